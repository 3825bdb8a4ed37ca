"""The options of `rtfpf`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from seisproc.errors import UsageError
from seisproc.parameters.denoising import (
    footprint_option,
    keep_erratic_option,
    max_attenuation_option,
    moveout_option,
)
from seisproc.parameters.kinds import Choice, Number, Pair, Switch, Time, Whole
from seisproc.parameters.options import Options, option

# Jiryaei Sharahi (2013). The window, in samples, is the best of its Table 5-1. It repeats the
# filter but does not say how often: four passes give that table to within 0.5 dB.
PUBLISHED_WINDOW = 11
PUBLISHED_ITERATIONS = 4

_SHORTEST_WINDOW = 3
_ALONG_LINES = "radial", "fan", "plain"
_ADJUSTABLE = "steered", *_ALONG_LINES


@dataclass(frozen=True)
class RtfpfOptions(Options):
    """The options of `rtfpf`, each with its help."""

    command = "rtfpf"
    designed = ("ground_roll", "velocity")
    gentler: ClassVar[Mapping[str, str]] = {"strength": "lower", "window": "shorter"}
    gentlest: ClassVar[Mapping[str, float]] = {"window": _SHORTEST_WINDOW}

    method: str = option(
        Choice("steered", "published", *_ALONG_LINES),
        "The direction in which to filter: steered follows the local dip. published is the "
        "filter of Jiryaei Sharahi (2013), along parallel lines of one velocity, with a window of "
        f"{PUBLISHED_WINDOW} samples and {PUBLISHED_ITERATIONS} passes; it still takes --velocity, "
        "--ground-roll and --max-attenuation. radial is the same with any --window and "
        "--iterations; fan follows rays from an origin; plain goes down each trace.",
        "steered",
    )
    ground_roll: bool = option(
        Switch(),
        "[--method steered, published] Attenuate the ground roll in shot gathers. By default it "
        "is estimated and subtracted, with no peak filter, and first arrivals are left alone. "
        "published peak filters the whole gather, along lines that follow the reflections.",
        False,
        method=("steered", "published"),
    )
    window: int | None = option(
        Whole(_SHORTEST_WINDOW, 101, odd=True),
        "The filter's length, an odd number: in traces for steered, else in samples. Default: "
        "from the data, and for steered at each place; with --ground-roll, 21.",
        method=_ADJUSTABLE,
    )
    iterations: int = option(
        Whole(1, 20),
        "Passes of the peak filter, or of --ground-roll's prediction.",
        1,
        method=_ADJUSTABLE,
    )
    velocity: float | None = option(
        Number("V"),
        "In the file's distance unit per second. For published and radial, the velocity of the "
        "lines, which should be near the reflections' apparent velocity. For --ground-roll "
        "otherwise, the edge of the noise cone, so that nothing faster is taken. Default: from "
        "the data.",
    )
    apex: float | None = option(
        Number("TRACE", low=-1e6, high=1e6),
        "With --ground-roll: where the source is, as a trace number from 1 within each "
        "spread; 24.5 lies between two traces, and 0 before the first. Default: where two of "
        "the offsets, the first arrivals, the amplitudes and the dips agree.",
        ground_roll=(True,),
        method=("steered",),
    )
    max_frequency: float | None = option(
        Number("HZ"),
        "With --ground-roll: remove nothing above this frequency. Default: from the data.",
        ground_roll=(True,),
        method=("steered",),
    )
    strength: float = option(
        Number(high=10),
        "Multiplies the measured power of the noise, or with --ground-roll that of the ground "
        "roll; 0.5 is gentler, 2 is stronger.",
        1.0,
        method=("steered",),
    )
    max_attenuation: float | None = max_attenuation_option(
        "12 dB for the steady noise of raw records with --method steered; else no limit"
    )
    keep_erratic: bool = keep_erratic_option(method=("steered",), ground_roll=(False,))
    footprint: bool = footprint_option(method=("steered",), ground_roll=(False,))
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
        method=_ALONG_LINES,
    )
    moveout: str = moveout_option("auto", method=("steered",))

    def __post_init__(self) -> None:
        if self.velocity and self.method not in ("published", "radial") and not self.ground_roll:
            raise UsageError(
                f"--velocity has no effect with --method {self.method}; it needs --method radial "
                "or published, or --ground-roll."
            )
