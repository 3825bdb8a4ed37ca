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
        "projected solves for the whole trace at once; classic solves each window by itself.",
        "projected",
    )
    reflectivity: str = option(
        Choice("smooth", "sparse"), "sparse gives a few spikes, beyond the data's band.", "smooth"
    )
    noise: str = option(
        Choice("gaussian", "spiky"), "spiky keeps isolated spikes out of the result.", "gaussian"
    )
    estimate: str = option(
        Choice("interval-q", "constant-q", "hyperbolic", "boxcar"),
        "How the wavelet and its absorption are found. interval-q lets Q change with time and "
        "removes ringing; the last two are the published smoothings.",
        "interval-q",
    )
    q: float | tuple[tuple[float, float], ...] | None = option(
        ByTime(Number(low=5, closed=True), "Q|MS:Q,..."),
        "A known Q, or interval Qs that each hold from their true time on, as 0:30,400:150. "
        "Default: estimated.",
        estimate=("interval-q", "constant-q"),
    )
    phase: str = option(
        Choice("auto", "minimum", "zero", "vibroseis"),
        "The wavelet's phase. zero moves no event; vibroseis is a zero-phase source under "
        "minimum-phase absorption. auto is zero for stacks, vibroseis where the headers show a "
        "correlated sweep, and else minimum.",
        "auto",
    )
    band: tuple[float, float] | None = option(
        Pair(_HZ, _HZ, "LOW,HIGH"),
        "Limit the output to these frequencies, in Hz. Default: as far as the noise allows.",
    )
    window: float | None = option(
        Time(), "Length of the Gaussian window, ±2σ. Default: four periods, or 48 samples."
    )
    design_window: tuple[float, float] | None = option(
        TIME_SPAN, "Estimate only from these true times, in ms. Default: all."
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
        "The weight λ of the reflectivity's norm, on the scale that the report gives. Default: "
        "from the noise.",
    )

    def __post_init__(self) -> None:
        if isinstance(self.q, tuple) and self.estimate == "constant-q":
            raise UsageError("--estimate constant-q takes one --q; time-Q pairs need interval-q.")
