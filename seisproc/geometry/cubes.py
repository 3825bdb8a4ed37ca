"""Recognises a post-stack cube, and finds the header bytes that number its lines."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError
from seisproc.geometry.grid import AbsurdLinesError, Grid, NoGridError, RepeatedLinesError
from seisproc.geometry.keys import STACKED, GatherKey
from seisproc.geometry.places import trace_info
from seisproc.geometry.similarity import SURE, signs_of
from seisproc.segy.extensions import field_values
from seisproc.segy.headers import Field, Trace, flagged
from seisproc.segy.layout import Layout
from seisproc.segy.names import field_at
from seisproc.segy.reader import FileReader, Reader, sorting_code

Pair = tuple[Field, Field]  # inline, crossline

STANDARD: Pair = Trace.INLINE, Trace.CROSSLINE
# Where older exports put them. The last four also number shots, channels and CMPs.
_SPARE: Pair = field_at(221), field_at(225)
_BORROWED: list[Pair] = [
    (field_at(i), field_at(x)) for i, x in ((9, 21), (5, 21), (9, 13), (17, 13))
]
_OFF_THE_GRID = 0.25  # of a bin, by which rounded coordinates may miss it


@dataclass(frozen=True)
class CubeHeaders:
    """What was found of a cube. It has no `grid` if it must be run line by line."""

    pair: Pair
    slow: int  # as in `Grid`
    grid: Grid | None = None
    obstacle: str = ""  # why it has none

    @property
    def key(self) -> GatherKey:
        return GatherKey(("iline", "xline")[self.slow], (self.pair[self.slow],))

    def figures(self) -> dict[str, Any] | None:
        where = {"iline_byte": self.pair[0].position, "xline_byte": self.pair[1].position}
        return where | self.grid.figures() if self.grid else None


def find_cube(
    reader: Reader, given: tuple[int | None, int | None], believe_flags: bool
) -> tuple[CubeHeaders | None, list[str]]:
    """(the cube, if it is one; warnings). `given` are --iline and --xline."""
    named = any(given)
    for pair, slow, lines in _candidates(reader, given, believe_flags):
        if not isinstance(reader, FileReader):
            piped = "a pipe cannot be cut into tiles; give it as a file"
            if slow is not None and (named or np.ptp(lines[:, slow]) > 0):
                return CubeHeaders(pair, slow, None, piped), []
            continue
        if not named and slow is not None and _ends_on_its_first_line(reader.whole(), pair[slow]):
            continue
        where = f"bytes {pair[0].position} and {pair[1].position}"
        try:
            return _scanned(reader, pair, believe_flags), []
        except RepeatedLinesError as error:
            if named:
                return None, [f"By {where}, {error}; the file was taken gather by gather."]
        except NoGridError as error:
            whole = _candidates(reader.whole(), given, believe_flags)
            if reader.subset and slow is not None and any(pair == found[0] for found in whole):
                return CubeHeaders(pair, slow, None, "the selected lines do not make a cube"), []
            if named:
                raise DataError(
                    f"{reader.name} is no cube by {where}: {error}. Check --iline and --xline with "
                    "`seisproc info`, or leave them out."
                ) from None
            if pair == STANDARD and isinstance(error, AbsurdLinesError):
                return None, [
                    f"The line numbers in {where} were not used for a grid: {error}. If this is a "
                    "cube, mend them, or name others with --iline and --xline."
                ]
    return None, []


def likely_pair(reader: Reader, given: tuple[int | None, int | None]) -> Pair:
    """Where the line numbers are, by the first traces alone."""
    if not any(given) and any(
        f.read(reader.opening(), reader.layout.order).any() for f in STANDARD
    ):
        return STANDARD
    return next((pair for pair, *_ in _candidates(reader, given, True)), STANDARD)


def _candidates(
    reader: Reader, given: tuple[int | None, int | None], believe_flags: bool
) -> Iterator[tuple[Pair, int | None, Array]]:
    """(pair, slow axis, line numbers) of each pair by which the first traces may begin a cube."""
    layout = reader.layout
    opening = reader.opening()
    named = any(given)
    pairs = [STANDARD, _SPARE, *_BORROWED]
    if named:
        iline, xline = (
            field_at(at) if at else usual for at, usual in zip(given, STANDARD, strict=True)
        )
        pairs = [(iline, xline)]
    for pair in pairs:
        numbers, placed = _line_numbers(opening, layout, pair, believe_flags)
        slow = _slow_axis(numbers[placed])
        if named or (
            slow is not None
            and (pair == STANDARD or _is_likely(pair, opening, layout, sorting_code(reader)))
        ):
            yield pair, slow, numbers[placed]


def _line_numbers(
    records: Array, layout: Layout, pair: Pair, believe_flags: bool
) -> tuple[Array, Array]:
    """((traces, 2) numbers, the traces that have a place). Padding often carries no numbers."""
    numbers = np.stack([field.read(records, layout.order) for field in pair], axis=1)
    placed = ~flagged(records, layout.order) | (not believe_flags)
    blank = np.flatnonzero(~numbers.any(axis=1))
    samples = records[:, layout.header_bytes :]
    middle = samples[:, samples.shape[1] // 2 :][:, : layout.format.width]
    blank = blank[~middle[blank].any(axis=1)]  # one sample settles most, which spares the rest
    placed[blank] &= samples[blank].any(axis=1)
    return numbers.astype(np.int32), placed


def _slow_axis(numbers: Array) -> int | None:
    """Of the first traces, if they may begin a cube: one number holds while the other moves."""
    if len(numbers) < 4 or len(set(map(tuple, numbers.tolist()))) < len(numbers):
        return None
    changes = np.count_nonzero(np.diff(numbers, axis=0), axis=0)
    slow = int(changes.argmin())
    restarts = len(np.unique(numbers[:, 1 - slow])) < len(numbers)
    holds = 2 * (changes[slow] + 1) <= len(numbers) and numbers[:, slow].any()
    return slow if holds and (restarts or changes[slow] < 2) else None


def _is_likely(pair: Pair, records: Array, layout: Layout, sorting: int) -> bool:
    """Whether numbers in other bytes than the standard's are a cube's, and not shots'."""
    info = trace_info(records, layout)
    seismic = ~(info["dead"] | info["auxiliary"])
    if not seismic.any() or (np.ptp(info["offset"][seismic]) and sorting != STACKED):
        return False
    if pair == _SPARE or sorting == STACKED:
        return True
    numbers = np.stack([field_values(field, records[seismic], layout) for field in pair], axis=1)
    info = info[seismic]
    if any(_on_a_lattice(info[name], numbers) for name in ("midpoint", "source")):
        return True
    has_channels = (np.diff(info["channel"]) < 0).any()
    if pair[1] != Trace.CDP or has_channels or (info["receiver"] != info["source"]).any():
        return False
    return _lines_are_alike(layout.decode(records[seismic]), numbers)


