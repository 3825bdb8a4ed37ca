"""Each trace's reflections, predicted from all the other traces by a Kalman smoother."""

import numpy as np

from seisproc.arrays import Array


def leave_one_out(observed: Array, noise: Array, correlations: Array) -> tuple[Array, Array]:
    """The mean and variance of c[i], given every observation but the i-th.

    observed[i] = c[i] + n[i], where n[i] is independent with variance noise[i], and c is a Markov
    chain of unit variance down the first axis: c[i + 1] = correlations[i]·c[i] + innovation.
    """
    precision = 1 / noise
    weighted = observed * precision
    # Each direction's information includes the prior's, which must count once.
    information = np.zeros_like(observed)
    total = np.full_like(precision, -1)
    ahead = [*correlations.tolist(), 0.0]
    behind = [0.0, *correlations.tolist()]
    for rows, steps in (range(len(noise)), ahead), (range(len(noise) - 1, -1, -1), behind):
        mean = np.zeros_like(observed[0])
        inverse = np.ones_like(precision[0])
        for row in rows:
            prior = mean * inverse
            information[row] += prior
            total[row] += inverse
            variance = 1 / (inverse + precision[row])
            mean = (prior + weighted[row]) * (variance * steps[row])
            inverse = 1 / (steps[row] ** 2 * variance + (1 - steps[row] ** 2))
    return information / total, 1 / total
