"""The absorption and the source as smooth functions of place.

Dispersion and the source's phase both move events. Gathers that will be stacked, and tiles that
fade into each other, must therefore not each have their own luck in them. So they are estimated at
a few anchors, and every gather takes them from a surface through those. A place is a point in any
number of dimensions: only `place_of` knows that it is now a position along the file.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.estimate import Estimate
from seisproc.transforms.regression import LocalLinear

_MOST_ANCHORS, _MOST_TRACES = 12, 160
_FREQUENCIES = np.linspace(0, 0.5, 513)
_INTERVALS = 96  # on which the anchors' absorptions meet; each has at most a quarter as many


def place_of(gather: Gather) -> Array:
    return np.array([gather.numbers.mean()])


def anchor_gathers(sample: list[Gather]) -> list[Gather]:
    """Some of the sample's larger gathers, evenly through it, and of each the middle."""
    most = min(max((len(gather.data) for gather in sample), default=0), _MOST_TRACES)
    large = [gather for gather in sample if 3 * len(gather.data) >= most]
    chosen = np.linspace(0, len(large) - 1, min(len(large), _MOST_ANCHORS)).round().astype(int)
    starts = (max(len(large[index].data) - _MOST_TRACES, 0) // 2 for index in chosen)
    return [
        large[index].select(slice(start, start + _MOST_TRACES))
        for index, start in zip(chosen, starts, strict=True)
    ]


@dataclass(frozen=True)
class Trend:
    _absorptions: list[Absorption]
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
        surface = LocalLinear.fitted(places, t_stars)
        return cls(absorptions, np.array(sources), edges, surface)

    def at(self, place: Array) -> tuple[Absorption, Array]:
        """(the absorption, the logarithm of the source's power from 0 to Nyquist)."""
        weights = self._surface.weights(place)
        parts = [each.over(self._edges) for each in self._absorptions]
        inverse_q = weights @ [part.inverse_q for part in parts]
        # Neighbours see the same reflectors, so their errors are not taken to average out.
        covariance = np.average([part.covariance for part in parts], 0, np.abs(weights))
        return Absorption(self._edges, inverse_q.clip(0), covariance), weights @ self._log_sources