def _lines_are_alike(samples: Array, numbers: Array) -> bool:
    """Whether traces resemble their neighbours both ways, which those of raw gathers do not."""
    signs = signs_of(samples)
    for line, along in numbers.T, numbers.T[::-1]:
        order = np.lexsort((along, line))
        beside = np.diff(line[order]) == 0
        alike = (signs[order[1:][beside]] * signs[order[:-1][beside]]).mean(axis=1)
        if len(alike) < 4 or alike.mean() <= SURE * alike.std() / len(alike) ** 0.5:
            return False
    return True


def _on_a_lattice(points: Array, numbers: Array) -> bool:
    """Whether each line number moves the points, and the two move them different ways."""
    design = np.column_stack([numbers - numbers[0], np.ones(len(points))])
    fit = np.linalg.lstsq(design, points - points[0], rcond=None)[0]
    spacing = np.median(np.abs(np.diff(points)))
    missed = np.median(np.abs(design @ fit + points[0] - points))
    crossing = abs((fit[0] * fit[1].conjugate()).imag) > 0.5 * abs(fit[0] * fit[1])
    moved = np.abs(fit[:2]) * np.ptp(numbers, axis=0)
    return bool(
        spacing and missed < _OFF_THE_GRID * spacing and crossing and moved.min() > spacing / 8
    )


def _ends_on_its_first_line(file: FileReader, line: Field) -> bool:
    """Which spares a 2-D line the reading of all its headers."""
    total = file.layout.traces
    headers = file.headers(np.array([0, total // 2, total - 1]))
    values = set(line.read(headers, file.layout.order).tolist())
    return len(values) == 1 and 0 not in values


def _scanned(file: FileReader, pair: Pair, believe_flags: bool) -> CubeHeaders:
    layout = file.layout
    delays: set[float] = set()

    def columns(chunks: Iterable[Array]) -> Iterable[tuple[Array, Array]]:
        for records in chunks:
            numbers, placed = _line_numbers(records, layout, pair, believe_flags)
            if placed.any():
                found = trace_info(records[placed, : layout.header_bytes], layout)["delay"]
                delays.update((found.min(), found.max()))
            yield numbers, placed

    grid = Grid.of(*map(np.concatenate, zip(*columns(file.chunks()), strict=True)))
    if max(delays) - min(delays) > layout.samples * layout.dt:
        return CubeHeaders(pair, grid.slow, None, "its delays differ by more than a trace's length")
    return CubeHeaders(pair, grid.slow, grid)
