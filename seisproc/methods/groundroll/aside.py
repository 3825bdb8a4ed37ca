"""Receiver lines that pass beside the source, as in a 3-D shot.

Where such a line is nearest the source, ground roll is as flat and as coherent as a reflection. A
reflection goes on beyond that zone, so the traces on its flanks speak for those inside.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.smoothing import smoothstep

_ROLL_SLOWNESS = 4.0  # over the first arrivals', as on most field records
# Periods by which ground roll is later than on the nearest trace: the zone's edge, and the flanks'.
_FLAT = (1.0, 2.0)
_FLANKS = 5.0
_OBLIQUE = 0.5, 1.0  # spacings from the nearest to the fifth nearest distance; 2 or more in line
_REDUNDANCY = 7.0  # traces; modelled lines 200 to 700 m aside score alike from 4 to 9


def redundancy(shot: Shot) -> Array:
    """(traces, 1, 1): how many traces share their ground roll, so that a mean does not lower it."""
    return 1 + (_REDUNDANCY - 1) * _flat_zone(shot)


def as_on_flanks(sign: Array, shot: Shot) -> Array:
    """A sign of reflections, by trace and frame, that is no stronger in the zone than beside it."""
    lag = _lag(shot)
    flanks = (lag > _FLAT[1]) & (lag < _FLANKS)
    if not flanks.any():
        return sign
    return sign - _flat_zone(shot) * np.maximum(sign - np.median(sign[flanks], axis=0), 0)


def _flat_zone(shot: Shot) -> Array:
    """(traces, 1, 1): 1 where ground roll is flat. It is 0 on a line through the source."""
    ordered = np.sort(shot.distances)
    aside = 1 - smoothstep((ordered[4] - ordered[0]) / shot.spacing, *_OBLIQUE)
    return aside * (1 - smoothstep(_lag(shot), *_FLAT))[:, None, None]


def _lag(shot: Shot) -> Array:
    return _ROLL_SLOWNESS * (shot.reach - shot.reach.min()) * shot.crossing_time / shot.period
