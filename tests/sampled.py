"""Band-limited noise, and the same at a finer sample interval."""

import numpy as np
from scipy import signal

from seisproc.synth.parts import filtered
from tests.helpers import noise


def everywhere(data):
    return np.ones(data.shape, bool)


def in_band(dt, samples, corners=(5, 10, 50, 60), traces=16):
    data = filtered(noise(traces, samples), dt, list(corners), [0, 1, 1, 0])
    return (data / data.std()).astype("f4")


def finer(data, factor=4):
    return signal.resample_poly(data, factor, 1, axis=1, window=("kaiser", 12)).astype("f4")
