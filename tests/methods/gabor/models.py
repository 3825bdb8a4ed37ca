"""Models and measures for the tests of `gabor-decon`."""

import numpy as np

from seisproc.geometry.gather import Gather
from seisproc.synth.earths import DT, section
from seisproc.synth.parts import filtered
from tests import sgy
from tests.helpers import report


def likeness(truth, found):
    a, b = (filtered(x, DT, [3, 8, 80, 110], [0, 1, 1, 0])[:, :-30] for x in (truth, found))
    return np.vdot(a, b) / np.linalg.norm(a) / np.linalg.norm(b)


def decon(data, *options, **fields):
    figures = report("gabor-decon", sgy.write("in.sgy", data, **fields), "out.sgy", *options)
    return sgy.read("out.sgy"), figures


def made(earth, seed=0, traces=24, samples=700, **noisy):
    return section(np.random.default_rng(seed), earth, traces, samples, **noisy)


def share_of_power(data, low, high):
    power, hz = np.abs(np.fft.rfft(data * np.hanning(data.shape[1]))) ** 2, frequencies(data)
    return power[:, (hz >= low) & (hz < high)].sum() / power.sum()


def frequencies(data):
    return np.fft.rfftfreq(data.shape[1], DT)


def q_at(figures, ms):
    return next(row for row in figures["interval_q"] if row["start_ms"] <= ms < row["end_ms"])


def as_gather(data):
    rows = np.arange(len(data))
    return Gather(data, 0.002, np.ones(data.shape, bool), 0.0 * rows, rows + 1, rows >= 0)
