"""Non-negative least squares for a few unknowns, by Lawson and Hanson's active set.

SciPy has it too, but importing `scipy.optimize` takes longer than deconvolving a shot.
"""

import numpy as np

from seisproc.arrays import Array


def nonnegative_least_squares(matrix: Array, target: Array) -> Array:
    """The x ≥ 0 that minimises ‖matrix·x - target‖. The columns must be independent."""
    count = matrix.shape[1]
    solution = np.zeros(count)
    free = np.ones(count, bool)
    slight = 1e-10 * np.abs(target @ matrix).max()
    for _ in range(10 * count):  # it ends far sooner, unless rounding makes it circle
        trial = np.zeros(count)
        if free.any():
            trial[free] = np.linalg.lstsq(matrix[:, free], target)[0]
        if (below := trial < 0).any():  # go as far as the first bound, and hold what meets it
            shares = np.full(count, np.inf)
            shares[below] = solution[below] / (solution - trial)[below]
            solution = np.maximum(solution + shares.min() * (trial - solution), 0)
            free &= shares > shares.min()
            continue
        solution = trial
        pull = (target - matrix @ trial) @ matrix * ~free
        if pull.max() <= slight:
            break
        free[pull.argmax()] = True
    return solution
