"""The options of `gain`."""

from dataclasses import dataclass

from seisproc.errors import UsageError
from seisproc.parameters.kinds import Number, Time
from seisproc.parameters.options import Options, option


@dataclass(frozen=True)
class GainOptions(Options):
    """The options of `gain`."""

    command = "gain"
    denoiser = False
    estimates = False
    designed = ("t_power", "agc")
    length_limited = False  # it stays under 500 MB on the longest traces that can be read

    t_power: float | None = option(
        Number("P", low=-6, high=6, closed=True),
        "Multiply by the time in seconds to this power; 2 is usual for spreading and absorption. "
        "The negative power undoes it.",
        agc=(None,),
    )
    agc: float | None = option(
        Time(),
        "Automatic gain control: divide each sample by the RMS in a window of this length about "
        "it. It cannot be undone.",
        t_power=(None,),
    )

    def __post_init__(self) -> None:
        if self.t_power is None and self.agc is None:
            raise UsageError("gain needs --t-power or --agc; say which, with its value.")
