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
        "hybrid fits and subtracts hum whose strength may vary, then interpolates the "
        "spectrum across what is left; subtract fits steady sinusoids; interp only "
        "interpolates the spectrum, as Hosseinzadegan and others (2021) do; notch is a "
        "recursive notch filter.",
        "hybrid",
    )
    line_freq: tuple[float, ...] | None = option(
        Several(Number(), "HZ,...", most=16),
        "The hum's fundamental frequencies; each is refined within 1%. Default: found between "
        "49 and 61 Hz.",
    )
    harmonics: int | None = option(
        Whole(1, 1000),
        "The highest harmonic to remove; 1 is the fundamental alone. Default: all up to Nyquist.",
    )
    half_width: float = option(
        Number("HZ", high=20),
        "How far to each side of the hum the spectrum is replaced; 3 suits smooth spectra.",
        1.0,
        method=("interp",),
    )
    radius: float = option(
        Number("R", low=0.5, high=0.9999),
        "The radius of the notch's poles; nearer 1 is narrower and rings longer.",
        0.99,
        method=("notch",),
    )
    max_attenuation: float | None = max_attenuation_option()
