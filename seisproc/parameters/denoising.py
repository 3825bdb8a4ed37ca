"""The options that several denoisers share."""

from typing import Any

from seisproc.parameters.kinds import Number, Switch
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
