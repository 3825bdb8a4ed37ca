"""The options of `fxdecon`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from seisproc.errors import UsageError
from seisproc.parameters.denoising import max_attenuation_option, moveout_option
from seisproc.parameters.kinds import Number, Pair, Time, Whole
from seisproc.parameters.options import Options, option

_HZ = Number(closed=True)


@dataclass(frozen=True)
class FxOptions(Options):
    """The options of `fxdecon`, each with its help."""

    command = "fxdecon"

    length: int = option(Whole(1, 64), "The length of the prediction operator, in traces.", 5)
    prewhitening: float = option(
        Number("PERCENT", high=100, closed=True),
        "The white noise that is added to stabilise the operator.",
        1.0,
    )
    band: tuple[float, float] | None = option(
        Pair(_HZ, _HZ, "LOW,HIGH"),
        "The frequencies to filter, in Hz; the others pass unchanged. Default: all.",
    )
    window_traces: int | None = option(
        Whole(4, 512),
        "Traces in a design window. Default: 64, or 24 each way in a cube; or four operator "
        "lengths if more.",
    )
    window_time: float | None = option(
        Time(), "The length in time of a design window. Default: six periods of the signal."
    )
    max_attenuation: float | None = max_attenuation_option()
    moveout: str = moveout_option("none")

    def __post_init__(self) -> None:
        if self.window_traces and self.window_traces < 3 * self.length:
            raise UsageError(
                f"--window-traces {self.window_traces} is too few for --length {self.length}, "
                f"which needs at least {3 * self.length}."
            )

    def remedy_for_loss(self, chosen: Mapping[str, Any]) -> str:
        """Advise another command, since on field records no option saves much signal."""
        return "surelet, which is gentler"
