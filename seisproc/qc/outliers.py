"""How far each gather's value of an attribute lies from the others': the Hampel identifier.

The score of a value x is

    z = (x − m) / √(σ² + (d / T)²),

where m is a median and σ a robust scale of x − m over the line, and x is an outlier if |z| > T
(Davies and Gather, 1993). σ is the τ-scale (Yohai and Zamar, 1988): the RMS, with each value
clipped at three times the scale that the median absolute deviation gives. On a short line it is
steadier than that scale itself. The term in d, the least difference that matters, keeps a steady
attribute from making outliers of its last digits.

For a gather among its neighbours, m is a running median, which follows a trend and keeps a step.
Where that window does not fit, m lies between the last window's median and its repeated-median line
(Siegel, 1982), as near to x as it can, so that a trend may go on to the end of the line.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from seisproc.arrays import MAD_TO_SIGMA, Array
from seisproc.transforms import kernels

# These were chosen, not fitted.
THRESHOLD = 5.0  # T. It is well over the usual 3, since a line has many gathers and attributes
_WINDOW = 21  # gathers; up to ten in a row can differ from their neighbours
_CLIP = 3.0  # in the τ-scale
_FEWEST = 3  # gathers, for one to differ from the rest
_FEWEST_FOR_TREND = 6


class Deviations(NamedTuple):
    """Both are (gathers,), and NaN where there is no value or too few to compare it with."""

    scores: Array  # z
    expected: Array  # m


def deviations(values: Array, least: float, *, local: bool) -> Deviations:
    """Score each value against the others.

    Parameters
    ----------
    values : (gathers,), in their order along the line. NaN is unknown.
    least : The least difference that matters, in the values' unit.
    local : Whether a value is compared with its neighbours, or with the whole line.
    """
    found = Deviations(np.full(len(values), np.nan), np.full(len(values), np.nan))
    known = np.isfinite(values)
    if known.sum() < _FEWEST:
        return found
    x = values[known].astype(float)
    level = np.full(len(x), kernels.median(x))
    trend = level
    if local and len(x) >= _FEWEST_FOR_TREND:
        level, trend = _running_median(x)
    expected = np.clip(x, np.minimum(level, trend), np.maximum(level, trend))
    # On a steep trend, an outlier moves the median of its neighbours by one step of that trend.
    sigma = max(_tau_scale(np.abs(x - trend)), float(kernels.median(np.abs(np.diff(trend)))))
    found.scores[known] = (x - expected) / np.hypot(sigma, least / THRESHOLD)
    found.expected[known] = expected
    return found


def _tau_scale(distances: Array) -> float:
    clipped = np.minimum(distances, _CLIP * MAD_TO_SIGMA * kernels.median(distances))
    return float(np.sqrt(np.mean(clipped**2)))


def _running_median(x: Array) -> tuple[Array, Array]:
    """Return it twice: with level ends, and with ends that follow their trend."""
    if len(x) <= _WINDOW:
        return np.full(len(x), kernels.median(x)), _repeated_median_line(x)
    half = _WINDOW // 2
    level = np.pad(ndimage.median_filter(x, _WINDOW)[half:-half], half, "edge")
    trend = level.copy()
    trend[:half] = _repeated_median_line(x[:_WINDOW])[:half]
    trend[-half:] = _repeated_median_line(x[-_WINDOW:])[-half:]
    return level, trend


def _repeated_median_line(x: Array) -> Array:
    places = np.arange(len(x))
    steps = places[:, None] - places
    slopes = (x[:, None] - x)[steps != 0] / steps[steps != 0]
    slope = kernels.median(kernels.median(slopes.reshape(len(x), -1)))
    return slope * places + kernels.median(x - slope * places)
