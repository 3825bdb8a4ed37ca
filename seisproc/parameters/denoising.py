"""The options that several denoisers share."""

from typing import Any

from seisproc.parameters.kinds import MoveoutSource, Number, Switch
from seisproc.parameters.options import option


def max_attenuation_option(default: str = "no limit") -> Any:
    return option(
        Number("DB", closed=True),
        f"A safety limit: at no time or frequency is a trace turned down by more than this. "
        f"Default: {default}.",
    )


def keep_erratic_option(**only: tuple[Any, ...]) -> Any:
    help = "Leave spikes, bursts, swell and bad channels in, and filter only steady noise."
    return option(Switch(), help, False, **only)


def footprint_option(**only: tuple[Any, ...]) -> Any:
    help = (
        "For a cube: also remove acquisition footprint, the stripes that repeat with the inlines "
        "or crosslines. Without it, they are only reported."
    )
    return option(Switch(), help, False, **only)


def moveout_option(default: str, **only: tuple[Any, ...]) -> Any:
    return option(
        MoveoutSource(),
        "Filter along the reflections' moveout, where that makes neighbouring traces more alike. "
        "auto estimates it, if the file has CMP numbers, offsets and fold. FILE gives stacking "
        "velocities: a table of cdp, time_ms and velocity, or the cdp=, tnmo= and vnmo= of Seismic "
        "Unix. none affects the filter, and not the QC.",
        default,
        **only,
    )
