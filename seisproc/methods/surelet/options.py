"""The options of `surelet`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from seisproc.parameters.denoising import (
    footprint_option,
    keep_erratic_option,
    max_attenuation_option,
    moveout_option,
)
from seisproc.parameters.kinds import Choice, Kind, Number, Whole
from seisproc.parameters.options import Options, option

PUBLISHED_LEVELS = 4  # Latifirad and others (2016), section 4-2

_BY_TRACE = "trace", "visushrink", "sureshrink", "bayesshrink"


@dataclass(frozen=True)
class SureletOptions(Options):
    """The options of `surelet`, each with its help."""

    command = "surelet"
    gentler: ClassVar[Mapping[str, str]] = {"strength": "lower"}

    method: str = option(
        Choice("multi", "published", *_BY_TRACE),
        "multi works on local f-k patches, with no wavelet, and suits noise of any spectrum. "
        "published is the method of Latifirad and others (2016): four wavelet levels of each "
        "trace alone, for white noise; it still takes --wavelet, --sigma and --max-attenuation. "
        "trace is the same with any --levels, --pool and --strength. The others are the classic "
        "wavelet thresholds, for comparison.",
        "multi",
    )
    strength: float = option(
        Number(high=10),
        "Multiplies the measured power of the noise: 0.5 is gentler, 2 is stronger.",
        1.0,
        method=("multi", *_BY_TRACE),
    )
    sigma: float | None = option(
        Number("RMS"),
        "Take the noise to be white, with this RMS in the samples' own unit. Default: measured.",
    )
    wavelet: str = option(
        Kind(),
        "An orthogonal wavelet: haar, dbN, symN, coifN or dmey.",
        "sym8",  # the paper tries 45, and names this among the best on its first model
        method=("published", *_BY_TRACE),
    )
    levels: int | None = option(
        Whole(),
        "Levels of the wavelet transform. Default: 4, or what a short trace allows.",
        method=_BY_TRACE,
    )
    pool: int = option(
        Whole(1, 63, odd=True),
        "How many neighbouring traces share one set of weights; 1 is the published form.",
        1,
        method=("trace",),
    )
    keep_erratic: bool = keep_erratic_option(method=("multi",))
    footprint: bool = footprint_option(method=("multi",))
    max_attenuation: float | None = max_attenuation_option(
        "12 dB for the steady noise of raw records with --method multi; else no limit"
    )
    moveout: str = moveout_option("auto", method=("multi",))
