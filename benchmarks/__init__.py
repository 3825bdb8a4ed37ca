"""Benchmarks, run as `python -m benchmarks.NAME`. All computation is held to one thread."""

import os

for _variable in "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS":
    os.environ[_variable] = "1"
os.environ["SSQ_PARALLEL"] = "0"
