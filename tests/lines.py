"""A short line of shots with a known stack, and the means to write it in any order."""

from functools import cache

import numpy as np

from seisproc.synth.line import DT, STATION_INTERVAL
from seisproc.synth.models import make_line
from tests import sgy
from tests.helpers import noise

SHOTS, CHANNELS, SAMPLES = 16, 32, 400
LINE = make_line(4, SHOTS, traces=CHANNELS, samples=SAMPLES)


@cache
def headers():
    shots = np.arange(SHOTS)
    sources = np.repeat([LINE.source(shot) for shot in shots], CHANNELS).astype(int)
    receivers = STATION_INTERVAL * np.concatenate([LINE.receivers(shot) for shot in shots])
    return {
        "fldr": np.repeat(shots + 1, CHANNELS),
        "tracf": np.tile(np.arange(CHANNELS) + 1, SHOTS),
        "cdp": np.concatenate([LINE.cdps(shot) for shot in shots]),
        "offset": receivers - sources,
        "sx": sources,
        "gx": receivers,
    }


def statics():
    return np.concatenate([LINE.statics(shot) for shot in range(SHOTS)])


@cache
def clean():
    return np.vstack([LINE.shot(shot, np.random.default_rng(0)).clean for shot in range(SHOTS)])


@cache
def noisy():
    return (clean() + 0.25 * noise(*clean().shape)).astype("f4")


def by_cmp():
    return np.lexsort([headers()["offset"], headers()["cdp"]])


def write(name="in.sgy", data=None, rows=slice(None), **changed):
    fields = {
        key: np.broadcast_to(x, len(clean()))[rows] for key, x in (headers() | changed).items()
    }
    return sgy.write(name, (noisy() if data is None else data)[rows], DT, **fields)
