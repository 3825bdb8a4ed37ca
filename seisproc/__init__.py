"""Clean and sharpen reflection seismic data.

Each method is a function that takes one gather or section as (traces, samples), or one trace, with
the sample interval `dt` in seconds. Its keywords are its command's options, with `_` for `-` and
times in seconds. Results are float32, or float64 for float64 input. `with_report` also returns what
a method found, and `process_file` works on files. Only the names in `__all__` are public.
"""

from seisproc.api.basics import bandpass, gain
from seisproc.api.calls import Reported, with_report
from seisproc.api.denoisers import fkfilter, fxdecon, humfilter, rtfpf, surelet
from seisproc.api.files import process_file
from seisproc.api.spectral import ewt_modes, ewt_slices, gabor_decon
from seisproc.errors import DataError, QualityError, SeisprocError, UsageError
from seisproc.version import __version__

__all__ = [
    "DataError",
    "QualityError",
    "Reported",
    "SeisprocError",
    "UsageError",
    "__version__",
    "bandpass",
    "ewt_modes",
    "ewt_slices",
    "fkfilter",
    "fxdecon",
    "gabor_decon",
    "gain",
    "humfilter",
    "process_file",
    "rtfpf",
    "surelet",
    "with_report",
]
