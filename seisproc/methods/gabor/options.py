"""The options of `gabor-decon`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from seisproc.errors import UsageError
from seisproc.parameters.kinds import TIME_SPAN, ByTime, Choice, Number, Pair, Switch, Time
from seisproc.parameters.options import Options, option

_HZ = Number("HZ", closed=True)


@dataclass(frozen=True)
class GaborOptions(Options):
    command = "gabor-decon"
    denoiser = False
    side_files: ClassVar[Mapping[str, str]] = {
        "wavelets": "Write each trace's source wavelet, with a peak of 1 (centred if zero phase)."
    }

    method: str = option(
        Choice("projected", "classic"),
        "projected solves for the whole trace at once, as in Seyed Aghamiry and Gholami "
        "(2016); classic solves each time window by itself, and adds them up.",
        "projected",
    )
    reflectivity: str = option(
        Choice("smooth", "sparse"),
        "smooth suits dense layers; sparse gives a few sharp spikes, with frequencies beyond "
        "the data's band.",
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
        "and removes ringing; constant-q fits one Q to each gather; hyperbolic and boxcar "
        "smooth the time-frequency spectrum, as in the literature.",
        "interval-q",
    )
    q: float | tuple[tuple[float, float], ...] | None = option(
        ByTime(Number(low=5, closed=True), "Q|MS:Q,..."),
        "A known Q; or MS:Q pairs, so that 0:30,400:150 is a Q of 30 down to 400 ms and 150 "
        "below. Default: estimated.",
        estimate=("interval-q", "constant-q"),
    )
    phase: str = option(
        Choice("auto", "minimum", "zero", "vibroseis"),
        "The wavelet's phase. minimum suits dynamite and air guns; zero moves no event; "
        "vibroseis is a zero-phase source under minimum-phase absorption. auto takes zero for "
        "stacks, vibroseis where the headers show a correlated sweep, and else minimum.",
        "auto",
    )
    band: tuple[float, float] | None = option(
        Pair(_HZ, _HZ, "LOW,HIGH"),
        "Limit the output to these frequencies, in Hz. Default: as far as the noise allows.",
    )
    window: float | None = option(
        Time(),
        "The length of the Gaussian time window, from -2σ to +2σ. Default: four periods of "
        "the data, and at least 48 samples.",
    )
    design_window: tuple[float, float] | None = option(
        TIME_SPAN,
        "Estimate only from these times, in ms after the shot; the whole trace is still "
        "deconvolved. Default: all.",
    )
    per_gather: bool = option(
        Switch(),
        "Estimate Q and the source from each gather alone, and not smoothly along the line. For "
        "unrelated records; shots will stack less well.",
        False,
        estimate=("interval-q",),
        per_trace=(False,),
    )
    per_trace: bool = option(
        Switch(), "Estimate each trace's wavelet from that trace alone; slower and noisier.", False
    )
    lambda_: float | None = option(
        Number(low=1e-6, high=1e6, closed=True),
        "The damping λ: more gives a smoother or sparser result. Start from the value in the "
        "report. Default: from the noise.",
    )

    def __post_init__(self) -> None:
        if isinstance(self.q, tuple) and self.estimate == "constant-q":
            raise UsageError("--estimate constant-q takes one --q; time-Q pairs need interval-q.")
