"""Resampling by any ratio of whole numbers, with a Kaiser-windowed sinc filter.

The filter has zero phase. For a longer interval it is flat to 0.8 of the new Nyquist frequency
and stops all from that frequency on, so nothing aliases. For a shorter interval its transition
runs from 0.9 to 1.1 of the old Nyquist frequency, and the result passes through the old samples.
The design formulas are Kaiser's (1974), and the polyphase filtering is SciPy's.
"""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from seisproc.arrays import Array

_STOP_DB = 100  # chosen, not fitted: aliases stay under the noise of any recorder
_TRANSITION = 0.2  # its width, as a share of the lower of the two Nyquist frequencies


def resampled(data: Array, ratio: Fraction, first: int, count: int) -> Array:
    """Compute samples at a new interval.

    Parameters
    ----------
    data : (traces, samples), finite. Each trace is continued by its reflection through its ends.
    ratio : The new interval over the old.
    first : The index of the old sample at which the first new one lies. It may be negative.
    count : The number of new samples.

    Returns
    -------
    (traces, count), in double precision.
    """
    from scipy.signal import resample_poly  # which is slow to import

    up = ratio.denominator
    down = ratio.numerator
    taps = _low_pass(up, down)
    # The margin is a whole number of samples at both intervals.
    cycles = -(-(len(taps) // 2) // (up * down))
    start = first - cycles * down
    stop = first + -(-count * down // up) + cycles * down
    before = max(-start, 0)
    after = max(stop - data.shape[1], 0)
    padded = np.pad(data.astype(float), ((0, 0), (before, after)), "reflect", reflect_type="odd")
    result = resample_poly(padded[:, start + before : stop + before], up, down, axis=1, window=taps)
    return result[:, cycles * up : cycles * up + count]


def filter_length(ratio: Fraction) -> float:
    """Return the length of the filter, in old samples.

    Parameters
    ----------
    ratio : The new interval over the old.
    """
    return len(_low_pass(ratio.denominator, ratio.numerator)) / ratio.denominator


@lru_cache(maxsize=4)
def _low_pass(up: int, down: int) -> Array:
    """Design the filter at `up` times the old sample rate."""
    from scipy.signal import firwin, kaiserord

    nyquist = 1 / max(up, down)
    length, beta = kaiserord(_STOP_DB, _TRANSITION * nyquist)
    cutoff = nyquist * (1 - _TRANSITION / 2) if down > up else nyquist
    return firwin(length | 1, cutoff, window=("kaiser", beta))
