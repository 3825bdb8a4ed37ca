"""Sets trace headers to true values, which is the inverse of `extensions.field_values`."""

from collections.abc import Mapping

import numpy as np

from seisproc.arrays import Array
from seisproc.segy.extensions import COORDINATES, WIDER, field_values, set_wider
from seisproc.segy.headers import Field, Trace
from seisproc.segy.layout import Layout
from seisproc.segy.scalars import decimals_fitting, decimals_of, scalar_for, stored_with

_EXACT = 1e-4  # of the last stored digit
_LARGEST = np.iinfo(np.int32).max
_MIDPOINT = Trace.CDP_X, Trace.CDP_Y


class ScalarMisfitError(Exception):
    """A value that cannot be stored under the scalar that was given with it."""

    def __init__(self, row: int, field: Field) -> None:
        self.row = row
        self.field = field


def scalar_of(field: Field) -> Field | None:
    """Return the scalar that `field_values` applies to a field, if there is one."""
    if field in COORDINATES:
        return Trace.COORDINATE_SCALAR
    return None if field.scalar is None else Field(field.scalar, "i2")


def set_plain(field: Field, headers: Array, layout: Layout, values: Array) -> None:
    """Store values that fit a field with no scalar. NaN leaves a trace's value as it is."""
    changed = ~np.isnan(values) & (values != field_values(field, headers, layout))
    field.read(headers, layout.order)[changed] = values[changed]
    if field in WIDER:
        set_wider(field, headers, layout, values, changed)


def set_scaled(
    given: Mapping[Field, Array], headers: Array, layout: Layout, decimals: int, fixed: Array
) -> float:
    """Store true values in fields that share a scalar, and return the worst rounding error.

    NaN leaves a value as it is. On a trace where some value changes, the scalar gains decimals up
    to `decimals`, as far as all its fields then fit, and those fields are stored anew. Traces that
    are `fixed` keep their scalar, and ScalarMisfitError is raised if it cannot hold a value.
    """
    scalar = scalar_of(next(iter(given)))
    assert scalar
    others = _other_coordinates(headers, layout) if scalar == Trace.COORDINATE_SCALAR else {}
    fields = list({*others, *given})
    old = np.array([field_values(field, headers, layout) for field in fields])
    asked = np.array([given.get(field, np.full(len(headers), np.nan)) for field in fields])
    new = np.where(np.isnan(asked), old, asked)
    changed = np.abs(new - old).max(axis=0) > 1e-9
    stored_anew = np.array([others.get(field, changed) for field in fields]) | ~np.isnan(asked)
    stored_anew &= changed

    scalars = scalar.read(headers, layout.order)
    own = decimals_of(scalars)
    fitting = decimals_fitting(np.where(stored_anew, np.abs(new), 0).max(axis=0), "i4")
    coarse = (own < 0) & (stored_with(new, own) / 10.0**own == new).all(axis=0)
    wanted = np.where(coarse, own, np.maximum(own, decimals))
    chosen = np.where(changed & ~fixed, np.minimum(wanted, fitting), own)
    stored = stored_with(new, chosen)
    errors = np.where(stored_anew, np.abs(stored - new * 10.0**chosen), 0)
    misfits = stored_anew & fixed & ((errors > _EXACT) | (np.abs(stored) > _LARGEST))
    if misfits.any():
        row, column = np.argwhere(misfits.T)[0]
        raise ScalarMisfitError(int(row), fields[column])

    for field, rows, words, values in zip(fields, stored_anew, stored, new, strict=True):
        field.read(headers, layout.order)[rows] = words[rows]
        if field in WIDER:
            set_wider(field, headers, layout, values, rows)
    scalars[chosen != own] = scalar_for(chosen[chosen != own])
    return float((errors / 10.0**chosen).max())


def _other_coordinates(headers: Array, layout: Layout) -> dict[Field, Array]:
    """Return the traces on which each field is a coordinate, and so must follow the scalar.

    Before revision 1, and in SU, the bytes of the midpoint may hold anything, such as line
    numbers. There they count as one only if they lie between the source and the receiver.
    """
    every = np.ones(len(headers), bool)
    rows = dict.fromkeys(COORDINATES, every)
    if not layout.revision:

        def point(x: Field, y: Field) -> Array:
            return field_values(x, headers, layout) + 1j * field_values(y, headers, layout)

        source = point(Trace.SOURCE_X, Trace.SOURCE_Y)
        receiver = point(Trace.GROUP_X, Trace.GROUP_Y)
        between = np.abs(point(*_MIDPOINT) - (source + receiver) / 2) <= np.abs(receiver - source)
        rows |= dict.fromkeys(_MIDPOINT, between)
    return rows
