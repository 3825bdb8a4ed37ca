"""Benchmarks, run as `python -m benchmarks.NAME`. All computation is held to one thread."""

import compileall
import os
from pathlib import Path

for _variable in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS":
    os.environ[_variable] = "1"
os.environ["SSQ_PARALLEL"] = "0"
# As pip does for an installed package. Where Python may not cache it, each start would compile it.
compileall.compile_dir(Path(__file__).parents[1] / "seisproc", quiet=2)
