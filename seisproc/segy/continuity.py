"""Checks, as records are read, that they go on as the input's first traces began."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError
from seisproc.segy.evidence import misplaced
from seisproc.segy.headers import TRACE_HEADER_BYTES, Trace, flagged
from seisproc.segy.layout import Layout


class Model(NamedTuple):
    """What a file's first traces lead one to expect of the rest."""

    header: Array
    interval: int | None  # in microseconds

    @classmethod
    def of(cls, opening: Array, layout: Layout) -> Self:
        headers = opening[:, :TRACE_HEADER_BYTES]
        micros, pairs = _intervals(headers, layout)
        return cls(headers[0].copy(), int(micros[pairs[0]]) if pairs.size else None)


def _intervals(headers: Array, layout: Layout) -> tuple[Array, Array]:
    """Return each trace's interval, and the rows whose interval the next trace bears out."""
    micros = np.where(flagged(headers, layout.order), 0, Trace.INTERVAL.read(headers, layout.order))
    return micros, np.flatnonzero((micros[1:] == micros[:-1]) & (micros[1:] > 0))


class Continuity:
    """Passes records on until they slip or change interval: the probe tries only some headers.

    One spoilt header proves neither, so it takes two in a row.
    """

    def __init__(
        self,
        name: str,
        layout: Layout,
        remedy: str,
        model: Model | None = None,
        number_of: Callable[[int], int] = lambda row: row + 1,
    ) -> None:
        self._name = name
        self._layout = layout
        self._remedy = remedy
        self._number_of = number_of
        self._first = model.header if model else None
        self._interval = model.interval if model else None
        self._last = np.empty((0, TRACE_HEADER_BYTES), np.uint8)
        self._done = 0

    def checked(self, records: Array) -> Array:
        """The next records, unchanged. Raises DataError if they do not go on as the first did."""
        headers = np.concatenate([self._last, records[:, :TRACE_HEADER_BYTES]])
        self._last = headers[-1:]
        self._done += len(records)
        rows = range(self._done - len(headers), self._done)
        if self._first is None:
            self._first = headers[0]
        wrong = misplaced(headers, self._first)
        if (slipped := np.flatnonzero(wrong[1:] & wrong[:-1])).size:
            raise DataError(
                f"{self._name} is damaged, or its traces change length, at trace "
                f"{self._number_of(rows[slipped[0]])}; {self._remedy}."
            )
        micros, pairs = _intervals(headers, self._layout)
        if pairs.size and self._layout.stated_micros is None:
            self._interval = self._interval or int(micros[pairs[0]])
            if (other := pairs[micros[pairs] != self._interval]).size:
                raise DataError(
                    f"{self._name} changes its sample interval from {self._interval / 1e3:g} to "
                    f"{micros[other[0]] / 1e3:g} ms at trace {self._number_of(rows[other[0]])}; "
                    "split it there, or give --dt if the headers are wrong."
                )
        return records
