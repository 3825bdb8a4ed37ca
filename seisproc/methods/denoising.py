"""What `surelet` and `rtfpf` do before and after their own lateral filter."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.cube.erratic import remove_erratic_in_cube
from seisproc.estimators.erratic.remove import Erratic, remove_erratic
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.gain import decay_decibels
from seisproc.estimators.limits import at_most, without_gain
from seisproc.estimators.quantiles import QuantileSketch
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Result
from seisproc.methods.findings import ErraticFindings, NoiseFindings
from seisproc.methods.spacing import on_even_spacing

CUBE_OVERLAP = 8  # lines; more bring the tiles no closer to the whole cube
# Where nothing is left but what noise happens to share, that looks like layers under an AGC. So
# much of the noise hides it; chosen by eye on field records.
_NATURAL_DB = 12.0
# A record's fall in level, in dB, over which the limit sets in. Gained data have none.
_RAW_DECAY = 6.0, 12.0


class DenoiserOptions(Protocol):
    @property
    def keep_erratic(self) -> bool: ...
    @property
    def max_attenuation(self) -> float | None: ...


def denoise(
    lateral_filter: Callable[[Gather, float], Result],
    gather: Gather,
    options: DenoiserOptions,
) -> Result:
    """Take out erratic noise, and filter the rest, which is given with its period in samples."""
    erratic = ErraticFindings()
    recorded = gather.data
    period = 1 / dominant_frequency(gather.data, gather.live, coherent=True)
    if not options.keep_erratic:
        found = find_erratic(gather, period)
        erratic = ErraticFindings.of(found, gather)
        trust = found.trust
        trusted = not gather.areal and trust.min() == 1
        gather = replace(gather, data=found.cleaned, trust=None if trusted else trust)
    result = on_even_spacing(lambda even: lateral_filter(even, period), gather)
    output = result.sections[OUTPUT]
    findings = result.findings
    assert isinstance(findings, NoiseFindings)
    findings.erratic = erratic
    # A cube is no raw record, and a limit that changed from tile to tile would show.
    natural = options.max_attenuation is None and gather.bins is None
    if natural and (limit := _natural_limit(gather.data, gather.live, period)):
        output = at_most(gather.data, output, limit, period)
        findings.limit = QuantileSketch.of([limit])
    return Result({OUTPUT: without_gain(recorded, output, period)}, findings)


def find_erratic(gather: Gather, period: float) -> Erratic:
    if gather.areal:
        return remove_erratic_in_cube(gather, period)
    return remove_erratic(gather.data, gather.live, period)


def _natural_limit(data: Array, live: Array, period: float) -> float | None:
    rawness = np.interp(decay_decibels(data, live, period), _RAW_DECAY, (0, 1))
    return _NATURAL_DB - 20 * float(np.log10(rawness)) if rawness else None
