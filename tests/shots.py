"""Small lines of shots from FFID 101, and the faults that a shot can have."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from tests import sgy
from tests.helpers import noise

TRACES, SAMPLES = 24, 400
TIMES = 0.002 * np.arange(SAMPLES)
OFFSETS = 20 * (1 + np.arange(TRACES))


def _shot():
    """A first arrival, and reflections that fade."""
    firsts = 0.14 + OFFSETS / 4000
    events = [(firsts, 8.0)]
    events += [
        (np.hypot(t, OFFSETS / 3000), (-1) ** n / t / 3) for n, t in enumerate(TIMES[150::30])
    ]
    phases = [((np.pi * 30 * (TIMES - times[:, None])) ** 2, size) for times, size in events]
    return sum(size * (1 - 2 * phase) * np.exp(-phase) for phase, size in phases)


SHOT = _shot()
LOCAL_RMS = np.sqrt(uniform_filter1d(SHOT**2, 40).clip(0)) + 0.05


def line(count, seed=0):
    """(shots, traces, samples), with noise at a fifth of the local RMS."""
    return SHOT + 0.2 * LOCAL_RMS * noise(count, TRACES, SAMPLES, seed=seed)


def spoilt(shots, faults):
    shots = shots.copy()
    for at, fault in faults.items():
        shots[at] = fault(shots[at])
    return shots


def write(name, shots, records=None):
    records = 101 + np.arange(len(shots)) if records is None else records
    fields = {"fldr": np.repeat(records, TRACES), "offset": np.tile(OFFSETS, len(shots))}
    return sgy.write(name, shots.reshape(-1, SAMPLES), **fields)


def dead(shot):
    return 0 * shot


def half_dead(shot):
    return shot * (np.arange(TRACES) % 12 < 7)[:, None]


def noisy(shot):
    return shot + 2 * LOCAL_RMS * noise(TRACES, SAMPLES, seed=99)


def humming(shot):
    return shot + 4 * np.sin(2 * np.pi * 50 * TIMES + 3 * noise(TRACES, 1))


def weak(shot):
    return shot / 10


def late(shot):
    return np.hstack([shot[:, :40], shot[:, :40], shot[:, :20], shot[:, :-100]])


def clipped(shot):
    return shot.clip(-3, 3)


def corrupt(shot):
    shot = shot.copy()
    shot[5, 200:203] = np.nan
    return shot


def without_arrivals(shot):
    """As a filter might leave it, with 57% of its first arrivals."""
    return shot * np.where(0.19 + OFFSETS[:, None] / 4000 > TIMES, 0.57, 1)
