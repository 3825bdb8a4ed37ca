"""Checks the coordinates against the offsets, which shows up a wrong coordinate scalar."""

from collections.abc import Iterator

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.places import trace_info
from seisproc.segy.headers import Trace, apply_scalar
from seisproc.segy.layout import Layout

_ROUNDING = 1.5  # units, by which whole offsets and whole coordinates may disagree
_TOLERANCE = 0.02  # in log10, or 5%: a nominal offset is not quite the surveyed distance
_FEWEST_TRACES = 3


def scale_warnings(records: Array, layout: Layout) -> Iterator[str]:
    """Warn if most offsets are a power of ten times the distance from source to receiver.

    A scalar can be wrong only by such a factor. Other disagreements have too many innocent
    causes, such as the offsets that a stack inherits.
    """
    info = trace_info(records, layout)
    offsets = np.abs(info["offset"])
    distances = np.abs(info["receiver"] - info["source"])
    comparable = (offsets > 0) & (distances > 0) & ~(info["dead"] | info["auxiliary"])
    offsets = offsets[comparable]
    distances = distances[comparable]
    decades = np.log10(offsets / distances)
    powers = np.rint(decades)
    wrong = (powers != 0) & (np.abs(decades - powers) < _TOLERANCE)
    wrong &= np.abs(offsets - distances) > _ROUNDING
    if wrong.sum() < _FEWEST_TRACES or wrong.mean() <= 0.5:
        return

    # The scalar may differ from shot to shot, so one trace gives all the figures.
    row = np.flatnonzero(wrong)[np.argsort(powers[wrong])[wrong.sum() // 2]]
    power = int(powers[row])
    scalar = Trace.COORDINATE_SCALAR.read(records, layout.order)[comparable][row]
    stated_power = round(np.log10(apply_scalar(np.ones(1), np.array([scalar]))[0]))
    fitting_power = stated_power + power
    fitting_scalar = 10**fitting_power if fitting_power >= 0 else -(10**-fitting_power)
    yield (
        f"The coordinates are {10 ** abs(power):,} times too {'small' if power > 0 else 'large'} "
        f"for the offsets. Their scalar (bytes 71-72) is {scalar} where {fitting_scalar} would "
        "fit, so it is probably wrong, unless the offsets are in another unit. convert --headers "
        "can set it; see docs/recorders.md."
    )
