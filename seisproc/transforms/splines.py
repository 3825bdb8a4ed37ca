"""Bases of cubic B-splines, with their roughness penalties, and of linear ones.

The penalties are those of P-splines (Eilers and Marx, 1996).
"""

import numpy as np

from seisproc.arrays import Array


class Spline:
    """Cubic B-splines on even knots, continued as straight lines beyond them.

    Parameters
    ----------
    low, high : The first and the last knot.
    spans : The number of intervals between them. There are three more splines.
    """

    def __init__(self, low: float, high: float, spans: int) -> None:
        self._low = low
        self._step = max(high - low, 1e-9) / spans
        self.count = spans + 3

    def basis(self, places: Array) -> Array:
        """Evaluate each spline.

        Parameters
        ----------
        places : (places,), in the unit of the knots.

        Returns
        -------
        (places, splines)
        """
        at = (places - self._low) / self._step
        inside = np.clip(at, 0, self.count - 3)
        away = np.abs(inside[:, None] + 1 - np.arange(self.count))
        far = (2 - away).clip(0, 2)
        near = (1 - away).clip(0, 1)
        values = (far * far * far - 4 * near * near * near) / 6
        values[:, [0, 2]] += np.outer(np.minimum(at - inside, 0), [-0.5, 0.5])
        values[:, [-3, -1]] += np.outer(np.maximum(at - inside, 0), [-0.5, 0.5])
        return values

    def roughness(self, order: int) -> Array:
        """Return the (splines, splines) matrix DᵀD, where D takes differences of the coefficients.

        Parameters
        ----------
        order : That of the differences.
        """
        differences = np.diff(np.eye(self.count), order, axis=0)
        return differences.T @ differences


def hats(knots: Array, places: Array) -> Array:
    """Evaluate the basis of linear interpolation, which is constant beyond the ends.

    Parameters
    ----------
    knots : (knots,), rising.
    places : (places,)

    Returns
    -------
    (places, knots)
    """
    index = np.arange(len(knots))
    return (1 - np.abs(np.interp(places, knots, index)[:, None] - index)).clip(0, 1)
