"""The options of `rtfpf`."""

import math
from dataclasses import dataclass

from seisproc.errors import UsageError
from seisproc.parameters.denoising import keep_erratic_option, max_attenuation_option
from seisproc.parameters.kinds import Choice, Number, Pair, Switch, Time, Whole
from seisproc.parameters.options import Options, option

_PUBLISHED = "radial", "fan", "plain"


@dataclass(frozen=True)
class RtfpfOptions(Options):
    command = "rtfpf"

    method: str = option(
        Choice("steered", *_PUBLISHED),
        "The direction in which to filter: steered follows the local dip; radial follows "
        "parallel lines of one velocity, as in Jiryaei Sharahi (2013); fan follows rays from "
        "an origin; plain goes down each trace.",
        "steered",
    )
    ground_roll: bool = option(
        Switch(),
        "[--method steered] Attenuate the ground roll in shot gathers, and leave the first "
        "arrivals alone.",
        False,
        method=("steered",),
    )
    window: int | None = option(
        Whole(3, 101, odd=True),
        "The filter's length, an odd number: in traces for steered, else in samples. Default: "
        "from the data; in a cube, 13.",
    )
    iterations: int = option(
        Whole(1, 20), "Passes of the peak filter, or of --ground-roll's prediction.", 1
    )
    velocity: float | None = option(
        Number("V"),
        "In the file's distance unit per second. For radial, the velocity of the lines; with "
        "--ground-roll, the edge of the noise cone, so that nothing faster is taken. Default: "
        "from the data.",
    )
    apex: float | None = option(
        Number("TRACE", low=-1e6, high=1e6),
        "With --ground-roll: where the source is, as a trace number from 1 within each "
        "spread; 24.5 lies between two traces, and 0 before the first. Default: at zero "
        "offset, else where the first arrivals point.",
        ground_roll=(True,),
    )
    max_frequency: float | None = option(
        Number("HZ"),
        "With --ground-roll: remove nothing above this frequency. Default: from the data.",
        ground_roll=(True,),
    )
    strength: float = option(
        Number(high=10),
        "With --ground-roll: multiplies the estimated power of the ground roll; 0.5 is "
        "gentler, 2 is stronger.",
        1.0,
        ground_roll=(True,),
    )
    max_attenuation: float | None = max_attenuation_option(
        "12 dB for the steady noise of raw records with --method steered; else no limit"
    )
    keep_erratic: bool = keep_erratic_option(method=("steered",), ground_roll=(False,))
    origin: tuple[float, float] | None = option(
        Pair(Number(low=-math.inf), Time(low=-math.inf), "X,MS", rising=False),
        "The position and time from which the rays spread. Default: the apex, at time 0.",
        method=("fan",),
    )
    interpolation: str = option(
        Choice("linear", "nearest", "power"),
        "How samples are interpolated from traces to rays and back; power weighs each by its "
        "nearness to the fourth power.",
        "linear",
        method=("fan",),
    )
    distribution: str = option(
        Choice("pseudo", "smoothed"),
        "The time-frequency distribution whose peak is taken: pseudo Wigner-Ville, or the "
        "same smoothed over half the window.",
        "pseudo",
        method=_PUBLISHED,
    )

    def __post_init__(self) -> None:
        if self.velocity and self.method != "radial" and not self.ground_roll:
            raise UsageError(
                f"--velocity has no effect with --method {self.method}; it needs --method radial "
                "or --ground-roll."
            )
