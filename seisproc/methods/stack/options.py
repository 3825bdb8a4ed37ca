"""The options of `stack`."""

from dataclasses import dataclass

from seisproc.errors import UsageError
from seisproc.parameters.kinds import MoveoutSource
from seisproc.parameters.options import Options, option


@dataclass(frozen=True)
class StackOptions(Options):
    """Where the velocities come from."""

    command = "stack"
    denoiser = False
    reshapes = True

    moveout: str = option(
        MoveoutSource("auto|FILE"),
        "The stacking velocities. auto estimates them. FILE is a table of cdp, time_ms and "
        "velocity, or the cdp=, tnmo= and vnmo= of Seismic Unix.",
        "auto",
    )

    def __post_init__(self) -> None:
        if self.moveout == "none":
            raise UsageError(
                "--moveout none is for filters. stack sees for itself if gathers are already flat."
            )
