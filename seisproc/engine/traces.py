"""A run of traces on its way through the engine."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seisproc.arrays import Array

INFO = np.dtype(
    [
        ("number", "i8"),  # in the file, from 1
        ("gather", "i8"),  # from 1
        ("dead", "?"),  # flagged so: it keeps its place in the spread
        ("auxiliary", "?"),
        ("delay", "f8"),  # seconds
        ("offset", "f8"),
        ("x", "f8"),
        ("y", "f8"),
    ]
)


@dataclass(frozen=True)
class Traces:
    samples: Array  # (traces, samples)
    info: Array  # one INFO a trace
    records: Array  # (traces, bytes) as read, which carry the headers; no bytes for arrays

    @classmethod
    def bare(cls, samples: Array, info: Array) -> Self:
        return cls(samples, info, np.empty((len(samples), 0), np.uint8))

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        names = "samples", "info", "records"
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def __len__(self) -> int:
        return len(self.info)

    def __getitem__(self, rows: slice) -> Self:
        return type(self)(self.samples[rows], self.info[rows], self.records[rows])

    def with_samples(self, samples: Array) -> Self:
        return replace(self, samples=samples)

    def live(self) -> Array:
        """True for recorded samples: finite, on a seismic trace, and between its mutes."""
        finite = np.isfinite(self.samples)
        filled = finite & (self.samples != 0)
        filled[self.info["dead"] | self.info["auxiliary"]] = False
        if filled.all():
            return filled
        first = np.where(filled.any(axis=1), filled.argmax(axis=1), filled.shape[1])
        stop = filled.shape[1] - filled[:, ::-1].argmax(axis=1)
        index = np.arange(filled.shape[1])
        return finite & (index >= first[:, None]) & (index < stop[:, None])
