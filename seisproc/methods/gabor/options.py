"""The options of `gabor-decon`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from seisproc.errors import UsageError
from seisproc.parameters.kinds import (
    TIME_SPAN,
    ByTime,
    Choice,
    Number,
    NumberOrName,
    Pair,
    Switch,
    Time,
)
from seisproc.parameters.options import Options, option

GCV = "gcv"
# Samples, by (reflectivity, noise): Seyed Aghamiry and Gholami (2016), sections 3-1 to 3-4.
PUBLISHED_WINDOWS = {
    ("smooth", "gaussian"): 40,
    ("sparse", "gaussian"): 40,
    ("smooth", "spiky"): 50,
    ("sparse", "spiky"): 70,
}

_HZ = Number("HZ", closed=True)
_ADJUSTABLE = "projected", "classic"  # the methods whose settings no paper fixes
_FITTED = "interval-q", "constant-q"  # the estimates that a design can hold


@dataclass(frozen=True)
class GaborOptions(Options):
    """Each field is an option, with its help."""

    command = "gabor-decon"
    denoiser = False
    checks_itself = True
    designed = (
        "reflectivity",
        "noise",
        "estimate",
        "q",
        "phase",
        "band",
        "window",
        "design_window",
        "per_gather",
        "per_trace",
        "slope",
        "lambda_",
    )
    side_files: ClassVar[Mapping[str, str]] = {
        "wavelets": "Write each trace's source wavelet, with a peak of 1 (centred if zero phase)."
    }

    method: str = option(
        Choice("projected", "classic", "published"),
        "projected solves for the whole trace at once; classic solves each time window by "
        "itself, and adds them up. published is the whole recipe of Seyed Aghamiry and Gholami "
        "(2016): projected, with a minimum-phase wavelet from the hyperbolic smoothing of each "
        "trace, their window of 40 to 70 samples, and --lambda gcv. It still takes "
        "--reflectivity, --noise and --lambda.",
        "projected",
    )
    reflectivity: str = option(
        Choice("smooth", "sparse"),
        "smooth is damped least squares, and suits dense layers; sparse gives a few sharp "
        "spikes, with frequencies beyond the data's band.",
        "smooth",
    )
    noise: str = option(
        Choice("gaussian", "spiky"),
        "The noise to expect; spiky keeps isolated noise spikes out of the result.",
        "gaussian",
    )
    estimate: str = option(
        Choice("interval-q", "constant-q", "hyperbolic", "boxcar"),
        "How the wavelet and its absorption are found. interval-q lets Q change with time, "
        "and removes ringing; constant-q fits one Q for all times; hyperbolic and boxcar "
        "smooth the gather's time-frequency spectrum, after Margrave and others.",
        "interval-q",
        method=_ADJUSTABLE,
    )
    q: float | tuple[tuple[float, float], ...] | None = option(
        ByTime(Number(low=5, closed=True), "Q|MS:Q,..."),
        "A known Q; or MS:Q pairs, so that 0:30,400:150 is a Q of 30 down to 400 ms and 150 "
        "below. Default: estimated.",
        method=_ADJUSTABLE,
        estimate=_FITTED,
    )
    phase: str = option(
        Choice("auto", "minimum", "zero", "vibroseis"),
        "The wavelet's phase. minimum suits dynamite and air guns; zero moves no event; "
        "vibroseis is a zero-phase source under minimum-phase absorption. auto takes zero for "
        "stacks, vibroseis where the headers show a correlated sweep, and else minimum.",
        "auto",
        method=_ADJUSTABLE,
    )
    band: tuple[float, float] | None = option(
        Pair(_HZ, _HZ, "LOW,HIGH"),
        "Limit the output to these frequencies, in Hz. Default: as far as the noise allows.",
        method=_ADJUSTABLE,
    )
    window: float | None = option(
        Time(),
        "The length of the Gaussian time window, from -2σ to +2σ. Default: four periods of "
        "the data, and at least 48 samples.",
        method=_ADJUSTABLE,
    )
    design_window: tuple[float, float] | None = option(
        TIME_SPAN,
        "Estimate only from these times, in ms after the shot; the whole trace is still "
        "deconvolved. Default: all.",
        method=_ADJUSTABLE,
    )
    per_gather: bool = option(
        Switch(),
        "[--method projected, classic] Design on each gather alone, and not for the line; it "
        "includes --adaptive. For unrelated records; shots will stack less well.",
        False,
        method=_ADJUSTABLE,
        estimate=_FITTED,
        per_trace=(False,),
    )
    per_trace: bool = option(
        Switch(),
        "[--method projected, classic] Estimate each trace's wavelet from that trace alone; "
        "slower and noisier.",
        False,
        method=_ADJUSTABLE,
    )
    adaptive: bool = option(
        Switch(),
        "[--method projected, classic] Before stack, also remove the ringing and colouring that "
        "set each trace apart, as measured on that trace. Raw shots stack better, but the result "
        "is not linear, and so not for AVO or 4-D.",
        False,
        method=_ADJUSTABLE,
        estimate=_FITTED,
        per_gather=(False,),
        per_trace=(False,),
    )
    slope: float = option(
        Number("DB", low=-12, high=12, closed=True),
        "The rise of the output's spectrum within its band, in dB an octave. 0 is white; to match "
        "a well's blue reflectivity, give the slope of its spectrum.",
        0.0,
        method=_ADJUSTABLE,
        reflectivity=("smooth",),
    )
    lambda_: float | str | None = option(
        NumberOrName(Number(low=1e-6, high=1e6, closed=True), GCV),
        "The damping λ: more gives a smoother or sparser result. Start from the value that "
        "-v prints. gcv chooses one for the file, by generalised cross-validation. Default: from "
        "the noise; gcv with --method published.",
    )

    @property
    def designed_for_line(self) -> bool:
        """Whether one design serves the survey. If not, each gather or trace gets its own."""
        fitted = self.estimate in _FITTED and self.method != "published"
        return fitted and not (self.per_gather or self.per_trace)

    @property
    def least_squares(self) -> bool:
        """Whether the solver is linear."""
        return self.reflectivity == "smooth" and self.noise == "gaussian"

    def __post_init__(self) -> None:
        if isinstance(self.q, tuple) and self.estimate == "constant-q":
            raise UsageError("--estimate constant-q takes one --q; time-Q pairs need interval-q.")
