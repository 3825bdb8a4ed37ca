"""The options of `surelet`."""

from dataclasses import dataclass

from seisproc.parameters.denoising import keep_erratic_option, max_attenuation_option
from seisproc.parameters.kinds import Choice, Kind, Number, Whole
from seisproc.parameters.options import Options, option

_BY_TRACE = "trace", "visushrink", "sureshrink", "bayesshrink"


@dataclass(frozen=True)
class SureletOptions(Options):
    command = "surelet"

    method: str = option(
        Choice("multi", *_BY_TRACE),
        "multi uses neighbouring traces and measures the noise itself; trace is the published "
        "one-trace SURE-LET; the others are soft thresholding.",
        "multi",
    )
    strength: float = option(
        Number(high=10),
        "The share of the noise's power to assume: 0.5 is gentler, 2 is stronger.",
        1.0,
    )
    sigma: float | None = option(
        Number("RMS"),
        "The level of white noise, in the samples' unit. Default: estimated.",
    )
    wavelet: str = option(
        Kind(), "An orthogonal wavelet: haar, dbN, symN, coifN or dmey.", "sym8", method=_BY_TRACE
    )
    levels: int | None = option(
        Whole(), "Wavelet levels. Default: 4, or what a short trace allows.", method=_BY_TRACE
    )
    pool: int = option(
        Whole(1, 63, odd=True),
        "Traces that share their weights; 1 is as published.",
        1,
        method=("trace",),
    )
    keep_erratic: bool = keep_erratic_option(method=("multi",))
    max_attenuation: float | None = max_attenuation_option(
        "for multi on raw records, 12 dB, erratic noise apart; else no limit"
    )
