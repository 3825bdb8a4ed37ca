"""One step's figures along the line: what its chart shows, and the runs of traces that it has."""

from collections.abc import Callable
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.gathers import GatherTable
from seisproc.qc.index import GatherIndex, key_words
from seisproc.qc.ranking import Ranking

_FEWEST_CHARTED = 8  # gathers; fewer make no curve, so their traces are charted instead
_FEWEST_RANKED = 3  # gathers; of fewer, parts are compared and not whole gathers
_WIDEST_GAP = 0.4  # of the axis
_LEAST_SPREAD_DB = 0.1  # so that the last digits of a steady figure make no outlier


class Line:
    """From the rows of a `Profile`. A run of traces is its first and last number."""

    def __init__(self, rows: Array, index: GatherIndex, table: GatherTable | None) -> None:
        """`index` has all the step's gathers, the dead ones too, and `table` is a denoiser's."""
        self.rows = rows
        self._index = index
        self._starts = np.flatnonzero(np.diff(self.rows["gather"], prepend=0))
        self._unit = float(self.rows["rms"].max()) or 1.0
        self._energies = (self.rows["rms"] / self._unit) ** 2 * self.rows["samples"][:, None]
        self._table = table
        self.judged = bool(table and table.removed.any())
        self.by_gather = len(self._starts) >= _FEWEST_RANKED

    def gathers(self) -> Array:
        """(gathers, 2): the run of each one's live traces, if it has any."""
        return self._runs(self._starts)

    def median_gather(self) -> int:
        """Its live traces."""
        return int(np.median(np.add.reduceat(self.rows["traces"], self._starts)))

    def windows(self, width: int) -> Array:
        """The runs of each gather's equal parts, of about `width` traces or fewer."""
        traces = self.rows["traces"]
        lengths = np.diff(self._starts, append=len(self.rows))
        before = np.cumsum(traces) - traces
        before -= np.repeat(before[self._starts], lengths)
        sizes = np.repeat(np.add.reduceat(traces, self._starts), lengths)
        parts = before * -(-sizes // width) // sizes
        return self._runs(np.flatnonzero((before == 0) | (np.diff(parts, prepend=0) != 0)))

    def _runs(self, starts: Array) -> Array:
        last = np.maximum.reduceat(self.rows["last"], starts)
        return np.stack([self.rows["first"][starts], last], axis=1)

    def _rows_of(self, runs: Array) -> Array:
        """(runs, 2): the start and stop of the rows that begin in each, or else the row before."""
        edges = np.searchsorted(self.rows["first"], runs + np.array([0, 1]))
        edges[:, 1] = np.maximum(edges[:, 1], 1)
        edges[:, 0] = np.minimum(edges[:, 0], edges[:, 1] - 1)
        return edges

    def _sums(self, values: Array, runs: Array) -> Array:
        padded = np.concatenate([values, np.zeros_like(values[:1])])
        return np.add.reduceat(padded, self._rows_of(runs).ravel(), dtype=float)[::2]

    def narrowed(self, run: Array, width: int) -> range:
        """The run, or its `width` neighbouring traces that hold most of the input's energy."""
        rows = slice(*self._rows_of(run[None])[0])
        ends = np.cumsum(self.rows["traces"][rows])
        if ends[-1] <= width:
            return range(run[0], run[1] + 1)
        stops = np.searchsorted(ends, ends - self.rows["traces"][rows] + width, "right")
        stops = np.maximum(stops, np.arange(len(ends)) + 1)
        running = np.append(0, np.cumsum(self._energies[rows, 0]))
        start = int(np.argmax(running[stops] - running[:-1]))
        inside = self.rows[rows][start : stops[start]]
        return range(inside["first"][0], min(inside["last"].max(), run[1]) + 1)

    def numbers(self, runs: Array) -> Array:
        """Those of the gathers in which the runs begin."""
        return self._index.number[self._index.holding(runs[:, 0])]

    def number(self, trace: int) -> int:
        """That of the gather that holds this trace."""
        return int(self.numbers(np.array([[trace]]))[0])

    def name(self, trace: int) -> str:
        """Of the gather that holds this trace; empty if the file is all one gather with no key."""
        index = self._index
        if len(index) == 1 and not index.key.any():
            return ""
        return index.name(int(index.holding(np.array(trace))))

    def flag(self, run: Array) -> str:
        return self._table.flag(int(self._index.holding(run[0]))) if self._table else ""

    def oddness(self, runs: Array, fellows: Array) -> Array:
        """Rate parts of a gather by the share that a denoiser removed.

        For other steps, it is how far a level or frequency lies from those of the `fellows`.
        """
        if self.judged:
            return self._removed(runs)
        changes = self._changes_db(runs)
        usual = self._changes_db(fellows)
        median = np.median(usual, axis=0)
        spread = np.maximum(np.median(np.abs(usual - median), axis=0), _LEAST_SPREAD_DB)
        return np.max(np.abs(changes - median) / spread, axis=1)

    def _removed(self, runs: Array) -> Array:
        energies = self._sums(self._energies, runs)
        return energies[:, -1] / np.maximum(energies[:, 0], 1e-300)

    def _levels_db(self, runs: Array) -> Array:
        """(runs, sections): 20 log10 of the RMS; NaN for silence."""
        power = self._sums(self._energies, runs) / self._sums(self.rows["samples"], runs)[:, None]
        return 10 * np.log10(np.where(power > 0, power, np.nan)) + 20 * np.log10(self._unit)

    def _centroids(self, runs: Array) -> Array:
        hz = self.rows["centroid"]
        counts = self._sums(np.isfinite(hz), runs)
        return self._sums(np.nan_to_num(hz), runs) / np.where(counts > 0, counts, np.nan)

    def _changes_db(self, runs: Array) -> Array:
        """The input's level, and what the step did to the level and to the frequency."""
        levels = self._levels_db(runs)
        hz = 20 * np.log10(self._centroids(runs))
        columns = [levels[:, 0], levels[:, 1] - levels[:, 0], hz[:, 1] - hz[:, 0]]
        return np.nan_to_num(np.stack(columns, axis=1))

    def chart(
        self,
        ranking: Ranking,
        outputs: list[str],
        subtracts: bool,
        most: int,
        place: Callable[[int], int],
    ) -> dict[str, Any]:
        """Up to `most` points, among which a dead gather has one with no values.

        `outputs` name the sections, and `subtracts` is whether the step removes. `place` gives a
        trace's number in the whole file, of which this may be a selection.
        """
        whole = len(self._index) >= _FEWEST_CHARTED
        runs, about = self._charted_gathers(ranking, most) if whole else self._charted_traces(most)
        numbers = self.numbers(runs)
        live = np.isin(numbers, self.rows["gather"])
        levels = self._levels_db(runs).T
        hz = self._centroids(runs).T
        figures: dict[str, dict[str, Array]] = {}
        if subtracts:
            figures["Energy removed (%)"] = {"true amplitude": 100 * self._removed(runs)}
        if whole and (table := self._table):
            at = self._index.holding(runs[:, 0])
            figures["Energy removed (%)"] = {
                "true amplitude": 100 * table.removed[at],
                "balanced": 100 * table.balanced_removed[at],
            }
            figures["Signal preserved (%)"] = {
                "where measured": 100 * np.where(table.measured, table.preserved, np.nan)[at],
                "first arrivals": 100 * table.arrivals_kept[at],
            }
            figures["Leakage"] = {"leakage": table.leakage[at]}
        figures["RMS level (dB)"] = dict(zip(["input", *outputs], levels, strict=False))
        centroids = {"input": hz[0]} | ({"output": hz[1]} if outputs == ["output"] else {})
        figures["Centroid frequency (Hz)"] = centroids
        names = [self.name(first) for first in runs[:, 0]]
        places = np.array([[place(first), place(last)] for first, last in runs])
        if not whole:
            names = [run_name(name, *run) for name, run in zip(names, places, strict=True)]
        axis, x = self._gather_axis(runs) if whole else ("Trace", places.mean(axis=1))
        unusual = ranking.by_number(self._index.key_name)
        return {
            "about": about,
            "axis": axis,
            "x": x.tolist(),
            "runs": runs.tolist(),
            "names": names,
            "gathers": numbers.tolist(),
            "reasons": [unusual[x].reason if x in unusual else "" for x in numbers.tolist()],
            "figures": [
                {"title": title, "series": series}
                for title, columns in figures.items()
                if (series := _series(columns, live))
            ],
        }

    def _gather_axis(self, runs: Array) -> tuple[str, Array]:
        """The key, where it runs one way with no great jump; or else the gathers' count."""
        keys = self._index.key[self._index.holding(runs[:, 0])]
        steps = np.diff(keys[:, 0]) * np.sign(keys[-1, 0] - keys[0, 0])
        if keys.shape[1] == 1 and steps.min() > 0 and steps.max() < _WIDEST_GAP * steps.sum():
            word = key_words(self._index.key_name, np.ones(1)).removesuffix(" 1")
            return word[0].upper() + word[1:], keys[:, 0]
        return "Gather", self.numbers(runs)

    def _all_gathers(self) -> Array:
        return np.stack([self._index.first, self._index.last], axis=1)

    def _charted_gathers(self, ranking: Ranking, most: int) -> tuple[Array, str]:
        runs = self._all_gathers()
        if (step := -(-len(runs) // most)) == 1:
            return runs, "A point for each gather."
        scores = ranking.scores(runs[:, 0])
        oddest = [at + int(scores[at : at + step].argmax()) for at in range(0, len(runs), step)]
        return runs[oddest], f"Each point is the most unusual of {step} neighbouring gathers."

    def _charted_traces(self, most: int) -> tuple[Array, str]:
        traces = self.rows["traces"]
        width = max(-(-int(traces.sum()) // most), int(traces.max()))
        dead = self._all_gathers()[~np.isin(self._index.number, self.rows["gather"])]
        runs = np.concatenate([self.windows(width), dead])
        each = "each trace" if width == 1 else f"about every {width} traces"
        return runs[np.argsort(runs[:, 0], kind="stable")], f"A point for {each}."


def run_name(gather: str, first: int, last: int) -> str:
    """`FFID 7, traces 10 to 20`, or with no gather's name `Traces 10 to 20`."""
    traces = f"trace {first}" if first == last else f"traces {first} to {last}"
    return f"{gather}, {traces}" if gather else traces.capitalize()


def _series(columns: dict[str, Array], live: Array) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "values": [float(f"{value:.4g}") for value in np.where(live, values, np.nan)],
        }
        for name, values in columns.items()
        if np.isfinite(values).any()
    ]
