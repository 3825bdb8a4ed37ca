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
    @wraps(apply)
    def limited(method: Any, gather: Gather) -> Result:
        result = apply(method, gather)
        decibels = method.options.max_attenuation
        if decibels is not None:
            period = 1 / dominant_frequency(gather.data, gather.live, gather.dt)
            result.sections[OUTPUT] = at_most(
                gather.data, result.sections[OUTPUT], decibels, period
            )
        return result

    return limited
