"""Reads whole CMP gathers from a file in any order: all of a small one, or groups along it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache
from typing import Protocol

import numpy as np

from seisproc.arrays import Array, evenly
from seisproc.engine.conditioning import without_gain_or_bias
from seisproc.engine.grouping import described
from seisproc.engine.source import Source
from seisproc.engine.traces import Traces
from seisproc.estimators.moveout.gathers import CmpGathers
from seisproc.estimators.wild import wild_samples
from seisproc.segy.extensions import field_values
from seisproc.segy.headers import Trace
from seisproc.segy.reader import StreamReader

WHOLE_SAMPLES = 1 << 21  # a file of up to this size is read whole
_SHARE = 1 / 40  # of a larger one, within these bounds
_SAMPLES = 1 << 20, 1 << 23
_LOCATION_TRACES = 250
_LOCATIONS = 3, 16
_PROBED_HEADERS = 64  # spread over the file, which show whether it has offsets and CMP numbers
_FIRST_REACH = 1024  # traces on each side of a location, whose headers are read first
_WIDEST_REACH = 1 << 17
_PAGE = 512  # traces whose CMP numbers are read together
_WILD_OFFSET = 5  # times the upper quartile of the distances; chosen, not fitted

CdpReader = Callable[[int, int], Array]  # gives the CMP numbers of the rows from one up to another


class Coverage(Enum):
    """Which of the input's CMPs were read."""

    ALL = "all"
    SAMPLE = "sample"
    OPENING = "opening"  # of a pipe, which cannot be read ahead


@dataclass(frozen=True)
class CmpSample:
    traces: Traces  # live seismic ones, by CMP number and then by distance from the source
    coverage: Coverage


class CmpReader(Protocol):
    """What a moveout is estimated from: one input, or a survey of many."""

    dt: float
    stacked: bool

    def lacking_header(self) -> str | None:
        """The header without which there are no CMP gathers, in words; None if it has both."""

    def cmp_sample(self, least_samples: int) -> CmpSample:
        """`least_samples` is as for `choose_cmps`."""

    def some_traces(self) -> Traces:
        """Traces from along the line, whatever their fold."""


class InputCmps:
    """The `CmpReader` of one input."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.dt = source.layout.dt
        self.stacked = source.stacked

    def lacking_header(self) -> str | None:
        return lacking_header(self._source)

    def cmp_sample(self, least_samples: int) -> CmpSample:
        source = self._source
        if source.file is None:
            assert isinstance(source.reader, StreamReader)
            coverage = Coverage.ALL if source.reader.opening_is_all else Coverage.OPENING
            return sample_of(self.some_traces(), coverage)
        size = source.layout.traces, source.layout.samples
        rows, coverage = choose_cmps(*size, cdp_reader(source), least_samples)
        return sample_of(read_rows(source, rows), coverage)

    def some_traces(self) -> Traces:
        return Traces.join(list(self._source.sample()))


def lacking_header(source: Source) -> str | None:
    """The header without which there are no CMP gathers, in words; None if it has both."""
    records = source.reader.opening()[:, : source.layout.header_bytes]
    if (file := source.file) and file.layout.traces > len(records):
        spread = file.headers(evenly(file.layout.traces, _PROBED_HEADERS))
        records = np.concatenate([records, spread])
    if not field_values(Trace.CDP, records, source.layout).any():
        return "CMP numbers (cdp, bytes 21-24)"
    if not field_values(Trace.OFFSET, records, source.layout).any():
        return "offsets (offset, bytes 37-40)"
    return None


def choose_cmps(
    total: int, samples: int, cdps_of: CdpReader, least_samples: int
) -> tuple[Array, Coverage]:
    """The rows to read of so many traces. `least_samples` raises the size of a large sample."""
    if total * samples <= max(WHOLE_SAMPLES, least_samples):
        return np.arange(total), Coverage.ALL
    traces = int(max(np.clip(_SHARE * total * samples, *_SAMPLES), least_samples)) // samples
    count = int(np.clip(traces // _LOCATION_TRACES, *_LOCATIONS))
    each = max(traces // count, 1)
    groups = [_around(cdps_of, total, row, each) for row in evenly(total, count).tolist()]
    return np.unique(np.concatenate(groups)), Coverage.SAMPLE


def sample_of(traces: Traces, coverage: Coverage) -> CmpSample:
    """Without the traces whose offsets are wild, since the farthest sets every scale."""
    traces = in_cmp_order(traces)
    distances = np.abs(traces.info["offset"])
    if distances.any():
        wild = distances > _WILD_OFFSET * np.quantile(distances[distances > 0], 0.75)
        traces = traces[~wild] if wild.any() else traces
    return CmpSample(traces, coverage)


def read_rows(source: Source, rows: Array) -> Traces:
    """These rising rows of a file."""
    file = source.file
    assert file
    part = file.whole().only(file.subset.rows[rows] if file.subset else rows)
    traces = described(part.block(0, len(rows)), 0, file.layout, source.believes_flags, None)
    traces.info["number"] = rows + 1
    return replace(traces, records=traces.records[:, : file.layout.header_bytes].copy())


def has_cmp_number(cdps: Array) -> Array:
    """A header of 0 stands for none, unless the line's numbers pass through it."""
    return (cdps != 0) | (np.abs(cdps) == 1).any()


