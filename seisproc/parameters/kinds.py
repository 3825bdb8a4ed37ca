"""The kinds of value that an option takes, as text from a shell, or as a TOML or Python value."""

import difflib
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

_MAINS_HZ = 50 / 3, 50, 60


def nearest(word: str, choices: Iterable[str]) -> str:
    """` (did you mean X?)`, or nothing if no choice is close."""
    close = difflib.get_close_matches(word, list(choices), 1, 0.5)
    return f" (did you mean {close[0]}?)" if close else ""


class Kind:
    """Any name. The other kinds narrow it."""

    def __init__(self, metavar: str = "TEXT") -> None:
        self.metavar = metavar

    def parse(self, value: Any) -> Any:
        """The checked value. Raises ValueError that says what is allowed."""
        if not isinstance(value, str | int):
            raise ValueError("it takes a name")
        return str(value).strip().lower()

    def slip(self, value: Any) -> str | None:
        """What is probably wrong with a value that is allowed."""
        return None

    def from_shell(self, value: Any) -> Any:
        """A parsed value in Python's units, which are seconds where the shell's are ms."""
        return value

    def to_shell(self, value: Any) -> Any:
        return value


class Choice(Kind):
    def __init__(self, *names: str) -> None:
        self.names = names
        self.metavar = "[" + "|".join(names) + "]"

    def parse(self, value: Any) -> str:
        name = str(value).strip().lower().replace("_", "-")
        if name not in self.names:
            raise ValueError(f"it takes {', '.join(self.names)}{nearest(name, self.names)}")
        return name


class MoveoutSource(Kind):
    """One of two words, or the name of a velocity file, whose case counts."""

    WORDS = "auto", "none"

    def __init__(self, metavar: str = "auto|none|FILE") -> None:
        super().__init__(metavar)

    def parse(self, value: Any) -> str:
        if not isinstance(value, str | os.PathLike) or not (name := os.fspath(value).strip()):
            raise ValueError("it takes auto, none, or the name of a velocity file")
        return name.lower() if name.lower() in self.WORDS else name


class Switch(Kind):
    def parse(self, value: Any) -> bool:
        word = str(value).strip().lower()
        if word not in ("true", "false", "yes", "no"):
            raise ValueError("it takes true or false")
        return word in ("true", "yes")


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def is_number(text: str) -> bool:
    return math.isfinite(_number(text))


@dataclass
class Whole(Kind):
    low: int = 1
    high: int = 1_000_000
    odd: bool = False
    metavar: str = "N"

    def parse(self, value: Any) -> int:
        number = _number(value)
        if not (self.low <= number <= self.high and number % 1 == 0) or (
            self.odd and number % 2 == 0
        ):
            sort = "an odd" if self.odd else "a whole"
            raise ValueError(f"it takes {sort} number from {self.low} to {self.high}")
        return int(number)


@dataclass
class Number(Kind):
    """A finite number above `low` (or from it, if `closed`) and up to `high`."""

    metavar: str = "X"
    low: float = 0.0
    high: float = math.inf
    closed: bool = False

    def parse(self, value: Any) -> float:
        number = _number(value)
        above = number > self.low or (self.closed and number == self.low)
        if not (math.isfinite(number) and above and number <= self.high):
            wanted = "it takes a number"
            if self.low > -math.inf:
                wanted += f" {'from' if self.closed else 'above'} {self.low:g}"
            if self.high < math.inf:
                wanted += f" up to {self.high:g}"
            raise ValueError(wanted)
        return number


@dataclass
class Time(Number):
    metavar: str = "MS"

    def from_shell(self, value: float) -> float:
        return value / 1e3

    def to_shell(self, value: float) -> float:
        return round(value * 1e3, 9)


class NumberOrName(Kind):
    """A number, or the name of a rule that chooses it."""

    def __init__(self, number: Number, name: str) -> None:
        self.number = number
        self.name = name
        self.metavar = f"{number.metavar}|{name}"

    def parse(self, value: Any) -> float | str:
        if str(value).strip().lower() == self.name:
            return self.name
        try:
            return self.number.parse(value)
        except ValueError as error:
            raise ValueError(f"{error}, or {self.name}") from None


