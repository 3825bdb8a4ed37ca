"""The absorption and the source as smooth functions of place.

Dispersion and the source's phase both move events. Gathers that will be stacked, and tiles that
fade into each other, must therefore not each have their own luck in them. So they are estimated at
a few anchors, and every gather takes them from a surface through those. A place is a position
along the file, or a cube's inline and crossline.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.estimate import Estimate
from seisproc.transforms.regression import LocalLinear

_MOST_ANCHORS = {1: 12, 2: 16}  # on a line, and in a cube
_MOST_TRACES = 160
_CUBE_RUN = 32  # of an anchor
_FREQUENCIES = np.linspace(0, 0.5, 513)
_INTERVALS = 96  # on which the anchors' absorptions meet; each has at most a quarter as many


def place_of(gather: Gather) -> Array:
    return np.array([gather.numbers.mean()]) if gather.bins is None else gather.bins.mean(axis=0)


def anchor_gathers(sample: list[Gather]) -> list[Gather]:
    """Some of the sample's larger gathers, as far from each other as they can be."""
    parts = [part for gather in sample for part in _parts(gather)]
    if not parts:
        return []
    most = max(len(part.data) for part in parts)
    parts = [part for part in parts if 3 * len(part.data) >= most]
    places = np.array([place_of(part) for part in parts])
    chosen = [0]
    while len(chosen) < min(len(parts), _MOST_ANCHORS[places.shape[1]]):
        distances = np.linalg.norm(places[:, None] - places[chosen], axis=2).min(axis=1)
        chosen.append(int(distances.argmax()))
    return [parts[index] for index in sorted(set(chosen))]


def _parts(gather: Gather) -> list[Gather]:
    """A gather's middle; or the pieces of a cube's line, which runs through many places."""
    count = len(gather.data)
    if gather.bins is None:
        return [
            gather.select(slice(max(count - _MOST_TRACES, 0) // 2, None)).select(
                slice(_MOST_TRACES)
            )
        ]
    pieces = np.array_split(np.arange(count), max(count // _CUBE_RUN, 1))
    return [piece for piece in map(gather.select, pieces) if piece.live.any()]


@dataclass(frozen=True)
class Trend:
    _inverse_q: Array  # (anchors, intervals)
    _covariances: Array
    _log_sources: Array  # (anchors, frequencies)
    _edges: Array
    _surface: LocalLinear

    @classmethod
    def through(cls, places: Array, estimates: list[Estimate]) -> Self:
        """`places` is (anchors, dimensions)."""
        absorptions = [each.absorption for each in estimates]
        edges = np.unique(np.concatenate([each.edges for each in absorptions]))
        if len(edges) > _INTERVALS:
            edges = np.linspace(edges[0], edges[-1], _INTERVALS + 1)
        sources = [
            np.interp(_FREQUENCIES, each.frequencies, 2 * np.log(np.abs(each.source)))
            for each in estimates
        ]
        t_stars = np.array([each.t_star(edges) for each in absorptions])
        luck = np.mean([np.linalg.norm(each.t_star_errors(edges)) for each in absorptions])
        surface = LocalLinear.fitted(places, t_stars, float(luck))
        parts = [each.over(edges) for each in absorptions]
        inverse_q = np.array([part.inverse_q for part in parts])
        covariances = np.array([part.covariance for part in parts])
        return cls(inverse_q, covariances, np.array(sources), edges, surface)

    def at(self, place: Array) -> tuple[Absorption, Array]:
        """(the absorption, the logarithm of the source's power from 0 to Nyquist)."""
        weights = self._surface.weights(place)
        inverse_q = weights @ self._inverse_q
        # Neighbours see the same reflectors, so their errors are not taken to average out.
        covariance = np.tensordot(np.abs(weights) / np.abs(weights).sum(), self._covariances, 1)
        return Absorption(self._edges, inverse_q.clip(0), covariance), weights @ self._log_sources
