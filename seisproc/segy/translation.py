"""Trace headers for an output of another layout, which must mean there what they meant before."""

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError
from seisproc.segy.extensions import COORDINATES, WIDER, field_values
from seisproc.segy.headers import (
    SCALED_TIMES,
    TRACE_HEADER_BYTES,
    Trace,
    apply_scalar,
    swap_trace_headers,
    weighting_factors,
)
from seisproc.segy.layout import Layout


class Translation:
    def __init__(self, name: str, source: Layout, target: Layout) -> None:
        self._name = name
        self._source = source
        self._target = target
        self.warnings: dict[str, None] = {}  # each once, in order

    def __call__(self, records: Array) -> Array:
        source = self._source
        target = self._target
        headers = np.array(records[:, : target.header_bytes], order="C")
        if source.format.is_float != target.format.is_float:
            # The factor has gone into the floats; from floats, it never applied.
            factors = weighting_factors(headers, source.order)
            Trace.WEIGHTING.read(headers, source.order)[factors != 0] = 0
        if target.su and source.revision:
            self._apply_time_scalar(headers)
        elif (source.su or target.revision) and not (source.revision or target.su):
            self._clear_time_scalar(headers)
        if target.su and source.extra_headers:
            self._carry_extension(headers, records)
        if target.su or source.dt_overruled:
            Trace.INTERVAL.read(headers, source.order)[:] = source.whole_micros
        if target.su:
            Trace.SAMPLES.read(headers, source.order)[:] = source.samples
        if target.order == source.order:
            return headers
        # SU that is made from SEG-Y, or for it, has SEG-Y's fields in bytes 181 to 240.
        return swap_trace_headers(headers[:, :TRACE_HEADER_BYTES], source.su and target.su)

    def _scaled(self, headers: Array) -> tuple[Array, Array]:
        """Return the time scalars, and which of them change anything."""
        scalars = Trace.TIME_SCALAR.read(headers, self._source.order)
        return scalars, apply_scalar(np.ones(len(headers)), scalars) != 1

    def _apply_time_scalar(self, headers: Array) -> None:
        """SU has none, and holds whole milliseconds."""
        scalars, scaled = self._scaled(headers)
        for field in SCALED_TIMES if scaled.any() else ():
            stored = field.read(headers, self._source.order)
            exact = apply_scalar(stored, scalars)
            if np.abs(exact).max() > np.iinfo(np.int16).max:
                raise DataError(
                    f"{self._name} cannot be SU, which holds no time of {np.abs(exact).max():g} ms "
                    f"at byte {field.position}; write SEG-Y instead."
                )
            if (exact % 1).any():
                self.warnings["SU holds whole ms, so delays, statics or mutes were rounded."] = None
            stored[:] = np.rint(exact)
        scalars[scaled] = 0

    def _clear_time_scalar(self, headers: Array) -> None:
        """Bytes that meant nothing in the input would scale every time in the output."""
        scalars, scaled = self._scaled(headers)
        if scaled.any():
            scalars[scaled] = 0
            self.warnings["Bytes 215-216 were cleared, or they would have scaled the delay."] = None

    def _carry_extension(self, headers: Array, records: Array) -> None:
        """SU has no place for Extension 1, so its values go in the standard fields if they fit."""
        order = self._source.order
        for field in WIDER:
            values = field_values(field, records, self._source)
            if field in COORDINATES:
                values /= apply_scalar(
                    np.ones(len(values)), Trace.COORDINATE_SCALAR.read(records, order)
                )
            fits = np.abs(values) < np.iinfo(np.int32).max
            field.read(headers, order)[fits] = np.rint(values[fits])
