"""Settings of the process that decide how fast NumPy runs. Importing this is cheap."""

import ctypes
import sys
from contextlib import AbstractContextManager, suppress
from functools import cache
from typing import Any

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def keep_freed_memory() -> None:
    """Let glibc reuse the memory of temporary arrays; by default each is paged in afresh."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_M_MMAP_THRESHOLD, 1 << 25)
            mallopt(_M_TRIM_THRESHOLD, 1 << 28)


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 - loads its own BLAS, which the controller must find
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """Holds BLAS to one thread: workers are the parallelism, and sums keep their order."""
    return _thread_pools().limit(limits=1)
