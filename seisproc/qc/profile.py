"""Levels and frequencies along the line, for a page's chart. Workers measure them for any step."""

from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Method, Product

_MOST_SECTIONS = 6  # of one kind, such as the frequencies of ewt-slices
_ROWS = 600  # that are aimed at
_LONGEST_ROW = 64  # traces
_STREAM_ROW = 16  # traces, where the input's length is unknown
_SPECTRA = 4  # traces of a row whose spectra are taken
_BLOCK = 256  # tiles whose rows are packed together


def shown_products(method: Method) -> list[Product]:
    """Choose the products that a page shows. Of a kind that has many, a few are spread evenly."""
    shown = []
    products = method.products()
    for destination in dict.fromkeys(product.destination for product in products):
        kind = [product for product in products if product.destination == destination]
        places = np.unique(np.linspace(0, len(kind) - 1, _MOST_SECTIONS).round())
        shown += [kind[int(place)] for place in places]
    return shown


def charted_labels(method: Method) -> list[str]:
    return [product.label for product in shown_products(method) if product.destination == OUTPUT]


def row_traces(total: int) -> int:
    """Return how many traces share a row, in an input of `total`, which is 0 if unknown."""
    return int(np.clip(total // _ROWS, 1, _LONGEST_ROW)) if total else _STREAM_ROW


def measure_rows(
    method: Method, gather: Gather, info: Array, results: dict[str, Array], traces: int
) -> Array:
    """Measure a row for each run of up to `traces` live traces of one gather that the tile counts.

    `rms` is of the input, each output, and the input less the first output. `centroid` is
    Σ f P(f) / Σ P(f) in Hz, of the input and the first output, as the mean of a few traces.
    """
    outputs = [results[label] for label in charted_labels(method)]
    rows = np.flatnonzero(gather.own & gather.live.any(axis=1))
    rows = rows[np.argsort(gather.numbers[rows])]
    numbers = gather.numbers[rows]
    gathers = info["gather"][rows]
    within = np.arange(len(rows)) - np.searchsorted(gathers, gathers)
    starts = np.flatnonzero(within % traces == 0)
    fields = [("gather", "i8"), ("first", "i8"), ("last", "i8"), ("traces", "i4")]
    figures = [("samples", "i8"), ("rms", "f8", len(outputs) + 2), ("centroid", "f4", 2)]
    table = np.zeros(len(starts), [*fields, *figures])
    if not rows.size:
        return table
    table["gather"] = gathers[starts]
    table["first"] = numbers[starts]
    table["last"] = np.maximum.reduceat(numbers, starts)
    table["traces"] = np.diff(starts, append=len(rows))
    table["samples"] = np.add.reduceat(np.count_nonzero(gather.live, axis=1)[rows], starts)

    sections = [gather.data, *outputs, gather.data - outputs[0]]
    if not gather.live.all():
        sections = [section * gather.live for section in sections]
    for column, section in enumerate(sections):
        energies = np.einsum("ij,ij->i", section, section)[rows].astype(float)
        if not np.isfinite(energies).all():  # a strong gain can pass single precision
            energies = (section[rows].astype(float) ** 2).sum(axis=1)
        mean_square = np.add.reduceat(energies, starts) / table["samples"]
        in_units = not column or method.products()[0].scaled  # which an AGC's output is not
        table["rms"][:, column] = np.sqrt(mean_square) * (gather.unit if in_units else 1)

    few = np.flatnonzero(within % traces % max(traces // _SPECTRA, 1) == 0)
    firsts = np.searchsorted(few, starts)
    for column, section in enumerate(sections[:2]):
        hz = _centroids(section[rows[few]], gather.dt)
        sums, counts = (np.add.reduceat(x, firsts, dtype=float) for x in (hz, hz > 0))
        table["centroid"][:, column] = sums / np.where(counts > 0, counts, np.nan)
    return table


def _centroids(traces: Array, dt: float) -> Array:
    """Return each trace's spectral centroid in Hz, or 0 if it has none."""
    centred = traces - traces.mean(axis=1, keepdims=True)
    centred /= np.abs(centred).max(axis=1, keepdims=True) + 1e-30
    length = fft.next_fast_len(traces.shape[1], real=True)
    power = np.abs(fft.rfft(centred, length)) ** 2
    return power @ fft.rfftfreq(length, dt) / (power.sum(axis=1) + 1e-30)


@dataclass
class Profile:
    """The rows of one step. Tiles may come in any order."""

    traces: int  # in a row, at most
    _rows: list[Array] = field(default_factory=list)

    def add(self, rows: Array) -> None:
        self._rows.append(rows)
        if len(self._rows) > _BLOCK:
            self._rows = [np.concatenate(self._rows)]

    def extend(self, later: "Profile", gathers: int) -> None:
        """Take the profile of the next traces, whose gathers it counts from after `gathers`."""
        if (rows := later.table()) is not None:
            rows["gather"] += gathers
            self._rows.append(rows)

    def table(self) -> Array | None:
        """Return a copy of the rows in the file's order, or None if no trace was live."""
        if not sum(map(len, self._rows)):
            return None
        self._rows = [np.concatenate(self._rows)]
        return self._rows[0][np.argsort(self._rows[0]["first"], kind="stable")]