@dataclass
class Several(Kind):
    """Values separated by commas, or a list. FIRST:LAST:STEP stands for a range."""

    item: Kind
    metavar: str = "X,..."
    most: int = 200

    def parse(self, value: Any) -> tuple[Any, ...]:
        items = [self.item.parse(item) for part in _parts(value) for item in self._expand(part)]
        if not 0 < len(items) <= self.most:
            raise ValueError(f"it takes from 1 to {self.most} values")
        return tuple(sorted(set(items)))

    def slip(self, value: Any) -> str | None:
        """A decimal comma. Lists rise, and nobody means 16,67 or 49,98 as two frequencies."""
        if isinstance(self.item, Whole):
            return None
        if not (isinstance(value, str) and (match := re.fullmatch(r"(\d+),(\d+)", value.strip()))):
            return None
        whole, part = match.groups()
        near_mains = any(abs(float(f"{whole}.{part}") / hz - 1) < 0.005 for hz in _MAINS_HZ)
        falls = len(part) == 1 and int(part) < int(whole)
        if falls or part.startswith("0") or (near_mains and int(part) % 5):
            return f"is read as {whole} and {int(part)}; for {whole}.{part}, use a point"
        return None

    def _expand(self, part: Any) -> list[Any]:
        if not (isinstance(part, str) and ":" in part):
            return [part]
        first, last, step = [*map(_number, part.split(":")), math.nan][:3]
        if part.count(":") != 2 or not (step > 0 and 0 <= (last - first) / step < self.most):
            raise ValueError(f"a range is FIRST:LAST:STEP, with at most {self.most} values")
        return [round(first + i * step, 9) for i in range(int((last - first) / step + 1e-9) + 1)]


@dataclass
class Pair(Kind):
    """Two values separated by a comma, or a list of two; with `rising`, the lesser first."""

    first: Kind
    second: Kind
    metavar: str
    rising: bool = True

    def parse(self, value: Any) -> tuple[Any, Any]:
        if len(parts := _parts(value)) == 2:
            pair = self.first.parse(parts[0]), self.second.parse(parts[1])
            if pair[0] < pair[1] or not self.rising:
                return pair
        order = ", the lesser first" if self.rising else ""
        raise ValueError(f"it takes two values, {self.metavar}{order}")

    def from_shell(self, value: tuple[Any, Any]) -> tuple[Any, Any]:
        return self.first.from_shell(value[0]), self.second.from_shell(value[1])

    def to_shell(self, value: tuple[Any, Any]) -> tuple[Any, Any]:
        return self.first.to_shell(value[0]), self.second.to_shell(value[1])


class Corners(Kind):
    """The four frequencies of a trapezoid."""

    def parse(self, value: Any) -> tuple[float, ...]:
        corners = tuple(Number(closed=True).parse(part) for part in _parts(value))
        if len(corners) != 4 or list(corners) != sorted(corners) or corners[0] == corners[-1]:
            raise ValueError("it takes four frequencies, from the lowest to the highest")
        return corners


@dataclass
class ByTime(Kind):
    """One value for all times, or TIME:VALUE pairs at rising times, separated by commas."""

    item: Kind
    metavar: str

    def parse(self, value: Any) -> Any:
        if not (":" in value if isinstance(value, str) else _is_list(value)):
            return self.item.parse(value)
        parts = value.items() if isinstance(value, Mapping) else _parts(value)
        pairs = [part.split(":") if isinstance(part, str) else _parts(part) for part in parts]
        if not pairs or any(len(pair) != 2 for pair in pairs):
            raise ValueError("it takes one value, or TIME:VALUE pairs with commas between")
        times = [_number(time) for time, _ in pairs]
        if not all(0 <= earlier < later for earlier, later in pairwise([*times, math.inf])):
            raise ValueError("its times must be numbers that rise, from 0 or later")
        return tuple(zip(times, (self.item.parse(item) for _, item in pairs), strict=True))

    def from_shell(self, value: Any) -> Any:
        return tuple((t / 1e3, item) for t, item in value) if isinstance(value, tuple) else value

    def to_shell(self, value: Any) -> Any:
        if not isinstance(value, tuple):
            return value
        return ",".join(f"{time * 1e3:.12g}:{item:.12g}" for time, item in value)


def _is_list(value: Any) -> bool:
    """NumPy's single numbers may claim to be iterable."""
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0


def _parts(value: Any) -> list[Any]:
    if isinstance(value, str):
        return value.split(",")
    return list(value) if isinstance(value, Iterable) else [value]


# Options that commands and flow files share.
GATE = Number("PERCENT", high=100, closed=True)
BAD_GATHERS = Whole(0, 10**12)
PAGE_GATHERS = Several(Whole(1, 10**12), "N,...", most=8)
TIME_SPAN = Pair(Time(low=-math.inf), Time(low=-math.inf), "START,END")
JOBS = Whole(1, 4096)
OUT_ENDIAN = Choice("big", "little", "native")
