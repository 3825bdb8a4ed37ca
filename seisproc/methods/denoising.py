"""What `surelet` and `rtfpf` do before and after their own lateral filter.

Before it, erratic noise is taken out and irregular offsets are evened. After it, the attenuation is
limited on a raw record, and the output is kept from being much louder than the input.

The limit keeps the look of the noise. Where a record holds no signal, a filter leaves only what the
noise happens to share between traces, and under an AGC that looks like layers. A little of the
noise hides it.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.erratic.remove import find_erratic
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.gain import decay_decibels
from seisproc.estimators.limits import at_most, without_gain
from seisproc.estimators.quantiles import QuantileSketch
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Result
from seisproc.methods.findings import ErraticFindings, NoiseFindings
from seisproc.methods.spacing import on_even_spacing

CUBE_OVERLAP = 8  # lines; in trials, more brought the tiles no closer to the whole cube
# Chosen by eye on field records.
_RAW_RECORD_LIMIT = 12.0  # dB of attenuation
_RAW_RECORD_DECAY = 6.0, 12.0  # dB of fall in level with time, over which that limit sets in


class DenoiserOptions(Protocol):
    """The options that these steps read."""

    @property
    def keep_erratic(self) -> bool: ...
    @property
    def max_attenuation(self) -> float | None: ...


def denoise(
    lateral_filter: Callable[[Gather, float], Result], gather: Gather, options: DenoiserOptions
) -> Result:
    """Run a filter of random noise, with the steps before and after it.

    Parameters
    ----------
    lateral_filter : Takes evenly spaced traces, and the signal's dominant period in samples. Its
        findings must be `NoiseFindings`.
    gather : A gather, or a tile of a cube.
    options : The user's options.
    """
    recorded = gather.data
    period = 1 / dominant_frequency(gather.data, gather.live, coherent=True)
    erratic = ErraticFindings()
    if not options.keep_erratic:
        found = find_erratic(gather, period)
        erratic = ErraticFindings.of(found, gather)
        trust = found.trust if found.trust.min() < 1 else None
        gather = replace(gather, data=found.cleaned, trust=trust, arrivals=found.arrivals)

    result = on_even_spacing(lambda even: lateral_filter(even, period), gather)
    output = result.sections[OUTPUT]
    findings = result.findings
    assert isinstance(findings, NoiseFindings)
    findings.erratic = erratic

    # A cube is no raw record, and a limit that changed from tile to tile would show.
    if options.max_attenuation is None and gather.bins is None:
        limit = _raw_record_limit(gather.data, gather.live, period)
        if limit is not None:
            output = at_most(gather.data, output, limit, period)
            findings.limit = QuantileSketch.of([limit])
    return Result({OUTPUT: without_gain(recorded, output, period)}, findings)


def _raw_record_limit(data: Array, live: Array, period: float) -> float | None:
    """Return the greatest attenuation in dB, or None for data that have been gained."""
    weight = np.interp(decay_decibels(data, live, period), _RAW_RECORD_DECAY, (0, 1))
    if not weight:
        return None
    return _RAW_RECORD_LIMIT - 20 * float(np.log10(weight))
