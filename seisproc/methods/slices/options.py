"""The options of `ewt-slices`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from seisproc.errors import UsageError
from seisproc.parameters.kinds import TIME_SPAN, Choice, Number, Several, Switch, Time, Whole
from seisproc.parameters.options import Options, option

EWT = "ewt", "published"
NOISY = "eemd", "ceemd"
MODAL = *EWT, "vmd", "emd", *NOISY
SHADOW = "shadow"
MODES = "modes"
PEAKS = "peak_frequency", "peak_amplitude"
_METHODS = *EWT, "centred", "vmd", "sswt", "fsst", "stft", "cwt", "stransform", "emd", *NOISY
_DETECTIONS = "scalespace", "otsu", "locmax", "locmaxmin", "locmaxminf", "adaptive", "adaptivef"


@dataclass(frozen=True)
class SliceOptions(Options):
    """Each field is an option, with its help."""

    command = "ewt-slices"
    denoiser = False
    filter = False
    designed = (
        "freq", "times", "balance", "width", "bands", "detect", "boundaries", "trend", "regularise",
        "transitions", "per_trace", "alpha", "window",
    )  # fmt: skip
    side_files: ClassVar[Mapping[str, str]] = {
        SHADOW: "Write the shadow attribute, which runs from 0 to 1 and is high where a loss of "
        "high frequencies begins. The report lists those places. It uses five fixed band-passes, "
        "whatever the --method.",
        PEAKS[0]: "Write the frequency, in Hz, at which the local spectrum is greatest. That "
        "spectrum is a short-time Fourier transform, whatever the --method.",
        PEAKS[1]: "Write the amplitude at that frequency.",
        MODES: f"[--method {', '.join(MODAL)}] Write the modes: m.sgy gives m_mode1.sgy and so on. "
        "Those of ewt are its first bank's.",
    }

    method: str = option(
        Choice(*_METHODS),
        "ewt is the empirical wavelet transform, averaged over nine filter banks that are fitted "
        "to the file's spectrum. published is the recipe of Shirazi (2018): one bank for each "
        "trace. centred is one band-pass on each frequency, with no modes. The others are the "
        "usual time-frequency methods, for comparison.",
        "ewt",
    )
    freq: tuple[float, ...] | None = option(
        Several(Number(), "HZ,...", most=100),
        "The frequencies of the sections: a list, or FIRST:LAST:STEP. Default: three across "
        "the data's band at --times.",
    )
    times: tuple[float, float] | None = option(
        TIME_SPAN,
        "The times of interest, in ms. Their spectrum sets the frequencies and filters, and "
        "only their shadows are listed. Default: all, or those about a map.",
    )
    balance: bool = option(
        Switch(),
        "Spectral balancing: bring every frequency to the same mean level at each time, so "
        "that the sections can be compared and the peak frequency shows bed thickness.",
        False,
    )
    width: float = option(
        Number("PERCENT", high=100),
        "How far from a section's frequency a mode still counts, in percent of that frequency. "
        "There its weight is 0.25 in the average of ewt, 0.35 for sswt and fsst, and else 0.61. "
        "The filters of centred widen in proportion.",
        15.0,
        method=(*MODAL, "centred", "sswt", "fsst"),
    )
    bands: int | None = option(
        Whole(2, 40),
        "The number of bands (modes) into which a trace is split. With it, ewt makes the "
        "sections from that one bank, and not from an average. Default: 5, or 8 for the EMD "
        "methods.",
        method=MODAL,
    )
    detect: str = option(
        Choice(*_DETECTIONS),
        "How the boundaries between the bands are found in the spectrum. otsu is scalespace "
        "with the number of bands left to the data; the forms that end in f seek minima on "
        "the raw spectrum.",
        "scalespace",
        method=EWT,
    )
    boundaries: tuple[float, ...] | None = option(
        Several(Number(), "HZ,...", most=39),
        "First guesses of the boundaries, for --detect adaptive. With them, ewt uses that one "
        "bank. Default: bands of equal energy.",
        method=EWT,
        detect=("adaptive", "adaptivef"),
    )
    trend: str = option(
        Choice("none", "power-law", "polynomial", "morphological", "top-hat"),
        "The trend to take from the spectrum before boundaries are sought.",
        "none",
        method=EWT,
    )
    regularise: str = option(
        Choice("none", "gaussian", "average", "envelope"),
        "How to smooth the spectrum before boundaries are sought.",
        "none",
        method=EWT,
    )
    transitions: str = option(
        Choice("wide", "published"),
        "How gradually one band gives way to the next: wide is as gradually as each boundary "
        "allows; published uses one ratio γ for all.",
        "wide",
        method=("ewt",),
    )
    per_trace: bool = option(
        Switch(),
        "[--method ewt] Use one bank for each trace, found from that trace alone.",
        False,
        method=("ewt",),
    )
    alpha: float | None = option(
        Number(high=1e9),
        "The bandwidth penalty α, for frequencies in cycles per sample. Default: from the data.",
        method=("vmd",),
    )
    window: float | None = option(
        Time(),
        "The length of the Gaussian time window, from -2σ to +2σ. Default: about four periods "
        "of the data.",
        method=("stft", "fsst"),
    )
    trials: int = option(
        Whole(2, 2000),
        "How many noisy copies of each trace are averaged; they come in pairs of opposite noise.",
        24,
        method=NOISY,
    )
    noise_level: float = option(
        Number(high=10), "The RMS of the added noise, as a share of the trace's.", 0.2, method=NOISY
    )
    seed: int = option(Whole(0, 2**32), "Seed of the added noise.", 1, method=NOISY)

    def __post_init__(self) -> None:
        if self.bands and (self.boundaries or self.detect == "otsu"):
            other = "--boundaries" if self.boundaries else "--detect otsu"
            raise UsageError(f"--bands has no effect with {other}; give one of them.")

    @property
    def averaged(self) -> bool:
        """Whether the sections are an average over several banks."""
        return self.method == "ewt" and not (self.bands or self.boundaries or self.per_trace)

    @property
    def one_gamma(self) -> bool:
        return "published" in (self.method, self.transitions)

    @property
    def shares_banks(self) -> bool:
        """Whether all traces have the same banks."""
        return self.method == "ewt" and not self.per_trace

    @property
    def mode_count(self) -> int | None:
        """None if the boundaries decide."""
        if self.bands or self.boundaries or self.detect == "otsu":
            return self.bands
        return 5 if self.method in (*EWT, "vmd") else 8

    def reported_sections(self) -> set[str]:
        return set() if self.freq and len(self.freq) < 2 else {SHADOW, *PEAKS}