def in_cmp_order(traces: Traces) -> Traces:
    """The live seismic traces of the commonest component. No tie depends on the file's order."""
    info = traces.info
    usable = np.any(traces.live(), axis=1) & has_cmp_number(info["cdp"])
    if usable.any():
        components, counts = np.unique(info["component"][usable], return_counts=True)
        usable &= info["component"] == components[counts.argmax()]
    order = np.lexsort([info["record"], info["offset"], np.abs(info["offset"]), info["cdp"]])
    return traces[order[usable[order]]]


def as_gathers(traces: Traces, dt: float) -> tuple[CmpGathers, float]:
    """(traces that are `in_cmp_order`, with no bias or wild samples; the unit of their samples)."""
    live = traces.live()
    if (wild := wild_samples(traces.samples, live)) is not None:
        live &= ~wild
    if not live.any():
        return CmpGathers(np.zeros(live.shape, np.float32), live, dt, traces.info), 1.0
    found = without_gain_or_bias(traces.samples, live)
    return CmpGathers(found.data, found.live, dt, traces.info), found.unit


def cdp_reader(source: Source) -> CdpReader:
    """That of a file. It reads no trace twice."""
    file = source.file
    assert file
    model = source.continuity_model()

    @cache
    def page(index: int) -> Array:
        chunks = file.chunks(index * _PAGE, min((index + 1) * _PAGE, file.layout.traces), model)
        return np.concatenate([field_values(Trace.CDP, x, file.layout).copy() for x in chunks])

    def cdps_of(start: int, stop: int) -> Array:
        pages = [page(index) for index in range(start // _PAGE, -(-stop // _PAGE))]
        return np.concatenate(pages)[start % _PAGE :][: stop - start].astype(float)

    return cdps_of


def _around(cdps_of: CdpReader, total: int, row: int, traces: int) -> Array:
    """The rows of the CMPs nearest to that of `row`: whole ones, with about so many traces.

    Ever more headers are read about that row, until they bring no more of those CMPs' traces.
    """
    reach = max(_FIRST_REACH, traces)
    start = max(row - reach, 0)
    stop = min(row + reach, total)
    cdps = cdps_of(start, stop)
    near = cdps[max(row - start - 8, 0) : row - start + 8]  # one trace may be dead, with none
    centre = near[np.abs(near - np.median(near)).argmin()]
    chosen = _nearest_cmps(cdps, centre, traces)
    while reach < _WIDEST_REACH and stop - start < total:
        earlier = range(start, stop)
        reach *= 2
        start = max(row - reach, 0)
        stop = min(row + reach, total)
        cdps = cdps_of(start, stop)
        chosen = _nearest_cmps(cdps, centre, traces)
        inside = earlier.start <= start + chosen.min() and start + chosen.max() < earlier.stop
        if inside and len(np.unique(cdps[chosen])) < len(chosen):
            break
    return start + chosen


def _nearest_cmps(cdps: Array, centre: float, traces: int) -> Array:
    distances = np.abs(cdps - centre)
    nearest = np.argsort(distances, kind="stable")
    whole = np.flatnonzero(distances < distances[nearest[min(traces, len(cdps) - 1)]])
    return whole if whole.size else nearest[:traces]
