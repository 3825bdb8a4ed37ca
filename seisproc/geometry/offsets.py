"""A gather's offsets as they really are: from its coordinates, or with their rounding undone."""

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.paths import is_monotonic, median_step, with_signs
from seisproc.transforms import kernels

COARSE_STEP = 10  # units, from which rounding to whole ones moves a trace by 5% of a step or less
_ROUNDED_STEP = 4  # under which a straight line is a better guess than the rounded values
_ROUNDING = 0.6  # units by which a rounded offset may miss that line: a half, and the fit's error
_FIXED = 0.25  # of the offset's step; an end that moves less stands still


def fixed_end(info: Array) -> str | None:
    """What a gather's traces share: `end` (source or receiver), `midpoint`, `nothing`, or None."""
    source = info["source"]
    receiver = info["receiver"]
    if len(info) < 3 or not (source.any() or receiver.any()):
        return None
    if not (receiver.any() or info["offset"].any()) and kernels.median(np.abs(np.diff(source))):
        return "nothing"  # a profile that gives the boat's position alone
    if not (move := kernels.median(np.abs(np.diff(receiver - source)))):
        return "nothing" if kernels.median(np.abs(np.diff(source))) else None

    def stays(points: Array) -> bool:
        return bool(kernels.median(np.abs(np.diff(points))) < _FIXED * move)

    if stays(source) or stays(receiver):
        return "end"
    return "midpoint" if stays((source + receiver) / 2) else "nothing"


def from_coordinates(info: Array) -> Array | None:
    """Exact offsets, if the headers have none, or have them rounded where that matters."""
    stated = info["offset"]
    distances = np.abs(info["receiver"] - info["source"])
    if not stated.any():
        both = info["source"].any() and info["receiver"].any()
        return distances if both else None
    errors = np.abs(distances - np.abs(stated))
    step = median_step(info["receiver"] - info["source"])
    if (
        step >= COARSE_STEP
        or kernels.median(errors) >= 1
        or (stated % 1).any()
        or errors.max() < 1e-6
    ):
        return None
    if _is_more_even(unrounded(stated), distances):  # the coordinates are rounded, or jitter
        return None
    if stated.min() >= 0:
        return distances
    # An offset that was rounded to 0 has lost its sign, but lies on the side of those like it.
    vectors = info["receiver"] - info["source"]
    sides = (vectors * np.conj((vectors * np.sign(stated)).sum())).real
    return np.copysign(distances, np.where(stated == 0, sides, stated))


def _is_more_even(offsets: Array, distances: Array) -> bool:
    ours, theirs = (np.abs(np.diff(np.abs(x), 2)).mean() for x in (offsets, distances))
    return bool(np.ptp(offsets) and ours < theirs / 2)


def unrounded(offsets: Array) -> Array:
    """Offsets without their rounding to whole units, if evenly spaced or several to a unit."""
    if len(offsets) < 3 or not 0 < median_step(offsets) < _ROUNDED_STEP or (offsets % 1).any():
        return offsets
    signed = with_signs(offsets)
    index = np.arange(len(offsets))
    line = np.polyval(np.polyfit(index, signed, 1), index)
    if 1e-6 < np.abs(line - signed).max() < _ROUNDING:
        return line
    steps = np.diff(signed)
    if is_monotonic(signed) and np.abs(steps).max() == 1 and 2 <= abs(steps.sum()) < len(steps) / 2:
        return _through_the_steps(signed)
    return offsets


def _through_the_steps(offsets: Array) -> Array:
    """A broken line through the points where the rounded value changes, and on to each end."""
    before = np.flatnonzero(np.diff(offsets))
    places = before + 0.5
    values = (offsets[before] + offsets[before + 1]) / 2
    index = np.arange(len(offsets))
    piece = (np.searchsorted(places, index) - 1).clip(0, len(places) - 2)
    slopes = np.diff(values) / np.diff(places)
    line = values[piece] + slopes[piece] * (index - places[piece])
    return np.clip(line, offsets - 0.5, offsets + 0.5)
