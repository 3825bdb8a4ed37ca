"""The options of `ewt-slices`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from seisproc.errors import UsageError
from seisproc.parameters.kinds import Choice, Number, Several, Switch, Time, Whole
from seisproc.parameters.options import Options, option

MODAL = "ewt", "vmd", "emd", "eemd", "ceemd"
_EWT, _NOISY = ("ewt",), ("eemd", "ceemd")
_DETECTIONS = "scalespace", "otsu", "locmax", "locmaxmin", "locmaxminf", "adaptive", "adaptivef"


@dataclass(frozen=True)
class SliceOptions(Options):
    command = "ewt-slices"
    denoiser = filter = False
    side_files: ClassVar[Mapping[str, str]] = {
        "shadow": "Write an attribute from 0 to 1 that is high where the lowest frequency is "
        "unusually strong and the highest unusually weak.",
        "modes": "(ewt, vmd, emd, eemd, ceemd) Write the modes: m.sgy gives m_mode1.sgy and so on.",
    }

    method: str = option(
        Choice("ewt", "vmd", "sswt", "fsst", "stft", "cwt", "stransform", "emd", "eemd", "ceemd"),
        "The empirical wavelet transform, or a method that Shirazi (2018) compares it with.",
        "ewt",
    )
    freq: tuple[float, ...] | None = option(
        Several(Number(), "HZ,...", most=100),
        "Frequencies, or FIRST:LAST:STEP. Default: a low, the peak and a high one from the data.",
    )
    width: float = option(
        Number("PERCENT", high=100),
        "How near a frequency must be to count: σ of a Gaussian, as a share of the section's.",
        15.0,
        method=(*MODAL, "sswt", "fsst"),
    )
    bands: int | None = option(
        Whole(2, 40),
        "The number of modes. Default: 5, or 8 for the EMD methods.",
        method=MODAL,
    )
    detect: str = option(
        Choice(*_DETECTIONS),
        "How boundaries are found. otsu is scalespace with the number of bands left to the data; "
        "the forms that end in f seek minima on the raw spectrum.",
        "scalespace",
        method=_EWT,
    )
    boundaries: tuple[float, ...] | None = option(
        Several(Number(), "HZ,...", most=39),
        "First guesses for --detect adaptive. Default: evenly through the data's energy.",
        method=_EWT,
        detect=("adaptive", "adaptivef"),
    )
    trend: str = option(
        Choice("none", "power-law", "polynomial", "morphological", "top-hat"),
        "The trend to take from the spectrum first.",
        "none",
        method=_EWT,
    )
    regularise: str = option(
        Choice("none", "gaussian", "average", "envelope"),
        "How to smooth the spectrum first.",
        "none",
        method=_EWT,
    )
    transitions: str = option(
        Choice("wide", "published"),
        "wide gives each boundary the widest transition it can have; published gives all one γ.",
        "wide",
        method=_EWT,
    )
    per_trace: bool = option(
        Switch(), "(ewt) Find each trace's boundaries from that trace alone.", False, method=_EWT
    )
    alpha: float | None = option(
        Number(high=1e9),
        "The bandwidth penalty α, for frequencies in cycles per sample. Default: from the data.",
        method=("vmd",),
    )
    window: float | None = option(
        Time(),
        "Length of the Gaussian window, ±2σ. Default: about four periods of the data.",
        method=("stft", "fsst"),
    )
    trials: int = option(Whole(2, 2000), "Noisy copies, in opposite pairs.", 24, method=_NOISY)
    noise_level: float = option(
        Number(high=10), "RMS of the added noise, over the trace's.", 0.2, method=_NOISY
    )
    seed: int = option(Whole(0, 2**32), "Seed of the added noise.", 1, method=_NOISY)

    def __post_init__(self) -> None:
        if self.bands and (self.boundaries or self.detect == "otsu"):
            other = "--boundaries" if self.boundaries else "--detect otsu"
            raise UsageError(f"--bands has no effect with {other}; give one of them.")

    def reported_sections(self) -> set[str]:
        return set() if self.freq and len(self.freq) < 2 else {"shadow"}
