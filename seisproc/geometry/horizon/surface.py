"""A horizon's times on a cube's grid: which columns hold them, and whether they fit the cube."""

import re
from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError
from seisproc.geometry.grid import Lines
from seisproc.geometry.horizon.table import Table, read_table

_HEADINGS = (
    r"(i|in|inl|il|i.?line|in.?line|line)(.?(no|nr|number))?",
    r"(xl|crl|x.?line|cross.?line|trace)(.?(no|nr|number))?",
    r"(z|t|twt|time)(.?(ms|s))?",
)
_DEPTH = re.compile(r"depth|tvd|[(\[](m|ft|feet|met(er|re)s)[)\]]", re.I)
# What exporters write for no pick, besides 0 and anything as large as OpendTect's 1e30.
_NULLS = -999, -999.25, -999.9, -999.99, 999.25, -32768
_NINES = [10**digits - 1 for digits in range(4, 10)]
_HUGE = 1e9
_SAME_PICK_MS = 0.5


@dataclass(frozen=True)
class Horizon:
    times: Array  # (inlines, crosslines), in seconds; NaN where there is no pick
    columns: list[int]  # of the inline, crossline and time in its file, from 1
    negated: bool  # whether its times were negative, as Petrel writes them
    picks: int  # in the file, less the nulls
    outside: int  # of those, beside the cube's lines or beyond its times


def read_horizon(name: str, lines: Lines, span: tuple[float, float], unit: str = "ms") -> Horizon:
    """`span` is the cube's first and last time, in seconds."""
    table = read_table(name)
    (start, end) = 1e3 * np.array(span)
    scale = 1e3 if unit == "s" else 1.0
    columns = _named(table) or _inferred(name, table, lines, (start / scale, end / scale))
    values = table.values[:, columns]
    in_file = [table.places[column] for column in columns]
    values = values[np.isfinite(values).all(axis=1) & ~_is_null(values[:, 2])]
    if not len(values):
        raise DataError(f"{name} has no picks: all its times are null values.")
    places, inside = _places(values[:, :2], lines)
    if not inside.any():
        raise DataError(_misses(name, values[:, :2], lines))
    negated = bool(np.median(values[:, 2]) < min(start / scale, 0))
    ms = values[:, 2] * (-scale if negated else scale)
    if problem := _wrong_unit(
        ms[inside], start, end, unit, table.names and table.names[columns[2]]
    ):
        raise DataError(
            f"{name} has times from {_span(values[inside, 2])} in column {in_file[2]}, and the "
            f"cube runs from {start:g} to {end:g} ms; {problem}."
        )
    inside &= (ms >= start) & (ms <= end)
    times = np.full(lines.shape, np.nan, np.float32)
    at = tuple(places[inside].T)
    times[at] = ms[inside]
    if (differs := np.abs(times[at] - ms[inside]) > _SAME_PICK_MS).any():
        inline, crossline = values[inside][differs.argmax(), :2]
        raise DataError(
            f"{name} has several times at inline {inline:g}, crossline {crossline:g}; export one "
            "horizon to a file."
        )
    return Horizon(times / 1e3, in_file, negated, len(values), int(np.count_nonzero(~inside)))


def _named(table: Table) -> list[int] | None:
    bare = [re.sub(r"[(\[].*", "", name).strip().lower() for name in table.names]
    found = [[at for at, x in enumerate(bare) if re.fullmatch(words, x)] for words in _HEADINGS]
    if len(bare) == 3 and len(found[0]) == len(found[1]) == 1:  # the third is the horizon's name
        found[2] = [3 - found[0][0] - found[1][0]]
    return [each[0] for each in found] if all(len(each) == 1 for each in found) else None


def _inferred(name: str, table: Table, lines: Lines, span: tuple[float, float]) -> list[int]:
    """The neighbouring columns that best fit the cube's lines, and the one that fits its times."""
    values = table.values
    if values.shape[1] == 3:
        return [0, 1, 2]
    hits = [_places(values[:, at : at + 2], lines)[1].sum() for at in range(values.shape[1] - 1)]
    first = int(np.argmax(hits))
    others = [at for at in range(values.shape[1]) if at not in (first, first + 1)]
    known = {at: np.abs(values[~_is_null(values[:, at]), at]) for at in others}
    fitting = [at for at, x in known.items() if x.size and span[0] <= np.median(x) <= span[1]]
    if len(fitting) > 1 and max(hits):
        listed = " and ".join(str(table.places[at]) for at in fitting)
        raise DataError(
            f"{name}: columns {listed} could each be the time; give the file a header that names "
            "Inline, Crossline and Time, or export those alone."
        )
    return [first, first + 1, (fitting or others)[-1]]


def _is_null(times: Array) -> Array:
    size = np.abs(times)
    listed = np.isin(np.round(times.clip(-_HUGE, _HUGE), 2), _NULLS) | np.isin(
        np.floor(size), _NINES
    )
    return listed | ~((size > 0) & (size < _HUGE))


def _places(pairs: Array, lines: Lines) -> tuple[Array, Array]:
    """(each pick's bin, whether that is one of the cube's)."""
    axes = lines.inlines, lines.crosslines
    exact = (pairs - [axis.start for axis in axes]) / [axis.step for axis in axes]
    exact = np.nan_to_num(exact, nan=-1).clip(-1, lines.shape)
    places = np.rint(exact).astype(int)
    return places, ((np.abs(exact - places) < 0.01) & (places >= 0) & (places < lines.shape)).all(1)


def _misses(name: str, pairs: Array, lines: Lines) -> str:
    ours = [
        f"{axis[0]} to {axis[-1]}" + f" in steps of {axis.step}" * (axis.step > 1)
        for axis in (lines.inlines, lines.crosslines)
    ]
    advice = "export it by inline and crossline, or give the cube's --iline and --xline"
    if _places(pairs[:, ::-1], lines)[1].any():
        advice = "its first two columns may be swapped, which a header that names them mends"
    return (
        f"{name} misses the cube: it has inlines {_span(pairs[:, 0])} and crosslines "
        f"{_span(pairs[:, 1])}, and the cube has inlines {ours[0]} and crosslines {ours[1]}; "
        f"{advice}."
    )


def _wrong_unit(ms: Array, start: float, end: float, unit: str, heading: object) -> str:
    """What to do about times that do not fit the cube; empty if they do."""
    if _DEPTH.search(str(heading)):
        return f"its heading {heading} is a depth, so export it in time"
    # Seconds fit a cube that starts at 0 too, all within its first samples.
    if unit == "ms" and np.mean(np.abs(ms) <= end / 1e3) > 0.01:
        return "if they are in seconds, give --horizon-unit s"
    if ((ms >= start) & (ms <= end)).any():
        return ""
    if unit == "s":
        return "if they are in ms, leave out --horizon-unit"
    return "export the horizon in two-way time, in ms"


def _span(values: Array) -> str:
    return f"{values.min():.7g} to {values.max():.7g}"
