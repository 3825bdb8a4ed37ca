"""Tells a marine shot by its water wave.

A wave that is guided in shallow water is slow, strong and low in frequency, like ground roll. But
it is led by its highest frequencies, at the speed of water, whereas the highest frequencies of
ground roll come last.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.smoothing import smoothstep

_BAND = 2.0, 3.2  # over the reflections' frequency
_RIDGE_DB = 3.0, 5.0  # over the ray of half the speed: 5 to 10 in shallow water, under 2 on land
_SLOWEST = 1.8, 2.2  # octaves; the sea floor is at most four times as fast as water
# An air wave is much the same, but slower, and as early as this only on a short spread.
_SPEED = 600.0, 1000.0  # distance per second
_CROSSING = 0.35, 0.6  # seconds, in place of the speed where there are no offsets


def water_wave(shown: Array, octaves: Array, relative: Array, shot: Shot) -> float:
    """From 0 to 1. `shown` is in dB, by ray (`octaves` after the first arrivals) and frequency."""
    band = (relative >= _BAND[0]) & (relative <= _BAND[1])
    if not band.any():
        return 0.0
    level = np.median(shown[:, band], axis=1)
    ridge = level - np.interp(octaves + 1, octaves, level).clip(0)
    seconds = 2**octaves * shot.crossing_time * shot.dt
    fast = smoothstep(shot.distances.max() / seconds, *_SPEED)
    no_air_wave = fast if shot.has_offsets else smoothstep(seconds, *_CROSSING)
    return float(
        (smoothstep(ridge, *_RIDGE_DB) * (1 - smoothstep(octaves, *_SLOWEST)) * no_air_wave).max()
    )
