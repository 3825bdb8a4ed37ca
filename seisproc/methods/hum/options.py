"""The options of `humfilter`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from seisproc.parameters.denoising import max_attenuation_option
from seisproc.parameters.kinds import Choice, Number, Several, Whole
from seisproc.parameters.options import Options, option

PUBLISHED_HALF_WIDTH = 1.0  # Hz, as the paper uses on a seismic trace


@dataclass(frozen=True)
class HumOptions(Options):
    """Each field is an option, with its help."""

    command = "humfilter"
    designed = ("line_freq", "harmonics")
    gentler: ClassVar[Mapping[str, str]] = {"half_width": "smaller", "radius": "larger"}

    method: str = option(
        Choice("hybrid", "published", "interp", "subtract", "notch"),
        "hybrid fits and subtracts hum whose strength may vary, and where it does, cuts the peaks "
        "that are left beside it; published is the spectral interpolation of Hosseinzadegan "
        "and others (2021), with their half-width of 1 Hz; interp is the same with any "
        "--half-width; subtract fits steady sinusoids; notch is a recursive notch filter.",
        "hybrid",
    )
    line_freq: tuple[float, ...] | None = option(
        Several(Number(), "HZ,...", most=16),
        "The hum's fundamental frequencies; each is refined within 1%. Default: found between "
        "49 and 61 Hz.",
    )
    harmonics: int | None = option(
        Whole(1, 1000),
        "The highest harmonic to remove; 1 is the fundamental alone. Default: all below Nyquist, "
        "up to the 200th.",
    )
    half_width: float = option(
        Number("HZ", high=20),
        "How far to each side of the hum the spectrum is replaced; 3 suits smooth spectra.",
        PUBLISHED_HALF_WIDTH,
        method=("interp",),
    )
    radius: float = option(
        Number("R", low=0.5, high=0.9999),
        "The radius of the notch's poles; nearer 1 is narrower and rings longer.",
        0.99,
        method=("notch",),
    )
    max_attenuation: float | None = max_attenuation_option()

    def remedy_for_smearing(self, chosen: Mapping[str, Any]) -> str | None:
        return self.remedy_for_loss(chosen) if self.method == "hybrid" else "--method hybrid"
