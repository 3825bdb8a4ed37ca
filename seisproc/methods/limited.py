"""`--max-attenuation`, which every denoiser honours in the same way."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.limits import at_most
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Result

Apply = Callable[[Any, Gather], Result]


def attenuation_limited(apply: Apply) -> Apply:
    """Make a method's `apply` honour the option `max_attenuation`, in dB.

    Parameters
    ----------
    apply : The method's own `apply`.
    """

    @wraps(apply)
    def limited(method: Any, gather: Gather) -> Result:
        result = apply(method, gather)
        decibels = method.options.max_attenuation
        if decibels is not None:
            period = 1 / dominant_frequency(gather.data, gather.live, gather.dt)
            output = result.sections[OUTPUT]
            result.sections[OUTPUT] = at_most(gather.data, output, decibels, period)
        return result

    return limited
