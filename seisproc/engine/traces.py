"""A run of traces on its way through the engine."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.recording import biased, clipped, stuck
from seisproc.geometry.places import MENDED
from seisproc.methods.base import OUTPUT
from seisproc.qc.counts import Counts


@dataclass(frozen=True)
class Traces:
    samples: Array  # (traces, samples)
    info: Array  # one geometry.places.INFO a trace
    records: Array  # (traces, bytes) as read, which carry the headers; no bytes for arrays
    companion: Array | None = (
        None  # another file's finite samples of the same traces, for `compare`
    )

    @classmethod
    def bare(cls, samples: Array, info: Array) -> Self:
        return cls(samples, info, np.empty((len(samples), 0), np.uint8))

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        names = [name for name, array in vars(parts[0]).items() if array is not None]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def __len__(self) -> int:
        return len(self.info)

    def __getitem__(self, rows: slice | Array) -> Self:
        return type(self)(*(array[rows] for array in vars(self).values() if array is not None))

    def by_gather(self) -> Iterator[Self]:
        edges = [0, *(np.flatnonzero(np.diff(self.info["gather"])) + 1).tolist(), len(self)]
        return (self[start:stop] for start, stop in pairwise(edges))

    def with_samples(self, samples: Array) -> Self:
        return replace(self, samples=samples)

    def counts(self, live: Array, counted: Array | slice = slice(None)) -> Counts:
        """Of the `counted` traces, given what `live` returned."""
        auxiliary = self.info["auxiliary"]
        data = self.samples
        lengths = np.full(len(self), live.shape[1])
        missing = 0
        if not live.all():
            lengths = np.count_nonzero(live, axis=1)
            data = np.where(live, data, 0)
            missing = int(np.count_nonzero(~np.isfinite(self.samples[counted])))
        kinds = [
            lengths >= 0,
            (lengths == 0) & ~auxiliary,
            auxiliary,
            biased(data, lengths),
            clipped(data),
        ]
        traces, dead, others, *faulty = np.array(kinds)[:, counted].sum(axis=1).tolist()
        return Counts(traces, dead, others, missing, *faulty)

    def live(self) -> Array:
        """True for recorded samples: finite, on a working seismic channel, between its mutes."""
        live = self._between_mutes()
        live[stuck(self.samples, live)] = False
        return live

    def _between_mutes(self) -> Array:
        finite = np.isfinite(self.samples)
        filled = self.samples != 0
        filled &= finite
        filled[self.info["dead"] | self.info["auxiliary"]] = False
        if filled.all():
            return filled
        first = np.where(filled.any(axis=1), filled.argmax(axis=1), filled.shape[1])
        stop = filled.shape[1] - filled[:, ::-1].argmax(axis=1)
        index = np.arange(filled.shape[1])
        return finite & (index >= first[:, None]) & (index < stop[:, None])


def finite(samples: Array) -> Array:
    """Zero for NaN and Inf."""
    good = np.isfinite(samples)
    return samples if good.all() else np.where(good, samples, 0)


@dataclass(frozen=True)
class Piece:
    """Traces of one gather, in file order, with what a method made of them."""

    traces: Traces  # as the method got them
    sections: dict[str, Array]
    original: Array  # the samples of the traces' records, which differ after an earlier step

    def output(self) -> Traces:
        """The next step's input. It starts from the headers again, as a command would."""
        info = self.traces.info.copy()
        for name in MENDED:
            info[name] = info["stated"][name]
        return replace(self.traces, samples=self.sections[OUTPUT], info=info)
