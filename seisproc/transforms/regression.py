"""A smooth surface through scattered points, in any number of dimensions."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seisproc.arrays import Array

# These were chosen, not fitted.
_WIDTHS = np.inf, 8, 4, 2, 1  # of the kernel, in median distances between nearest neighbours
_FEWEST = 4  # points, for cross-validation
_SIGNIFICANT = 3.0  # standard errors
_INTERPOLATING = 1 / 3  # of that distance: a kernel so narrow that each point is kept
_SLOPE_DAMPING = 0.005  # in squared widths; it holds the slope where the points leave it open
_LEAST_EXPONENT = -200  # twice the log of a kernel weight, which keeps clear of underflow
_CLEARLY_BETTER = 0.8  # a narrower kernel must bring the error down to this share
_OUTLIER = 4.0  # times the median error, at which a point counts for a quarter


@dataclass(frozen=True)
class LocalLinear:
    """Local linear regression under a Gaussian kernel, after Cleveland's (1979) LOWESS.

    It is constant beyond the box that holds the points.
    """

    places: Array  # (points, dimensions)
    width: float  # σ of the kernel; infinite for the plain mean
    trust: Array  # (points,): small for outliers

    @classmethod
    def fitted(cls, places: Array, values: Array, standard_error: float) -> Self:
        """Choose the kernel's width by leave-one-out cross-validation, with robustness weights.

        Too few points for that get their mean, unless they depart from it significantly. Then each
        is kept.

        Parameters
        ----------
        places : (points, dimensions)
        values : (points, values at each)
        standard_error : The norm of the standard errors of one point's values.
        """
        best = cls(places, np.inf, np.ones(len(places)))
        if len(places) == 1:
            return best
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        spacing = float(np.median(np.sort(distances, axis=1)[:, 1])) or 1.0
        if len(places) < _FEWEST:
            departure = np.linalg.norm(values - values.mean(axis=0), axis=1).max()
            return (
                replace(best, width=_INTERPOLATING * spacing)
                if departure > _SIGNIFICANT * standard_error
                else best
            )
        least = np.inf
        for width in _WIDTHS:
            surface = cls(places, width * spacing, np.ones(len(places)))
            for _ in range(2):
                errors = surface._left_out_errors(values)
                typical = _OUTLIER * np.median(errors) + 1e-6 * errors.max() + 1e-300
                surface = replace(surface, trust=(1 + (errors / typical) ** 2) ** -2 + 1e-9)
            if (error := errors.mean()) < _CLEARLY_BETTER * least:
                best = surface
                least = error
        return best

    def _left_out_errors(self, values: Array) -> Array:
        others = (replace(self, trust=self.trust * row) for row in 1 - np.eye(len(values)))
        weights = [each.weights(place) for each, place in zip(others, self.places, strict=True)]
        return np.linalg.norm(np.array(weights) @ values - values, axis=1)

    def weights(self, place: Array) -> Array:
        """Compute the weights of the points' values in the surface at one place.

        Parameters
        ----------
        place : (dimensions,)

        Returns
        -------
        (points,), summing to one.
        """
        place = np.clip(place, self.places.min(axis=0), self.places.max(axis=0))
        away = (self.places - place) / self.width
        squares = (away**2).sum(axis=1)
        kernel = self.trust * np.exp(
            (squares[self.trust > 0].min() - squares).clip(_LEAST_EXPONENT, 0) / 2
        )
        kernel /= kernel.sum()
        centre = kernel @ away
        moments = ((away - centre).T * kernel) @ (away - centre) + _SLOPE_DAMPING * np.eye(
            len(place)
        )
        return kernel * (1 - (away - centre) @ np.linalg.solve(moments, centre))
