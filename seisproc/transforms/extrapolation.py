"""Continues traces beyond their ends by linear prediction.

A filter that reaches past the end of a trace needs something there. Zeros halve a steady tone's
amplitude at the last sample, and a mirror image can cancel it. An autoregressive model of the last
few periods carries a tone on, and lets what is random die away.
"""

import numpy as np

from seisproc.arrays import Array

# These were chosen, not fitted.
_ORDER = 10  # two terms for each of a few tones, and some to spare for noise
_STEPS_IN_A_PERIOD = 6  # so that the model spans the same time at any sample interval
_FITTED_PERIODS = 10
_DAMPING = 1e-9  # of the power: once that much is left to predict, further terms add nothing


def extended(traces: Array, margin: int, period: float) -> Array:
    """Add predicted samples at each end of the traces.

    Parameters
    ----------
    traces : (traces, samples)
    margin : How many to add at each end.
    period : The data's dominant period, in samples.
    """
    stride = max(round(period / _STEPS_IN_A_PERIOD), 1)
    fitted = max(round(_FITTED_PERIODS * period), 1)
    ends = np.concatenate([traces[:, :fitted][:, ::-1], traces[:, -fitted:]])
    before, after = np.split(_continued(ends.astype(float), margin, stride), 2)
    return np.concatenate([before[:, ::-1], traces, after], axis=1, dtype=traces.dtype)


def burg(series: Array, order: int, stride: int = 1) -> Array:
    """Fit x[n] ≈ Σ aₖ·x[n - k·stride] to each row, by Burg's (1975) method.

    Each step minimises the sum of the forward and backward prediction errors, and the model is
    always stable.

    Parameters
    ----------
    series : (rows, samples)
    order : The number of terms.
    stride : The lag between them, in samples.

    Returns
    -------
    (rows, order): a₁ and so on.
    """
    forward = series
    backward = series
    floor = _DAMPING * np.vecdot(series, series) + 1e-300
    coefficients = np.zeros((len(series), order))
    for step in range(order):
        forward = forward[:, stride:]
        backward = backward[:, :-stride]
        power = np.vecdot(forward, forward) + np.vecdot(backward, backward)
        reflection = (2 * np.vecdot(forward, backward) / (power + floor))[:, None]
        updated = forward - reflection * backward
        backward = backward - reflection * forward
        forward = updated
        coefficients[:, :step] -= reflection * coefficients[:, :step][:, ::-1]
        coefficients[:, step] = reflection[:, 0]
    return coefficients


def _continued(series: Array, count: int, stride: int) -> Array:
    """Predict the next `count` values of each row. They come `stride` at a time."""
    rows, length = series.shape
    order = min(_ORDER, length // (2 * stride))
    mean = series.mean(axis=1, keepdims=True)
    centred = series - mean
    oldest_first = burg(centred, order, stride)[:, ::-1]
    steps = -(-count // stride)
    blocks = np.zeros((rows, order + steps, stride))
    blocks[:, :order] = centred[:, length - order * stride :].reshape(rows, order, stride)
    for step in range(steps):
        blocks[:, order + step] = np.einsum("rk,rks->rs", oldest_first, blocks[:, step:][:, :order])
    return mean + blocks[:, order:].reshape(rows, -1)[:, :count]
