"""`humfilter`'s four methods on steady, drifting, swelling and switched lines."""

import warnings

import numpy as np

import seisproc
from benchmarks.common import snr, table
from seisproc.synth.models import make
from seisproc.synth.parts import at_snr

METHODS = "hybrid", "subtract", "interp", "notch"
TIMES = np.arange(1000) * 0.002
LINES = {
    "50 Hz, on a DFT bin": (50 * TIMES, 1),
    "50.23 Hz": (50.23 * TIMES, 1),
    "60 Hz, drifting 0.05 Hz/s": (60 * TIMES + 0.025 * TIMES**2, 1),
    "50.1 Hz, swelling tenfold": (50.1 * TIMES, 10 ** (TIMES / 2)),
    "50.1 Hz, switched on at 0.7 s": (50.1 * TIMES, TIMES > 0.7),
}


def rows():
    clean, phases = make("hum").clean, np.random.default_rng(1).random((48, 1))
    for name, (cycles, envelope) in LINES.items():
        noisy = clean + at_snr(clean, envelope * np.cos(2 * np.pi * (cycles + phases)), -10)
        yield name, *(snr(clean, seisproc.humfilter(noisy, 0.002, method=m)) for m in METHODS)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    table("Output SNR in dB, from -10", ["Line", *METHODS], rows())
