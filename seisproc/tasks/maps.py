"""The map of `ewt-slices`: its sections' amplitudes along a horizon or at one time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.source import Source
from seisproc.engine.traces import Piece, Traces
from seisproc.errors import UsageError
from seisproc.files.outputs import Output
from seisproc.geometry.horizon.headings import Role
from seisproc.geometry.horizon.surface import Horizon, read_horizon
from seisproc.geometry.horizon.surveys import CubeSurvey, LineSurvey, Survey
from seisproc.geometry.lattice import Lattice, positions
from seisproc.methods.slices.blend_options import BlendOptions

_FEW_PICKS = 0.5  # of the traces, under which a map gets a warning
_TABLE_COLUMNS = "inline", "crossline", "x", "y", "time_ms"


def needs_cube(source: Source, option: str) -> UsageError:
    also = " or a stacked line" if option == "--horizon" else ""
    return UsageError(
        f"{source.name}: {option} needs a post-stack cube{also} in a file, with no "
        "--gather-key; if this is a cube, give its --iline and --xline."
    )


class SurfaceMap:
    """Made before the design, so that a wrong horizon costs no work."""

    def __init__(self, wanted: BlendOptions, source: Source) -> None:
        self._wanted = wanted
        self._source = source
        self.survey = _survey(wanted, source)
        self.horizon: Horizon | None = None
        self.times = self._times()  # shaped as the survey, in seconds; NaN where there is no pick
        # Of the blend's three frequencies, if it is drawn.
        self.amplitudes = np.full((*self.times.shape, 3 if wanted.rgb else 0), np.nan, np.float32)
        self._labels: list[str] = []
        self._blended: list[int] = []
        self._table: Output | None = None
        self._mapped = 0

    def open(self, labels: Sequence[str], blended: Sequence[str], table: Output | None) -> None:
        """Of the sections with these `labels`, all go in the `table`, and three are `blended`."""
        self._labels = list(labels if table else blended)
        self._blended = [self._labels.index(label) for label in blended]
        self._table = table
        if table:
            table.write((",".join([*_TABLE_COLUMNS, *labels]) + "\n").encode())

    def add(self, piece: Piece) -> None:
        info = piece.traces.info
        if isinstance(self.survey, CubeSurvey):
            rows = np.flatnonzero(info["in_cube"])
            places = info["bin"][rows]
        else:
            rows = np.arange(len(info))
            places = info["number"][:, None] - 1
        times = self.times[tuple(places.T)].astype(float)
        picked = np.isfinite(times)
        values = self._about_the_surface(piece, rows[picked], times[picked])
        live = np.isfinite(values[:, 0])
        kept = np.flatnonzero(picked)[live]
        self._mapped += len(kept)
        self.amplitudes[tuple(places[kept].T)] = values[live][:, self._blended]
        if self._table and kept.size:
            where = self._where(piece.traces, rows[kept], places[kept])
            self._table.write(_as_csv(np.column_stack([*where, 1e3 * times[kept], values[live]])))

    def figures(self) -> dict[str, Any]:
        grid = self._source.grid
        traces = np.count_nonzero(grid.numbers) if grid else self.times.size
        figures: dict[str, Any] = {"mapped_pct": round(100 * self._mapped / int(traces), 1)}
        if self._table:
            figures["map_table_file"] = self._table.name
        if horizon := self.horizon:
            figures |= {
                "horizon_columns": horizon.columns,
                "horizon_located_by": horizon.located_by,
                "horizon_negated": horizon.negated,
                "horizon_rows": {
                    "picks": horizon.picks,
                    "outside": horizon.outside,
                    "null": horizon.nulls,
                    "unread": horizon.unread,
                },
            }
        return figures

    def warnings(self) -> list[str]:
        found = list(self.horizon.warnings) if self.horizon else []
        if (percent := self.figures()["mapped_pct"]) < 100 * _FEW_PICKS:
            found.append(
                f"The map has values on only {percent:g}% of the traces; the rest have no pick, or "
                "no live sample there."
            )
        return found

    def description(self) -> str:
        wanted = self._wanted
        text = f"along {wanted.horizon}"
        if wanted.time_slice is not None:
            text = f"at {1e3 * wanted.time_slice:g} ms"
        if wanted.horizon_shift:
            text += f" {1e3 * wanted.horizon_shift:+g} ms"
        if wanted.map_window:
            text += f", RMS over {1e3 * wanted.map_window:g} ms"
        return text

    def _times(self) -> Array:
        wanted = self._wanted
        layout = self._source.layout
        delays = np.concatenate([traces.info["delay"] for traces in self._source.sample()])
        start = float(delays.min())
        end = float(delays.max()) + (layout.samples - 1) * layout.dt
        if wanted.horizon:
            span = start, end
            self.horizon = read_horizon(wanted.horizon, self.survey, span, wanted.horizon_unit)
            times = self.horizon.times + np.float32(wanted.horizon_shift or 0)
            picked = 1e3 * times[np.isfinite(times)]
            if not picked.size:
                raise UsageError(f"{wanted.horizon} has no pick near a trace of the data.")
            what = f"{wanted.horizon} lies at {picked.min():.6g} to {picked.max():.6g} ms"
            if wanted.horizon_shift:
                what = f"with --horizon-shift, {what}"
        else:
            times = np.full(self.survey.shape, wanted.time_slice, np.float32)
            what = f"--time-slice is at {1e3 * times.max():.6g} ms"
        inside = (times >= start - layout.dt / 2) & (times <= end + layout.dt / 2)
        given_in_seconds = 0 < 1e3 * (wanted.time_slice or 0) < end
        if not inside.any() or given_in_seconds:
            raise UsageError(
                f"{self._source.name}: {what}, and the {self.survey.noun} runs from "
                f"{1e3 * start:g} to {1e3 * end:g} ms."
            )
        return np.where(inside, times, np.nan)

    def _about_the_surface(self, piece: Piece, rows: Array, times: Array) -> Array:
        """Return (rows, sections) of the RMS over the window, or NaN where no sample is live.

        Values between samples are interpolated linearly.
        """
        dt = self._source.layout.dt
        live = piece.traces.live()
        samples = live.shape[1]
        length = min((self._wanted.map_window or 0) / dt, 2 * samples)
        about = np.linspace(-length / 2, length / 2, int(np.ceil(length)) + 1)
        places = ((times - piece.traces.info["delay"][rows]) / dt)[:, None] + about
        nearest = np.rint(places).astype(int)
        below = np.floor(places).astype(int)

        def at(section: Array, columns: Array) -> Array:
            return section[rows[:, None], columns.clip(0, samples - 1)].astype(float)

        known = np.where((nearest >= 0) & (nearest < samples), at(live, nearest), 0)
        count = np.where(known.any(axis=1), known.sum(axis=1), np.nan)
        amplitudes = np.empty((len(rows), len(self._labels)))
        for index, label in enumerate(self._labels):
            first = at(piece.sections[label], below)
            second = at(piece.sections[label], below + 1)
            values = first + (places - below) * (second - first)
            amplitudes[:, index] = np.sqrt((known * values**2).sum(axis=1) / count)
        return amplitudes

    def _where(self, traces: Traces, rows: Array, places: Array) -> list[Array]:
        """Return the inline, crossline, x and y of these rows. A line's crossline is its CDP."""
        survey = self.survey
        layout = self._source.layout
        points = np.full(len(rows), complex(np.nan, np.nan))
        if isinstance(survey, CubeSurvey):
            axes = survey.lines.inlines, survey.lines.crosslines
            numbers = [x.start + x.step * at for x, at in zip(axes, places.T, strict=True)]
            if lattice := survey.lattice:
                points = positions(lattice.headers, traces.records[rows], layout)
                blank = ~np.isfinite(points) | (points == 0)
                points[blank] = lattice.points(places[blank])
        else:
            along = survey.numbers.get(Role.CDP, survey.numbers[Role.TRACE])
            numbers = [np.ones(len(rows)), along[places[:, 0]]]
            if survey.lines is not None:
                numbers = list(survey.lines[places[:, 0]].T)
            if survey.points is not None:
                points = survey.points[places[:, 0]]
        return [*numbers, points.real, points.imag]


def _survey(wanted: BlendOptions, source: Source) -> Survey:
    file = source.file
    if file and source.cube and source.grid:
        return CubeSurvey(source.grid.lines, Lattice.of(file, source.grid, source.cube.pair))
    if file and wanted.horizon and _is_one_line(source):
        return LineSurvey.of(file)
    raise needs_cube(source, "--horizon" if wanted.horizon else "--time-slice")


def _is_one_line(source: Source) -> bool:
    """Whether the file is one gather, or a stack that only its inherited headers divide."""
    assert source.file
    if source.stacked and source.key.kind != "section":
        return True
    ends = np.linspace(0, source.layout.traces - 1, 64).astype(int)
    return not np.ptp(source.key.values(source.file.headers(ends), source.layout), axis=0).any()


def _as_csv(rows: Array) -> bytes:
    """Numbers need no quotes. Coordinates that the file lacks are empty cells."""
    line = ",".join(["%.12g"] * 4 + ["%.3f"] + ["%.6g"] * (rows.shape[1] - len(_TABLE_COLUMNS)))
    text = f"{line}\n" * len(rows) % tuple(rows.ravel().tolist())
    return text.replace("nan", "").encode()
