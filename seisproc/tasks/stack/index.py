"""Where each CMP's traces lie in a file, and the residual statics of a file too large to hold."""

from collections.abc import Callable, Iterator

import numpy as np

from seisproc.engine.cmps import as_gathers, has_cmp_number, in_cmp_order, read_rows
from seisproc.engine.source import Source
from seisproc.estimators.moveout.estimate import MoveoutEstimate
from seisproc.estimators.moveout.gathers import whitened
from seisproc.estimators.moveout.model import StationStatics
from seisproc.estimators.moveout.residuals import (
    by_station,
    station_shifts,
    without_long_wavelengths,
)
from seisproc.geometry.places import INFO, trace_info
from seisproc.geometry.stations import find_stations

_BLOCK_SAMPLES = 1 << 22  # of whole CMPs, that are held at a time
_KEPT = "cdp", "offset", "delay", "record", "source", "receiver"  # of each trace's `INFO`


class CmpIndex:
    """Of the seismic traces that have a CMP number, from one reading of every header."""

    def __init__(self, source: Source) -> None:
        self._source = source
        kept = np.dtype([("row", "i8"), ("component", "i2"), *((x, INFO[x]) for x in _KEPT)])
        parts = []
        self.traces = 0
        for records in source.reader.chunks():
            info = trace_info(records, source.layout, source.believes_flags)
            seismic = ~(info["dead"] | info["auxiliary"])
            part = np.zeros(len(info), kept)
            part["row"] = self.traces + np.arange(len(info))
            for name in "component", *_KEPT:
                part[name] = info[name]
            parts.append(part[seismic])
            self.traces += len(info)
        table = np.concatenate(parts)
        del parts
        numbered = has_cmp_number(table["cdp"])
        self.without_cmp = int(np.count_nonzero(~numbered))
        table = table[numbered]
        components, counts = np.unique(table["component"], return_counts=True)
        self.of_other_components = len(table) - int(counts.max(initial=0))
        if self.of_other_components:
            table = table[table["component"] == components[counts.argmax()]]
        self.table = table[np.argsort(table["cdp"], kind="stable")]
        self.starts = np.flatnonzero(np.diff(self.table["cdp"], prepend=-np.inf))

    def blocks(self) -> Iterator[slice]:
        """Parts of the table that hold whole CMPs."""
        size = max(_BLOCK_SAMPLES // self._source.layout.samples, 1)
        edges = np.append(self.starts, len(self.table))
        start = 0
        while start < len(self.table):
            stop = int(edges[min(int(np.searchsorted(edges, start + size)), len(edges) - 1)])
            yield slice(start, stop)
            start = stop

    def residual_statics(
        self, estimate: MoveoutEstimate, beat: Callable[[int], None]
    ) -> tuple[StationStatics, ...]:
        """Those of all the file's stations. `beat` gets the traces done.

        Each block starts from what earlier ones found for its stations, which ties them together.
        A station's static is then the mean over the blocks, weighted by its traces in each.
        """
        stations = find_stations(self.table)
        if not (stations and estimate.has_reflections):
            return ()
        numbers = [each.numbers for each in stations]
        place_of = np.zeros(self.traces, np.int32)
        place_of[self.table["row"]] = np.arange(len(self.table))
        statics = [np.zeros(len(each.labels)) for each in stations]
        weights = [np.zeros_like(each) for each in statics]
        for block in self.blocks():
            traces = in_cmp_order(read_rows(self._source, np.sort(self.table["row"][block])))
            beat(block.stop)
            if not len(traces):
                continue
            gathers, _ = as_gathers(traces, self._source.layout.dt)
            white = whitened(gathers.muted(estimate.moveout.first_arrivals), estimate.period)
            own = [index[place_of[traces.info["number"] - 1]] for index in numbers]
            moveout = estimate.moveout
            found = station_shifts(white, moveout, estimate.period, estimate.picks, own, statics)
            for mean, weight, index, new in zip(statics, weights, own, found, strict=True):
                counts = np.bincount(index, minlength=len(mean))
                weight += counts
                mean += (new - mean) * counts / np.maximum(weight, 1)
        return by_station(list(map(without_long_wavelengths, statics, numbers)), stations)
