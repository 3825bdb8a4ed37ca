"""The options of `humfilter`."""

from dataclasses import dataclass

from seisproc.parameters.denoising import max_attenuation_option
from seisproc.parameters.kinds import Choice, Number, Several, Whole
from seisproc.parameters.options import Options, option


@dataclass(frozen=True)
class HumOptions(Options):
    command = "humfilter"

    method: str = option(
        Choice("hybrid", "interp", "subtract", "notch"),
        "hybrid subtracts a slowly varying line and interpolates what is left; interp is the "
        "published spectral interpolation; subtract fits steady sinusoids; notch is a recursive "
        "filter.",
        "hybrid",
    )
    line_freq: tuple[float, ...] | None = option(
        Several(Number(), "HZ,...", most=16),
        "Line frequencies, each refined within 1%. Default: found between 49 and 61 Hz.",
    )
    harmonics: int | None = option(
        Whole(1, 1000),
        "The highest multiple of the line to treat; 1 is the line alone. Default: all up to "
        "Nyquist.",
    )
    half_width: float = option(
        Number("HZ", high=20),
        "Half-width of the interpolated band; 3 suits smooth spectra.",
        1.0,
        method=("interp",),
    )
    radius: float = option(
        Number("R", low=0.5, high=0.9999),
        "Radius of the poles; nearer 1 is narrower and rings longer.",
        0.99,
        method=("notch",),
    )
    max_attenuation: float | None = max_attenuation_option()
