"""What `info` says of a file: layout, gathers, amplitudes, band, hum, and what looks wrong."""

from collections import deque
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.stream import Progress
from seisproc.engine.tiles import SpreadTiling, tile_shape
from seisproc.engine.traces import Traces
from seisproc.engine.tuning import numerical_settings
from seisproc.estimators.wild import wild_samples
from seisproc.methods.base import Context, Method
from seisproc.methods.hum.options import HumOptions
from seisproc.methods.registry import build_method
from seisproc.parameters.reading import Reading
from seisproc.qc.counts import Counts
from seisproc.report.content import FORMAT_VERSION
from seisproc.segy.headers import TEXT_BYTES, text_lines
from seisproc.segy.layout import Layout
from seisproc.transforms.spectra import band, levelled_spectrum


@dataclass
class _FileTotals:
    """Exact counts over the whole file."""

    counts: Counts = field(default_factory=Counts)
    live: int = 0
    root_energy: float = 0.0
    gathers: int = 0
    current: int = 0  # traces so far in the last gather
    sizes: set[int] = field(default_factory=set)
    ranges: dict[str, list[float]] = field(default_factory=dict)

    def add(self, traces: Traces) -> None:
        live = traces.live()
        info = traces.info
        wild_count = 0
        if (wild := wild_samples(traces.samples, live)) is not None:
            live &= ~wild
            wild_count = int(np.count_nonzero(wild))
        alive = live.any(axis=1)
        self.counts += replace(traces.counts(live), wild_samples=wild_count)
        for gather, count in zip(*np.unique(info["gather"], return_counts=True), strict=True):
            if gather != self.gathers:
                self.sizes |= {self.current} - {0}
                self.gathers = int(gather)
                self.current = 0
            self.current += int(count)
        if alive.any():
            values = traces.samples if live.all() else traces.samples[live]
            ends = np.array([values.min(), values.max()])
            scaled = (values / (peak := np.abs(ends).max())).reshape(-1)
            self.live += values.size
            self.root_energy = np.hypot(self.root_energy, float(peak) * _norm(scaled))
            self._widen("amplitude", ends)
            self._widen("offset", info["offset"][alive])
            self._widen("delay", info["delay"][alive] * 1e3)

    def _widen(self, name: str, values: Any) -> None:
        ends = [*self.ranges.get(name, []), values.min(), values.max()]
        self.ranges[name] = [float(f"{end:.7g}") for end in (min(ends), max(ends))]


def _norm(values: Array) -> float:
    """Summed in pairs, which keeps single precision accurate."""
    return float(np.square(values).sum()) ** 0.5


def describe(name: str, reading: Reading, progress: Progress | None = None) -> dict[str, Any]:
    source = Source(name, reading)
    spectral, found = _spectral(source, reading)
    totals = _FileTotals()

    def counted_traces() -> Iterator[Traces]:
        for traces in source.traces():
            totals.add(traces)
            if progress:
                progress(totals.counts.traces, source.layout.traces)
            yield traces

    planner = SpreadTiling(
        tile_shape(Method.tile_samples, 0, source.layout.samples), source.rules(reading)
    )
    deque(planner.tiles(counted_traces()), maxlen=0)
    counts = totals.counts
    layout = source.layout
    sizes = {*totals.sizes, totals.current}
    seismic = (counts.traces - counts.dead_traces - counts.auxiliary_traces) * layout.samples
    return {
        "format_version": FORMAT_VERSION,
        "input": name,
        **_storage(layout),
        "extended_textual_headers": layout.extended_texts,
        "extra_trace_headers": layout.extra_headers,
        "traces": counts.traces,
        "samples": layout.samples,
        "dt_ms": round(layout.dt * 1e3, 9),
        "delay_range_ms": totals.ranges.get("delay"),
        **planner.found.figures(),
        "gather_key": source.key.name,
        "cube": source.cube.figures() if source.cube else None,
        "selection": source.selection.figures(source.reader),
        "traces_per_gather": [min(sizes), max(sizes)],
        "offset_range": totals.ranges.get("offset"),
        **asdict(counts),
        "muted_pct": round(100 * (1 - totals.live / seismic), 1) if seismic else None,
        "amplitude_range": totals.ranges.get("amplitude"),
        "rms": float(f"{totals.root_energy / max(totals.live, 1) ** 0.5:.5g}"),
        **spectral,
        "warnings": [*source.warnings(), *planner.found.warnings(), *_suspicions(totals), *found],
        "textual_header": text_lines(source.reader.head()[:TEXT_BYTES]),
    }


def _storage(layout: Layout) -> dict[str, Any]:
    if layout.seg2:
        endian, form = layout.seg2
        return {"kind": "SEG-2", "revision": None, "endian": endian, "sample_format": form}
    return {
        "kind": "SU" if layout.su else "SEG-Y",
        "revision": None if layout.su else layout.revision,
        "endian": layout.endian,
        "sample_format": layout.format.name,
    }


def _spectral(source: Source, reading: Reading) -> tuple[dict[str, Any], list[str]]:
    """The band and the hum lines, from a sample of the file."""
    layout = source.layout
    stage = Stage(
        build_method(HumOptions(), Context(layout.samples, layout.dt)), source.rules(reading)
    )
    spectra = []
    with numerical_settings():
        for gather in stage.gathers(source.sample()):
            stage.findings.merge(stage.method.apply(gather).findings)
            spectra.append(levelled_spectrum(gather.data, gather.dt))
    lines = [
        {"frequency_hz": line["frequency_hz"], "height_db": line["height_before_db"]}
        | {"sampled_traces_affected": line["traces_affected"]}
        for line in stage.findings.figures()["lines"]
    ]
    figures: dict[str, Any] = {"band_hz": None, "peak_hz": None, "hum_lines": lines}
    if spectra:
        edges = band(spectra[0][0], np.sum([power for _, power in spectra], axis=0))
        low, peak, high = (float(f"{hz:.3g}") for hz in edges)
        figures |= {"band_hz": [low, high], "peak_hz": peak}
    return figures, ["Some traces carry hum; see seisproc humfilter."] if lines else []


def _suspicions(totals: _FileTotals) -> Iterator[str]:
    yield from totals.counts.warnings()
    if not totals.live:
        return
    low, high = totals.ranges["amplitude"]
    if low == high:
        yield "Every live sample has the same value."
    elif low >= 0:
        yield "No sample is negative: this is an envelope or an attribute, or the format is wrong."
    elif max(-low, high) > 1e30:
        yield "Samples exceed 1e30: the format or byte order may be wrong (--format, --endian)."
