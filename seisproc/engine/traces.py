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

Sections = dict[str, Array]  # by label


@dataclass(frozen=True)
class Traces:
    samples: Array  # (traces, samples)
    info: Array  # one geometry.places.INFO a trace
    records: Array  # (traces, bytes) as in `segy.reader.Block`; no bytes for arrays
    companion: Array | None = None  # for `compare`: another file's finite samples of these traces
    original: Array | None = None  # the input's own samples, once a step has changed them

    @classmethod
    def bare(cls, samples: Array, info: Array) -> Self:
        return cls(samples, info, np.empty((len(samples), 0), np.uint8))

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        names = parts[0].columns()
        return cls(**{x: np.concatenate([getattr(part, x) for part in parts]) for x in names})

    def __len__(self) -> int:
        return len(self.info)

    def __getitem__(self, rows: slice | Array) -> Self:
        return type(self)(**{name: array[rows] for name, array in self.columns().items()})

    def columns(self) -> dict[str, Array]:
        """Its arrays, by the names of their fields."""
        return {name: array for name, array in vars(self).items() if array is not None}

    def hollow(self, header_bytes: int) -> Self:
        """A copy with no samples, and only so much of each record."""
        nothing = np.empty((len(self), 0), self.samples.dtype)
        return type(self)(nothing, self.info, self.records[:, :header_bytes].copy())

    @property
    def is_hollow(self) -> bool:
        return not self.samples.shape[1]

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
    sections: Sections

    @property
    def original(self) -> Array:
        """The samples that the run's input has for these traces."""
        return self.traces.samples if self.traces.original is None else self.traces.original

    def output(self) -> Traces:
        """The next step's input. It starts from the headers again, as a command would."""
        info = self.traces.info.copy()
        for name in MENDED:
            info[name] = info["stated"][name]
        return replace(
            self.traces, samples=self.sections[OUTPUT], info=info, original=self.original
        )
