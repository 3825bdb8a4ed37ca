"""One step of a run: a method's options, its gates and its side files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from seisproc.parameters.options import Options


@dataclass(frozen=True)
class Step:
    options: Options
    gate: float | None = None  # the least signal preserved that passes, in percent
    reading: Mapping[str, Any] = field(default_factory=dict)  # in place of the job's
    max_bad_gathers: int | None = None
    sides: tuple[str, ...] = ()  # the side files that a flow asks of it, such as removed

    @property
    def gated(self) -> bool:
        return self.gate is not None or self.max_bad_gathers is not None
