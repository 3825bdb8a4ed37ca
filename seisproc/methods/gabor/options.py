"""The options of `gabor-decon`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from seisproc.parameters.kinds import TIME_SPAN, Choice, Number, Switch, Time
from seisproc.parameters.options import Options, option


@dataclass(frozen=True)
class GaborOptions(Options):
    command = "gabor-decon"
    denoiser = False
    side_files: ClassVar[Mapping[str, str]] = {
        "wavelets": "Write each trace's source wavelet, with a peak of 1 (centred for zero phase)."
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
        Choice("constant-q", "hyperbolic", "boxcar"),
        "How the wavelet and its absorption are found; the last two are the published smoothings.",
        "constant-q",
    )
    q: float | None = option(
        Number("Q", low=5, closed=True), "A known Q. Default: estimated.", estimate=("constant-q",)
    )
    phase: str = option(
        Choice("minimum", "zero"), "The wavelet's phase; zero moves no event.", "minimum"
    )
    window: float | None = option(
        Time(), "Length of the Gaussian window, ±2σ. Default: four periods, or 48 samples."
    )
    design_window: tuple[float, float] | None = option(
        TIME_SPAN, "Estimate only from these true times, in ms. Default: all."
    )
    per_trace: bool = option(
        Switch(), "Estimate each trace's wavelet from that trace alone; slower and noisier.", False
    )
    lambda_: float | None = option(
        Number(low=1e-6, high=1e6, closed=True),
        "The weight λ of the reflectivity's norm, on the scale that the report gives. Default: "
        "from the noise.",
    )
