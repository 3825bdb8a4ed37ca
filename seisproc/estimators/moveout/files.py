"""Velocity files: our CSV table, and the parameters of Seismic Unix's `sunmo`."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError
from seisproc.estimators.moveout.model import VelocityField
from seisproc.estimators.moveout.velocities import VelocityPicks
from seisproc.tables import Row, TextTable, open_table, parse_number

COLUMNS = "cdp", "time_ms", "velocity"
_NAMES = {
    "cdp": r"cdp|cmp|ensemble",
    "time_ms": r"time|twt|t0?$|t0?[^a-z]|tnmo",
    "velocity": r"vel|v$|v[^a-z]|vrms|vnmo|vstack|stacking|rms|nmo",
}
_SU_PARAMETER = re.compile(r"\b(\w+)\s*=\s*([^=]*?)(?=\s*\b\w+\s*=|\s*$)")
_IN_SECONDS = re.compile(r"[^a-z](s|sec|secs|seconds)\b", re.I)
_OTHER_UNIT = 2.0  # the ratio to the data's velocities that no poor pick explains; feet give 3.28
_SLOWEST_CROSSING = 20.0  # times the record's length, for a reflection to cross the spread
_MOST_PICKS = 5_000_000  # once every function has every other's times

Functions = dict[float, list[tuple[float, float]]]  # by CMP: (seconds, velocity)


@dataclass(frozen=True)
class VelocityFile:
    """The velocities that a user gave."""

    name: str
    velocities: VelocityField
    has_cdps: bool  # if not, its one function holds everywhere

    def check(self, info: Array, samples: int, dt: float, all_cmps: bool) -> None:
        """Raise DataError if the file is for other CMPs, or plainly in other units.

        Parameters
        ----------
        info : (traces,), as `geometry.places.INFO`.
        samples, dt : The traces' length, and their interval in seconds.
        all_cmps : Whether these are all the traces, and not only some from along the line.
        """
        field = self.velocities
        cdps = info["cdp"]
        # A part of a line may lie beyond the last function, by as much as functions lie apart.
        margin = np.diff(field.cdps).max(initial=0) + (0 if all_cmps else np.ptp(cdps))
        apart = field.cdps[0] - margin > cdps.max() or field.cdps[-1] + margin < cdps.min()
        if self.has_cdps and cdps.any() and apart:
            raise DataError(
                f"{self.name} is for CMPs {_range(field.cdps)}, and the data "
                f"{'have' if all_cmps else 'include'} CMPs {_range(cdps)}."
            )
        first = float(np.median(info["delay"]))
        last = first + (samples - 1) * dt
        if len(field.times) > 1 and (field.times[-1] < last / 100 or field.times[1] > 10 * last):
            raise DataError(
                f"{self.name} has times of {_range(1e3 * field.times)} ms, and the data run from "
                f"{_range(1e3 * np.array([first, last]))} ms. A table's times are in ms, and "
                "those of tnmo= in seconds."
            )
        farthest = np.abs(info["offset"]).max()
        if farthest * field.slowness.min() > _SLOWEST_CROSSING * last:
            raise DataError(
                f"{self.name} has velocities of {_range(1 / field.slowness)}, and offsets of up "
                f"to {farthest:g} in {1e3 * last:g} ms need about {farthest / last:.4g} or more. "
                "Give velocities in the offsets' unit per second."
            )

    def check_unit(self, picks: VelocityPicks) -> None:
        """Raise DataError if the velocities are far from those that the data show.

        Parameters
        ----------
        picks : Our own, which must stand above chance.
        """
        own = picks.velocities
        if self.velocities.is_flat:
            return
        if own.is_flat:
            raise DataError(
                f"{self.name} has velocities of {_range(1 / self.velocities.slowness)}, and the "
                "gathers are already flat; leave out --moveout."
            )
        sure = picks.sureness >= picks.sureness.max() / 2
        given = self.velocities.slowness_at(own.cdps, own.times[sure])
        ratio = np.median(given / own.slowness[:, sure])
        if not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
            raise DataError(
                f"{self.name} has velocities of {_range(1 / given)} where the data show "
                f"{_range(1 / own.slowness[:, sure])}. Give velocities in the offsets' unit per "
                "second."
            )


def read_velocities(name: str) -> VelocityFile:
    """Read a velocity file of either form. Raises DataError that names a wrong line.

    Parameters
    ----------
    name : A table with the columns cdp, time_ms and velocity; or `cdp=`, `tnmo=` and `vnmo=`.
    """
    with open_table(name) as table:
        if any(re.search(r"\bvnmo\s*=", row.text, re.I) for row in table.opening):
            functions = _seismic_unix(name, table.rows())
        else:
            functions = _tabled(table)
    if not functions:
        raise DataError(f"{name} holds no velocities; it needs the columns {', '.join(COLUMNS)}.")
    cdps = sorted(functions)
    picks = [_checked(name, cdp, functions[cdp]) for cdp in cdps]
    times = np.unique(np.concatenate([each[:, 0] for each in picks]))
    if len(cdps) * len(times) > _MOST_PICKS:
        times = np.linspace(times[0], times[-1], max(_MOST_PICKS // len(cdps), 2))
    slowness = np.array([1 / np.interp(times, *each.T) for each in picks])
    return VelocityFile(name, VelocityField(np.array(cdps), times, slowness), cdps != [0])


def velocity_rows(field: VelocityField) -> Iterator[dict[str, float | int | str]]:
    """Yield the rows of our table. The velocity of flat gathers is infinite.

    Parameters
    ----------
    field : The velocities.
    """
    for cdp, slowness in zip(field.cdps.tolist(), field.slowness.tolist(), strict=True):
        for time, value in zip(field.times.tolist(), slowness, strict=True):
            velocity = f"{1 / value:.7g}" if value else "inf"
            yield dict(zip(COLUMNS, (f"{cdp:.12g}", f"{1e3 * time:.7g}", velocity), strict=True))


def _tabled(table: TextTable) -> Functions:
    """Columns are found by their names; with no names they are CMP, time and velocity."""
    rows = table.rows()
    seconds = 1e-3
    if header := next(filter(_named_columns, table.opening), None):
        columns = _named_columns(header) or {}
        if _IN_SECONDS.search(header.cells[columns["time_ms"]].replace("_", " ")):
            seconds = 1.0
        # The header comes again where tables were joined.
        rows = (row for row in rows if row.line > header.line and not _named_columns(row))
    functions: Functions = {}
    cdp = None
    for row in rows:
        numbers = [table.number(cell) for cell in row.cells]
        is_title = not functions and numbers.count(None) >= len(numbers) / 2
        if is_title and not (header or row.is_comment) and len(found := _columns_in(row)) > 1:
            lacking = next(key for key in COLUMNS if key not in found)
            raise DataError(f"{table.name}, line {row.line}: no column is named {lacking}.")
        if row.is_comment or is_title or not any(map(str.isdigit, row.text)):
            continue  # a title, or a row of units
        if not (header or functions):
            if len(numbers) > len(COLUMNS):
                raise DataError(
                    f"{table.name}, line {row.line}: {len(numbers)} columns with no names; give "
                    f"them the header {','.join(COLUMNS)}."
                )
            columns = {key: at for at, key in enumerate(COLUMNS[-max(len(numbers), 2) :])}
        values = {"cdp": 0.0}
        for key, at in columns.items():
            value = numbers[at] if at < len(numbers) else None
            if key == "cdp" and value is not None and np.isnan(value):
                value = cdp  # a spreadsheet may give it only on a function's first row
            if value is None or np.isnan(value):
                raise DataError(f"{table.name}, line {row.line}: no number for {key}: {row.text}")
            values[key] = value
        cdp = values["cdp"]
        functions.setdefault(cdp, []).append((seconds * values["time_ms"], values["velocity"]))
    return functions


def _named_columns(row: Row) -> dict[str, int] | None:
    columns = _columns_in(row)
    return columns if {"time_ms", "velocity"} <= set(columns) else None


def _columns_in(row: Row) -> dict[str, int]:
    names = [cell.lower().strip() for cell in row.cells]
    columns = {}
    for key, pattern in _NAMES.items():
        found = [at for at, name in enumerate(names) if re.match(pattern, name)]
        exact = [at for at in found if re.fullmatch(rf"{key}|cmp", names[at])]
        if found:
            columns[key] = (exact or found)[0]
    return columns


def _seismic_unix(name: str, rows: Iterable[Row]) -> Functions:
    """Any other parameters, and a shell's marks of continuation, are passed over."""
    lines = (row.text.partition("#")[0] for row in rows if not row.is_comment)
    text = " ".join(re.sub(r"[\\\"'|]|[<>]\s*\S*", " ", line) for line in lines).lower()
    lists: dict[str, list[list[float]]] = {"cdp": [], "tnmo": [], "vnmo": []}
    for key, value in _SU_PARAMETER.findall(text):
        if key in lists:
            numbers = [parse_number(word) for word in re.split(r"[,\s]+", value) if word]
            if not numbers or any(x is None or np.isnan(x) for x in numbers):
                raise DataError(f"{name}: {key}={value[:60]} is not a list of numbers.")
            lists[key].append([x or 0.0 for x in numbers])
    cdps = list(chain(*lists["cdp"])) or [0.0]
    times = lists["tnmo"] or [[0.0]] * len(cdps)
    if not len(set(cdps)) == len(cdps) == len(times) == len(lists["vnmo"]):
        raise DataError(
            f"{name} has {len(set(cdps))} different cdp values, {len(lists['tnmo'])} tnmo= and "
            f"{len(lists['vnmo'])} vnmo=; it needs one of each list for each cdp."
        )
    for cdp, taus, speeds in zip(cdps, times, lists["vnmo"], strict=True):
        if len(taus) != len(speeds):
            raise DataError(
                f"{name}: cdp {cdp:g} has {len(taus)} times and {len(speeds)} velocities."
            )
    return {
        cdp: list(zip(taus, speeds, strict=True))
        for cdp, taus, speeds in zip(cdps, times, lists["vnmo"], strict=True)
    }


def _checked(name: str, cdp: float, picks: list[tuple[float, float]]) -> Array:
    """Return (picks, 2) in the order of time."""
    rows = np.unique(picks, axis=0)
    at = f"{name}: CMP {cdp:g}" if cdp else name
    if not (np.isfinite(cdp) and np.isfinite(rows[:, 0]).all()):
        raise DataError(f"{at} has a time or a CMP number that is not finite.")
    if (rows[:, 1] <= 0).any():
        raise DataError(f"{at} has a velocity of {rows[:, 1].min():g}; all must be above 0.")
    if (twice := np.flatnonzero(np.diff(rows[:, 0]) == 0)).size:
        raise DataError(f"{at} has two velocities at {1e3 * rows[twice[0], 0]:g} ms.")
    if np.isinf(rows[:, 1]).any() and not np.isinf(rows[:, 1]).all():
        raise DataError(f"{at} has both finite and infinite velocities.")
    return rows


def _range(values: Array) -> str:
    least = f"{np.min(values):.6g}"
    most = f"{np.max(values):.6g}"
    return least if least == most else f"{least} to {most}"
