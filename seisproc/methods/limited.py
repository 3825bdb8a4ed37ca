"""`--max-attenuation`, which every denoiser honours in the same way."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.limits import at_most
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Result

Apply = Callable[[Any, Gather], Result]


def limit_attenuation(result: Result, gather: Gather, decibels: float | None) -> Result:
    """Give back to a result's output, in place, what it lost beyond a limit.

    Parameters
    ----------
    result : A denoiser's.
    gather : Its input.
    decibels : The greatest attenuation, or None for any.
    """
    if decibels is not None:
        period = 1 / dominant_frequency(gather.data, gather.live, gather.dt)
        result.sections[OUTPUT] = at_most(gather.data, result.sections[OUTPUT], decibels, period)
    return result


def attenuation_limited(apply: Apply) -> Apply:
    """Make a method's `apply` honour the option `max_attenuation`, in dB.

    Parameters
    ----------
    apply : The method's own `apply`.
    """

    @wraps(apply)
    def limited(method: Any, gather: Gather) -> Result:
        return limit_attenuation(apply(method, gather), gather, method.options.max_attenuation)

    return limited
