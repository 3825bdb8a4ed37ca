"""One step of a run: a method's options, its gates, its side files and its design."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from seisproc.engine.saved_design import SavedDesign
from seisproc.parameters.options import DESIGN, Options


@dataclass(frozen=True)
class Step:
    options: Options
    gate: float | None = None  # the least signal preserved that passes, in percent
    reading: Mapping[str, Any] = field(default_factory=dict)  # in place of the job's
    max_bad_gathers: int | None = None
    sides: tuple[str, ...] = ()  # the side files that a flow asks of it, such as removed
    design: SavedDesign | None = None  # that it must use
    save_design: str | None = None  # a name of the user's; else `sides` may ask for it

    @property
    def gated(self) -> bool:
        return self.gate is not None or self.max_bad_gathers is not None

    @property
    def needs_design(self) -> bool:
        """Whether it would estimate something that a design can hold."""
        return self.options.estimates and self.design is None

    @property
    def wanted(self) -> frozenset[str]:
        """Its side files, with its design if that is saved."""
        return frozenset((*self.sides, DESIGN) if self.save_design else self.sides)


def parse_options(
    kind: type[Options], given: Mapping[str, Any], design: str | None, shell: bool = False
) -> tuple[Options, SavedDesign | None]:
    """Check a step's options, and read the design of this name, which sets some of them."""
    if design is None:
        return kind.parse(given, shell), None
    saved = SavedDesign.read(design, kind.command)
    return saved.options(kind, given, shell), saved
