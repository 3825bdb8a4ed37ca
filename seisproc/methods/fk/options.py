"""The options of `fkfilter`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from seisproc.parameters.denoising import max_attenuation_option
from seisproc.parameters.kinds import Number, Time
from seisproc.parameters.options import Options, option


@dataclass(frozen=True)
class FkOptions(Options):
    """The options of `fkfilter`."""

    command = "fkfilter"
    gentler: ClassVar[Mapping[str, str]] = {"velocity": "lower"}

    velocity: float | None = option(
        Number("V"),
        "Reject what is slower than this, in the file's distance unit per second. Default: "
        "twice the velocity of the ground roll's edge in each gather.",
    )
    taper: float = option(
        Number("PERCENT", high=500),
        "The width of the fan's edge: how much faster than --velocity an event must be to "
        "pass in full.",
        25.0,
    )
    agc: float | None = option(
        Time(),
        "Filter under an AGC of this length, undone afterwards, so that loud traces do "
        "not smear. Default: none.",
    )
    max_attenuation: float | None = max_attenuation_option()

    def remedy_for_smearing(self, chosen: Mapping[str, Any]) -> str:
        return f"an --agc shorter than {1e3 * self.agc:g} ms" if self.agc else "--agc 500"
