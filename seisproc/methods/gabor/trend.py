"""The absorption and the source as smooth functions of position. They are estimated once a file.

The absorption's phase and the source's both move events. Gathers that will be stacked, and tiles
that fade into each other, should therefore not each have their own errors in them. So both are
estimated at a few *anchors*, and a robust local linear regression is drawn through those (LOWESS;
Cleveland, 1979). A gather takes Q from it as it is. It fits its own source, since shots differ,
with the regression's as the mean of the prior. A position is a trace number, or a cube's two line
numbers.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.wavelets import WaveletEstimate
from seisproc.transforms.regression import LocalLinear


def position_of(gather: Gather) -> Array:
    """Return a gather's mean position, as (dimensions,).

    Parameters
    ----------
    gather : A gather or a tile.
    """
    return np.array([gather.numbers.mean()]) if gather.bins is None else gather.bins.mean(axis=0)


def choose_anchors(sample: list[Gather]) -> list[Gather]:
    """Choose some of the larger gathers, as far from each other as they can be.

    Parameters
    ----------
    sample : Gathers from across the file.
    """
    candidates = [part for gather in sample for part in _candidates(gather)]
    if not candidates:
        return []
    fewest = constants.SMALLEST_ANCHOR * max(len(part.data) for part in candidates)
    candidates = [part for part in candidates if len(part.data) >= fewest]
    positions = np.array([position_of(part) for part in candidates])
    chosen = [0]
    while len(chosen) < min(len(candidates), constants.MOST_ANCHORS[positions.shape[1]]):
        distances = np.linalg.norm(positions[:, None] - positions[chosen], axis=2).min(axis=1)
        chosen.append(int(distances.argmax()))
    return [candidates[index] for index in sorted(set(chosen))]


def _candidates(gather: Gather) -> list[Gather]:
    """Return a gather's middle; or the pieces of a cube's line, which crosses many positions."""
    count = len(gather.data)
    if gather.bins is None:
        first = max(count - constants.ANCHOR_TRACES, 0) // 2
        return [gather.select(slice(first, first + constants.ANCHOR_TRACES))]
    pieces = np.array_split(np.arange(count), max(count // constants.CUBE_ANCHOR_TRACES, 1))
    return [piece for piece in map(gather.select, pieces) if piece.live.any()]


@dataclass(frozen=True)
class Trend:
    """The anchors' estimates on common grids, and the regression that weights them."""

    _inverse_q: Array  # (anchors, intervals)
    _covariances: Array  # (anchors, intervals, intervals)
    _log_sources: Array  # (anchors, frequencies)
    _edges: Array  # (intervals + 1,)
    _regression: LocalLinear

    @classmethod
    def through(cls, positions: Array, estimates: list[WaveletEstimate]) -> Self:
        """Fit the trend.

        Parameters
        ----------
        positions : (anchors, dimensions)
        estimates : One for each anchor.
        """
        absorptions = [each.absorption for each in estimates]
        edges = np.unique(np.concatenate([each.edges for each in absorptions]))
        if len(edges) > constants.TREND_INTERVALS:
            edges = np.linspace(edges[0], edges[-1], constants.TREND_INTERVALS + 1)
        frequencies = np.linspace(0, 0.5, constants.TREND_FREQUENCIES)
        log_sources = [
            np.interp(frequencies, each.frequencies, 2 * np.log(np.abs(each.source)))
            for each in estimates
        ]
        t_stars = np.array([each.t_star(edges) for each in absorptions])
        error = np.mean([np.linalg.norm(each.t_star_errors(edges)) for each in absorptions])
        resampled = [each.over(edges) for each in absorptions]
        return cls(
            np.array([each.inverse_q for each in resampled]),
            np.array([each.covariance for each in resampled]),
            np.array(log_sources),
            edges,
            LocalLinear.fitted(positions, t_stars, float(error)),
        )

    def at(self, position: Array) -> tuple[Absorption, Array]:
        """Return the absorption, and the logarithm of the source's power from 0 to Nyquist.

        Parameters
        ----------
        position : (dimensions,), from `position_of`.
        """
        weights = self._regression.weights(position)
        inverse_q = weights @ self._inverse_q
        # Neighbours see the same reflectors, so their errors are not taken to average out.
        covariance = np.tensordot(np.abs(weights) / np.abs(weights).sum(), self._covariances, 1)
        return Absorption(self._edges, inverse_q.clip(0), covariance), weights @ self._log_sources
