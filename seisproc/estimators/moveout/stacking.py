"""The brute stack.

Each CMP's traces a are corrected and muted, and then averaged with weights w that are the
reciprocal of their running RMS: Σ w·a / Σ w. That looks like a stack of AGC traces, so noisy traces
and ground roll count for little, but it keeps the input's unit and its decay with time.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.moveout import constants
from seisproc.estimators.moveout.gathers import CmpGathers, agc_gain
from seisproc.estimators.moveout.model import Moveout

_QUIETEST = 1e-3  # of a trace's RMS; a window below it, as in noise-free data, weighs no more


def brute_stack(gathers: CmpGathers, moveout: Moveout, period: float, times: Array) -> Array:
    """Stack each CMP.

    Parameters
    ----------
    gathers : As they were recorded.
    moveout : The velocities, statics and top mute.
    period : The dominant period, in seconds.
    times : (samples,), the stack's, in seconds and at the gathers' interval.

    Returns
    -------
    (CMPs, samples); zero where every trace is muted, and before the shot.
    """
    data, live = gathers.muted(moveout.first_arrivals).corrected(moveout, times)
    weights = agc_gain(data, live, constants.AGC_PERIODS * period / gathers.dt)
    floor = _QUIETEST * np.sqrt(np.einsum("ij,ij->i", data, data) / data.shape[1])[:, None]
    weights /= 1 + weights * floor
    weights *= floor > 0
    total = gathers.summed(weights)
    return gathers.summed(weights * data) / np.where(total > 0, total, 1)
