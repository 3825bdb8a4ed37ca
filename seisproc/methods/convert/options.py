"""The options of `convert` that change the time axis, and so can be a step of a flow."""

from dataclasses import dataclass

from seisproc.parameters.kinds import TIME_SPAN, Time
from seisproc.parameters.options import Options, option


@dataclass(frozen=True)
class ConvertOptions(Options):
    """The times to keep and the new sample interval, in seconds."""

    command = "convert"
    denoiser = False
    estimates = False
    reshapes = True
    length_limited = False

    times: tuple[float, float] | None = option(
        TIME_SPAN,
        "Keep only these times after the shot, in ms, with both ends. The traces' delays are set "
        "to match. Default: all.",
    )
    resample: float | None = option(
        Time(low=1e-9, high=1e5),
        "The new sample interval. A longer one comes with an anti-alias filter, which is flat to "
        "0.8 of the new Nyquist frequency. Default: the input's.",
    )
