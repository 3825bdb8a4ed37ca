"""Settings of the process that decide how fast NumPy runs. Importing this is cheap."""

import atexit
import ctypes
import gc
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
# In values. NumPy copies a broadcast operand into its buffer if a row is shorter than that. At the
# default of 8,192 this doubles the time of scaling each trace; by timing, in NumPy 2.4.
_UFUNC_BUFFER = 1024

# Each library reads its variable as it loads. For Accelerate on macOS (VECLIB) that is the only
# limit, since threadpoolctl does not control it.
ONE_THREAD = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}


def keep_freed_memory() -> None:
    """Let glibc reuse the memory of temporary arrays; by default each is paged in afresh."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_M_MMAP_THRESHOLD, 1 << 25)
            mallopt(_M_TRIM_THRESHOLD, 1 << 28)


def collect_garbage_seldom() -> None:
    """A full collection walks all of NumPy and SciPy: twice as they load, and again at exit."""
    gc.set_threshold(*gc.get_threshold()[:2], 1000)
    atexit.register(gc.freeze)


def defer_unused_imports() -> None:
    """Let two parts of NumPy load only when they are used, which is a sixth of the start-up.

    SciPy's `from numpy import *` would load them at once. This is for our own processes only.
    """
    import numpy

    for name in "f2py", "testing":
        qualified = f"numpy.{name}"
        if qualified in sys.modules:
            continue
        spec = importlib.util.find_spec(qualified)
        if spec and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = importlib.util.module_from_spec(spec)
            sys.modules[qualified] = module
            spec.loader.exec_module(module)
            setattr(numpy, name, module)


@contextmanager
def quick_imports() -> Iterator[None]:
    """For a command's heavy imports, which make no garbage and so need no collection."""
    gc.disable()
    try:
        defer_unused_imports()
        yield
    finally:
        _exempt_from_collection()
        gc.enable()


@cache  # only the first command of a process imports much
def _exempt_from_collection() -> None:
    gc.freeze()


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 - loads its own BLAS, which the controller must find
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def numerical_settings() -> Iterator[None]:
    """Set BLAS and NumPy for a method, alike in every process, so that sums keep their order.

    BLAS gets one thread, since workers are the parallelism.
    """
    import numpy

    with _thread_pools().limit(limits=1), numpy.errstate():  # which also restores the buffer's size
        numpy.setbufsize(_UFUNC_BUFFER)
        yield
