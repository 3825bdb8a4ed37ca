"""What was found of a file's geometry, for `info` and the report."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from seisproc.wording import counted


class Trait(Enum):
    """What a spread may be."""

    SPLIT = auto()  # one of several under one value of the gather key
    COMPONENTS = auto()  # one component of several
    REORDERED = auto()
    DELAY_STEPS = auto()
    DELAYS_IGNORED = auto()
    IRREGULAR = auto()
    FROM_COORDINATES = auto()
    WILD_OFFSET = auto()
    UNSETTLED = auto()  # its headers and its samples disagree on the order
    REPEATED_OFFSETS = auto()
    SORTED_IN_PARTS = auto()


_KEYS = {
    "spreads_sharing_a_gather": Trait.SPLIT,
    "spreads_by_component": Trait.COMPONENTS,
    "spreads_reordered": Trait.REORDERED,
    "spreads_with_delay_steps": Trait.DELAY_STEPS,
    "spreads_irregular": Trait.IRREGULAR,
    "spreads_placed_by_coordinates": Trait.FROM_COORDINATES,
    "spreads_with_wild_offsets": Trait.WILD_OFFSET,
}
_WARNINGS = {
    Trait.WILD_OFFSET: "A wild offset in {} was taken to lie between those of its neighbours.",
    Trait.UNSETTLED: "The offsets of {} are out of order, but the samples do not bear out their "
    "order, so the file's was kept; --trace-order offset or file settles it.",
    Trait.DELAYS_IGNORED: "The delays in the headers of {} were ignored, since the traces line up "
    "better without them.",
    Trait.REPEATED_OFFSETS: "Offsets repeat within {}, so sides, lines or components may be mixed; "
    "if so, sort the file by the header that tells them apart, and name it with --gather-key.",
    Trait.SORTED_IN_PARTS: "A gather too large to sort whole was sorted as {}; sort the file "
    "first, or give a finer --gather-key.",
}


@dataclass
class GeometryFindings:
    gathers: int = 0
    spreads: int = 0
    traits: Counter[Trait] = field(default_factory=Counter)

    def extend(self, later: "GeometryFindings") -> None:
        self.gathers += later.gathers
        self.spreads += later.spreads
        self.traits.update(later.traits)

    def figures(self) -> dict[str, Any]:
        found = {key: self.traits[trait] for key, trait in _KEYS.items()}
        return {"gathers": self.gathers, "spreads": self.spreads, **found}

    def warnings(self) -> Iterator[str]:
        for trait, text in _WARNINGS.items():
            if count := self.traits[trait]:
                yield text.format(counted(count, "spread"))


GEOMETRY_KEYS = tuple(GeometryFindings().figures())
