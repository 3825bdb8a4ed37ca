"""Recognises a horizon's format, and reads those that are no plain table: IESX and map grids."""

import math
import re
from array import array
from collections.abc import Iterator
from itertools import islice

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError
from seisproc.geometry.horizon.picks import Picks, UnreadRows, read_columns
from seisproc.tables import Row, TextTable, open_table

_UNREAD_FORMATS = {
    r"FSASCI": "a CPS-3 grid",
    r"DSAA": "a Surfer grid",
    r"ncols\s+\d": "an Esri grid",
    r"GOCAD ": "a GOCAD object",
}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# Its columns have fixed widths, so a minus sign may be all that parts two of them.
_IESX_PICK = re.compile(rf"(?:EOD)?((?:\s*{_NUMBER}(?![\d.])){{7,10}})(?:\s+([A-Z])\s*(\d+))?")
_IRAP_MARK = "-996"
_IRAP_HEADER = 19  # numbers
_IRAP_NULL = 9999900.0


def read_picks(name: str) -> Picks:
    with open_table(name) as table:
        rows = [row for row in table.opening if not row.is_comment]
        first = rows[0].text.strip() if rows else ""
        for pattern, kind in _UNREAD_FORMATS.items():
            if re.match(pattern, first, re.I):
                raise DataError(f"{name} is {kind}, which is not read; export x, y and time.")
        if re.match(r"PROFILE\b.*\bTYPE\b", first):
            return _iesx(table)
        if re.match(r"@.*,\s*GRID\s*,", first, re.I):
            return _zmap(table)
        if first.split()[:1] == [_IRAP_MARK] and len(first.split()) == 4:
            return _irap(table)
        return read_columns(table)


def _iesx(table: TextTable) -> Picks:
    """Read GeoQuest's card images.

    A pick has x, y, segment, symbol, time, shotpoint and CDP, and then further numbers. In 3-D
    the CDP is the crossline, and the inline follows an I.
    """
    values = array("d")
    unread = UnreadRows()
    time_name = "Time"
    after_pick = False
    for row in table.rows():
        match = _IESX_PICK.match(row.text)
        if match:
            x, y, _, _, time, shotpoint, cdp = map(float, re.findall(_NUMBER, match[1])[:7])
            values.extend(
                (x, y, time, shotpoint, cdp, int(match[3]) if match[2] == "I" else math.nan)
            )
        elif row.text.startswith("PROFILE"):
            time_name = f"Z ({row.text.split()[-1]})"  # it ends with the units of x and z
        elif not row.text.startswith("SNAPPING") and not (after_pick and row.text[0] == "\t"):
            unread.add(row)  # OpendTect repeats a pick's time and attributes after a tab
        after_pick = bool(match)
    if not values:
        raise DataError(f"{table.name} is IESX, but has no picks in the usual columns.")
    picks = np.frombuffer(values).reshape(-1, 6)
    if np.isnan(picks[:, 5]).any():
        return Picks(picks[:, :5], ["X", "Y", time_name, "SP", "CDP"], [1, 2, 5, 6, 7], unread)
    names = ["X", "Y", time_name, "Crossline", "Inline"]
    return Picks(picks[:, [0, 1, 2, 4, 5]], names, [1, 2, 5, 7, 11], unread)


def _zmap(table: TextTable) -> Picks:
    """Read a ZMAP+ grid, whose nodes go down each column from the north-west corner."""
    rows = (row for row in table.rows() if not row.is_comment)
    next(rows)
    header: list[str] = []
    for row in rows:
        if row.text.startswith("@"):
            break
        header += row.text.rstrip(", ").split(",")
    try:
        null = float(header[1].strip() or header[2])
        down, across, west, east, south, north = map(float, header[5:11])
    except (IndexError, ValueError):
        raise DataError(f"{table.name} is a ZMAP+ grid whose header is damaged.") from None
    times = _nodes(table, _numbers_of(table, rows), across, down)
    x = np.linspace(west, east, times.shape[0])[:, None]
    y = np.linspace(north, south, times.shape[1])
    return _as_picks(x, y, np.where(times == null, np.nan, times))


def _irap(table: TextTable) -> Picks:
    """Read an Irap classic grid, in which x runs fastest and the axes may be rotated."""
    numbers = _numbers_of(table, (row for row in table.rows() if not row.is_comment))
    header = list(islice(numbers, _IRAP_HEADER))
    if len(header) < _IRAP_HEADER or not np.isfinite(header).all():
        raise DataError(f"{table.name} is an Irap grid whose header is damaged.")
    _, rows, x_step, y_step, west, _, south, _, columns, degrees, x_pivot, y_pivot = header[:12]
    times = _nodes(table, numbers, rows, columns)
    row, column = np.indices(times.shape)
    pivot = complex(x_pivot, y_pivot)
    unrotated = west + x_step * column + 1j * (south + y_step * row)
    points = pivot + (unrotated - pivot) * np.exp(1j * np.radians(degrees))
    return _as_picks(points.real, points.imag, np.where(times >= _IRAP_NULL, np.nan, times))


def _numbers_of(table: TextTable, rows: Iterator[Row]) -> Iterator[float]:
    for row in rows:
        for word in re.sub(r"(?<=\d)-", " -", row.text).split():
            if (number := table.number(word)) is None:
                raise table.error(row.line, f"{word[:40]} is not a number")
            yield number


def _nodes(table: TextTable, numbers: Iterator[float], slow: float, fast: float) -> Array:
    values = np.fromiter(numbers, float)
    if not (slow >= 1 and fast >= 1 and slow % 1 == fast % 1 == 0 and slow * fast == len(values)):
        raise DataError(
            f"{table.name} is cut or damaged: it is a grid of {slow:g} by {fast:g} nodes, and has "
            f"{len(values)} values."
        )
    return values.reshape(int(slow), int(fast))


def _as_picks(x: Array, y: Array, times: Array) -> Picks:
    columns = np.broadcast_arrays(x, y, times)
    return Picks(np.stack(columns, axis=-1).reshape(-1, 3), ["X", "Y", "Z"], [1, 2, 3])
