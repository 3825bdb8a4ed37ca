"""Designs: what a method settles from a sample of a survey, and then applies to every gather.

A method with a design sets `design_type`, and has three steps:

    design(sample) -> Design    estimates, and changes nothing in the method
    adopt(design)               takes up a design, which was estimated or was read from a file
    apply(gather) -> Result     uses it

Under `--design` only the last two run, so whatever `apply`, `products`, `findings` and `view` need
of the sample must be in the design. The engine passes even a fresh design through its JSON form
before `adopt`. A run therefore gives the same samples as a run with the design that it saved.

A design is a frozen dataclass whose fields are the keys of that JSON:

    @dataclass(frozen=True, eq=False)
    class SourceDesign(Design):
        positions: LinePositions
        frequency_hz: Array = entry(low=0, rising=True)
        amplitude_db: Array = entry("positions", "frequency_hz", digits=4)
        delay_ms: float = entry(low=-500, high=500)
        phase: Literal["minimum", "zero"] = entry()

    design.positions.interpolate(design.amplitude_db, gather)    # (frequencies,)

A field is a bool, int, float, str, `Literal`, real `Array`, `LinePositions`, another `Design`, or a
`tuple[X, ...]` of one of these; with `| None` if there may be nothing to say. `entry` declares its
shape and range, which are checked when it is read. For any other rule, raise ValueError in
`__post_init__`, with a clause that names the keys.

A design is read by people, and is used on other files. So:

* Names end in their unit. Times are in ms, and are true times, with the delay. Frequencies are in
  Hz, and distances in the file's unit. Nothing is in samples, traces or `Gather.numbers`.
* Amplitudes are in the file's unit, which is `Gather.unit` times `Gather.data`.
* The other file has the same sample interval and working rate, which the engine sees to. Its traces
  may be longer or shorter, may start at another time, and may be a single gather.
* What varies along the line is a table by `geometry.line_positions.LinePositions`. Smooth it in
  `design`, so that the file shows what is applied. Call the field `positions`, at any depth; the
  engine then warns of traces that lie outside the survey that was sampled.
* `Options.designed` names the options that shape it. They are stored with it, and under `--design`
  the method is built with the stored values.

The moveout is part of every design that follows one, and is the engine's work. `Method.moveout` is
set before `design`.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from types import NoneType, UnionType
from typing import Any, Literal, Self, Union, get_args, get_origin, get_type_hints

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.line_positions import POSITION_HEADERS, LinePositions
from seisproc.parameters.kinds import nearest

_POSITION_DIGITS = 12  # which keep a map coordinate to a fraction of a millimetre
_LARGEST = 1e300  # so that a sum of a few values is finite
_QUOTED = 40  # characters of a wrong value


class DesignError(ValueError):
    """What is wrong with a design's JSON, as a clause that names the key."""


@dataclass(frozen=True)
class FieldRules:
    """The shape, range and precision of one field. `entry` describes them."""

    axes: tuple[str | int, ...] = ()
    low: float = -_LARGEST
    high: float = _LARGEST
    rising: bool = False
    whole: bool = False
    digits: int = 6


def entry(*axes: str | int, **limits: Any) -> Any:
    """Declare a field of a design.

    Parameters
    ----------
    axes : An array's, each a length or a name. Axes of one name have one length, and a field with
        no axes given has a single one, of its own name. So "positions" is as long as that field.
    limits : `low` and `high`, which are both allowed; `rising`, if the values must rise strictly
        along the last axis; `whole`, for an array of integers; and `digits`, the significant
        digits that are kept, by default 6.
    """
    return field(metadata={"entry": FieldRules(axes, **limits)})


@dataclass(frozen=True, eq=False)
class Design:
    """The base of all designs, and of their parts."""

    def to_json(self) -> dict[str, Any]:
        """Return it as plain lists, numbers and text, with the numbers rounded."""
        return {
            name: _written(getattr(self, name), declared)
            for name, declared in self._entries().items()
        }

    @classmethod
    def from_json(cls, stored: Any, path: str = "") -> Self:
        """Check and read what `to_json` gave. Raises DesignError.

        Parameters
        ----------
        stored : As `json.loads` returns it.
        path : The keys that lead to it, for messages.
        """
        entries = cls._entries()
        _check_keys(stored, list(entries), path)
        hints = get_type_hints(cls)
        values = {}
        lengths: dict[str | int, int] = {}
        for name, declared in entries.items():
            key = _joined(path, name)
            values[name] = _read(stored[name], hints[name], declared, key)
            _check_shape(values[name], declared.axes or (name,), lengths, key)
        try:
            return cls(**values)
        except ValueError as error:
            raise DesignError(f"in {path}, {error}" if path else str(error)) from None

    def rounded(self) -> Self:
        """Return it as it would be after being saved and read."""
        return self.from_json(self.to_json())

    def all_positions(self) -> Iterator[LinePositions]:
        """Yield its positions and those of its parts."""
        for name in self._entries():
            value = getattr(self, name)
            for part in value if isinstance(value, tuple) else (value,):
                if isinstance(part, LinePositions):
                    yield part
                elif isinstance(part, Design):
                    yield from part.all_positions()

    @classmethod
    def _entries(cls) -> dict[str, FieldRules]:
        return {each.name: each.metadata.get("entry", FieldRules()) for each in fields(cls)}


