"""Runs `seisproc` with a stopwatch on every Fourier transform, and prints their CPU seconds last.

Short transforms are made as matrix products, and count too.
"""

import time
from functools import wraps

import numpy.fft
import scipy.fft

from seisproc.cli import main
from seisproc.transforms import localfk
from seisproc.transforms.stft import STFT

_TRANSFORMS = [
    inverse + kind + axes
    for inverse in ("", "i")
    for kind in ("fft", "rfft", "dct", "dst")
    for axes in ("", "2", "n")
]
_BY_MATRIX = {
    STFT: ("planar_spectra", "planar_traces"),
    localfk: ("_transform_rows", "_invert_rows"),
}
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


if __name__ == "__main__":
    libraries = {module: set(_TRANSFORMS) & set(dir(module)) for module in (numpy.fft, scipy.fft)}
    for owner, names in (libraries | _BY_MATRIX).items():
        for name in names:
            setattr(owner, name, timed(getattr(owner, name)))
    try:
        main()
    finally:
        print(seconds)
