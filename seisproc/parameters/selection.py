"""The values of --select: KEY=RANGE, where a range is VALUE, FIRST:LAST or FIRST:LAST:STEP."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

from seisproc.parameters.kinds import Kind, Several, is_number

_FORM = "it takes KEY=VALUE, KEY=FIRST:LAST or KEY=FIRST:LAST:STEP, such as fldr=1003:1010"


@dataclass(frozen=True)
class Range:
    """Of one header, with both ends included."""

    text: str
    key: str
    first: float
    last: float
    step: float | None = None

    @classmethod
    def of(cls, text: str) -> Self:
        key, _, values = (part.strip() for part in text.partition("="))
        parts = [part.strip() for part in values.split(":")]
        if (
            not (key and any(parts))
            or len(parts) > 3
            or not all(map(is_number, filter(None, parts)))
        ):
            raise ValueError(_FORM)
        first, last, step = [*parts, ""][:3] if len(parts) > 1 else [parts[0], parts[0], ""]
        made = cls(
            text,
            key,
            float(first or -math.inf),
            float(last or math.inf),
            float(step) if step else None,
        )
        if made.first > made.last:
            raise ValueError("the lesser value comes first")
        if made.step is not None and not (made.step > 0 and first):
            raise ValueError("a step is above 0, and needs a first value to count from")
        return made


@dataclass
class Ranges(Several):
    """Each as text. After a comma comes another KEY=RANGE, or another range of the same key."""

    item: Kind = field(default_factory=Kind)
    metavar: str = "KEY=RANGE"

    def parse(self, value: Any) -> tuple[str, ...]:
        texts = [value] if isinstance(value, str) or not isinstance(value, Iterable) else value
        found = []
        for text in texts:
            key = ""
            for part in "".join(str(text).lower().split()).split(","):
                key, _, values = part.rpartition("=") if "=" in part else (key, "", part)
                found.append(f"{key}={values}")
                Range.of(found[-1])
        if not found:
            raise ValueError(_FORM)
        return tuple(found)

    def slip(self, value: Any) -> None:
        return None
