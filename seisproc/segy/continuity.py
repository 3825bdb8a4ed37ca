"""Checks, as records are read, that they go on as the input's first traces began."""

from collections.abc import Callable, Iterator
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
    """(each trace's interval, the rows whose interval the next trace bears out)."""
    micros = Trace.INTERVAL.read(headers, layout.order) * ~flagged(headers, layout.order)
    return micros, np.flatnonzero((micros[1:] == micros[:-1]) & (micros[1:] > 0))


def checked(
    chunks: Iterator[Array],
    name: str,
    layout: Layout,
    remedy: str,
    model: Model | None = None,
    number_of: Callable[[int], int] = lambda row: row + 1,
) -> Iterator[Array]:
    """Pass chunks on until the records slip or change interval: the probe tries only some headers.

    One spoilt header proves neither, so it takes two in a row.
    """
    (first, interval) = model or (None, None)
    done = 0
    headers = np.empty((0, TRACE_HEADER_BYTES), np.uint8)
    for records in chunks:
        done += len(records)
        headers = np.concatenate([headers[-1:], records[:, :TRACE_HEADER_BYTES]])
        rows = range(done - len(headers), done)
        first = headers[0] if first is None else first
        wrong = misplaced(headers, first)
        if (slipped := np.flatnonzero(wrong[1:] & wrong[:-1])).size:
            raise DataError(
                f"{name} is damaged, or its traces change length, at trace "
                f"{number_of(rows[slipped[0]])}; {remedy}."
            )
        micros, pairs = _intervals(headers, layout)
        if pairs.size and layout.stated_micros is None:
            interval = interval or int(micros[pairs[0]])
            if (other := pairs[micros[pairs] != interval]).size:
                raise DataError(
                    f"{name} changes its sample interval from {interval / 1e3:g} to "
                    f"{micros[other[0]] / 1e3:g} ms at trace {number_of(rows[other[0]])}; split "
                    "it there, or give --dt if the headers are wrong."
                )
        yield records