def _check_keys(stored: Any, names: list[str], path: str) -> None:
    if not isinstance(stored, Mapping):
        raise _wrong(path or "it", "an object with keys", stored)
    for name in stored:
        if name not in names:
            raise DesignError(f"{_joined(path, name)} is no key of it{nearest(name, names)}")
    for name in names:
        if name not in stored:
            raise DesignError(f"{_joined(path, name)} is missing")


def _written(value: Any, declared: FieldRules) -> Any:
    if isinstance(value, Design):
        return value.to_json()
    if isinstance(value, LinePositions):
        columns = _written(value.points.T, FieldRules(digits=_POSITION_DIGITS))
        return dict(zip(value.headers, columns, strict=True))
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_written(item, declared) for item in value]
    if isinstance(value, float):
        value = float(f"{value:.{declared.digits}g}")
        return int(value) if _is_whole(value) else value
    return value


def _read(stored: Any, kind: Any, declared: FieldRules, key: str) -> Any:
    origin = get_origin(kind)
    if origin in (Union, UnionType):
        (kind,) = (each for each in get_args(kind) if each is not NoneType)
        return None if stored is None else _read(stored, kind, declared, key)
    if origin is Literal:
        if stored not in get_args(kind):
            raise _wrong(key, " or ".join(map(json.dumps, get_args(kind))), stored)
        return stored
    if origin is tuple:
        if not isinstance(stored, list):
            raise _wrong(key, "a list", stored)
        kind = get_args(kind)[0]
        items = tuple(_read(x, kind, declared, f"{key}[{n}]") for n, x in enumerate(stored))
        _check_order(np.array(items if declared.rising else ()), declared, key)
        return items
    if origin is dict:  # which its reader checks
        if not isinstance(stored, dict):
            raise _wrong(key, "an object with keys", stored)
        return stored
    if kind == Array:
        return _array(stored, declared, key)
    if kind is LinePositions:
        return _positions(stored, key)
    if issubclass(kind, Design):
        return kind.from_json(stored, key)
    if kind in (int, float):
        return kind(_number(stored, declared, declared.whole or kind is int, key))
    if not isinstance(stored, kind):
        raise _wrong(key, "true or false" if kind is bool else "text", stored)
    return stored


def _number(stored: Any, declared: FieldRules, whole: bool, key: str) -> float:
    is_number = isinstance(stored, int | float) and not isinstance(stored, bool)
    in_range = is_number and declared.low <= stored <= declared.high
    if in_range and (not whole or _is_whole(stored)):
        return stored
    wanted = "a whole number" if whole else "a number"
    if declared.low > -_LARGEST:
        wanted += f" from {declared.low:g}"
    if declared.high < _LARGEST:
        wanted += f" up to {declared.high:g}"
    raise _wrong(key, wanted, stored)


def _is_whole(number: float) -> bool:
    return number % 1 == 0 and abs(number) < 2**53


def _array(stored: Any, declared: FieldRules, key: str) -> Array:
    rows = [stored]
    shape: list[int] = []
    for _ in declared.axes or (key,):
        for row in rows:
            if not isinstance(row, list):
                raise _wrong(key, "a list of lists" if shape else "a list", stored)
        if len({len(row) for row in rows}) > 1:
            raise DesignError(f"the rows of {key} differ in length")
        shape.append(len(rows[0]) if rows else 0)
        rows = [item for row in rows for item in row]
    numbers = [_number(item, declared, declared.whole, f"each value of {key}") for item in rows]
    array = np.array(numbers, int if declared.whole else float).reshape(shape)
    _check_order(array, declared, key)
    return array


def _positions(stored: Any, key: str) -> LinePositions:
    names = sorted(stored) if isinstance(stored, Mapping) else []
    headers = next((each for each in POSITION_HEADERS if sorted(each) == names), None)
    if headers is None:
        choices = "; ".join(" and ".join(each) for each in POSITION_HEADERS)
        raise DesignError(f"{key} must have the keys of one of these headers: {choices}")
    limits = FieldRules(low=-1e15, high=1e15)
    columns = [_array(stored[name], limits, _joined(key, name)) for name in headers]
    if len({len(column) for column in columns}) > 1 or not len(columns[0]):
        raise DesignError(f"{key} must hold at least one position, with a value of each header")
    return LinePositions(headers, np.stack(columns, axis=1))


def _check_order(array: Array, declared: FieldRules, key: str) -> None:
    if declared.rising and (np.diff(array) <= 0).any():
        raise DesignError(f"the values of {key} must rise")


def _check_shape(
    value: Any, axes: tuple[str | int, ...], lengths: dict[str | int, int], key: str
) -> None:
    """Hold a field to the `lengths` of the axes so far, and add its own to them."""
    if not isinstance(value, np.ndarray | tuple | LinePositions):
        return
    shape = value.shape if isinstance(value, np.ndarray) else (len(value),)
    for axis, length in zip(axes, shape, strict=True):
        wanted = axis if isinstance(axis, int) else lengths.setdefault(axis, length)
        if length != wanted:
            reason = "" if isinstance(axis, int) else f", one for each of {axis}"
            raise DesignError(f"{key} has {length} values where it needs {wanted}{reason}")
        if not length:  # an empty list does not show its other axes
            return


def _joined(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def _wrong(key: str, wanted: str, stored: Any) -> DesignError:
    text = json.dumps(stored)
    shown = text if len(text) <= _QUOTED else f"{text[:_QUOTED]}..."
    return DesignError(f"{key} must be {wanted}, not {shown}")
