"""Runs `seisproc` with a stopwatch on every Fourier transform, and prints their CPU seconds last.

Short transforms are made as matrix products, and count too.
"""

import time
from functools import wraps

from seisproc.cli import main
from seisproc.engine.tuning import defer_unused_imports

_TRANSFORMS = [
    inverse + kind + axes
    for inverse in ("", "i")
    for kind in ("fft", "rfft", "dct", "dst")
    for axes in ("", "2", "n")
]
seconds = 0.0


def timed(transform):
    @wraps(transform)
    def call(*arguments, **keywords):
        global seconds
        offset = seconds - time.thread_time()  # so that one transform within another counts once
        result = transform(*arguments, **keywords)
        seconds = offset + time.thread_time()
        return result

    return call


def time_all_transforms():
    defer_unused_imports()  # as the command does, before SciPy loads
    import numpy.fft
    import scipy.fft

    from seisproc.transforms import localfk
    from seisproc.transforms.stft import STFT

    transforms = {module: set(_TRANSFORMS) & set(dir(module)) for module in (numpy.fft, scipy.fft)}
    transforms[STFT] = {"planar_spectra", "planar_traces"}
    transforms[localfk] = {"_transform_rows", "_invert_rows"}
    for owner, names in transforms.items():
        for name in names:
            setattr(owner, name, timed(getattr(owner, name)))


if __name__ == "__main__":
    time_all_transforms()
    try:
        main()
    finally:
        print(seconds)
