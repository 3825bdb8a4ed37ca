"""`humfilter`'s four methods on steady, drifting, swelling and switched lines."""

import warnings
from dataclasses import replace

import numpy as np

import seisproc
from benchmarks.common import snr, table
from seisproc.synth.models import make
from seisproc.synth.parts import at_snr

METHODS = "hybrid", "subtract", "published", "notch"
TIMES = np.arange(1000) * 0.002
LINES = {
    "50 Hz, on a DFT bin": (50 * TIMES, 1),
    "50.23 Hz": (50.23 * TIMES, 1),
    "60 Hz, drifting 0.05 Hz/s": (60 * TIMES + 0.025 * TIMES**2, 1),
    "50.1 Hz, swelling tenfold": (50.1 * TIMES, 10 ** (TIMES / 2)),
    "50.1 Hz, switched on at 0.7 s": (50.1 * TIMES, TIMES > 0.7),
}


def under(line):
    """The `hum` model's traces, 10 dB under one of the lines."""
    made = make("hum")
    phases = np.random.default_rng(1).random((48, 1))
    cycles, envelope = LINES[line]
    hum = at_snr(made.clean, envelope * np.cos(2 * np.pi * (cycles + phases)), -10)
    return replace(made, data=made.clean + hum)


def rows():
    for line in LINES:
        made = under(line)
        outputs = (seisproc.humfilter(made.data, made.dt, method=method) for method in METHODS)
        yield line, *(snr(made.clean, output) for output in outputs)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    table("Output SNR in dB, from -10", ["Line", *METHODS], rows())
