"""xarray's and ObsPy's containers as arrays, and results as the same kind again.

Neither library is imported: whoever has one of their objects has imported it already.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.segy.headers import apply_scalar
from seisproc.segy.seg2.keywords import numbers_in

_TIME_NAMES = re.compile(r"(twt+|time|t|samples?|z|depth)(_?(ms|s))?")
_LATERAL_NAMES = re.compile(
    r"((i|x|in|cross)_?line|trace|shot|channel|receiver|offset)s?|il|xl|cdp|cmp|distance|x|y"
)
_SECONDS_IN = {
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "µs", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nanosecond", "nanoseconds"], 1e-9),
}
# A step with no unit, as from segysak, is told by its size: seismic intervals run from 0.02 to
# 10 ms, so their values in seconds and in ms do not overlap.
_LONGEST_IN_SECONDS = 0.0101
_SHORTEST_IN_MS = 0.0199
_EVEN = 0.02  # of a step, by which times that were rounded may miss their places
_SAME_INTERVAL = 1e-3  # relative
_OBSPY_OFFSET = "distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group"


@dataclass
class Unpacked:
    """Traces with time as their last axis, and what their container says of them."""

    traces: Any
    repack: Callable[[Array], Any] = lambda section: section
    dt: float | None = None
    delay: Array | float | None = None
    offsets: Array | None = None
    warnings: list[str] = field(default_factory=list)

    def arguments(self, given: dict[str, Any]) -> dict[str, Any]:
        """Return a function's arguments with the container's values where it has its defaults."""
        filled = {**given, "traces": self.traces}
        if given["dt"] is None:
            if self.dt is None:
                raise UsageError("dt is needed: give the sample interval in seconds.")
            filled["dt"] = self.dt
        elif self.dt and _is_number(given["dt"]) and not _agree(given["dt"], self.dt):
            self.warnings.append(f"dt is {given['dt']:g} s, where the traces say {self.dt:g} s.")
        if self.delay is not None and _is_number(given["delay"]) and given["delay"] == 0:
            filled["delay"] = self.delay
        if given["offsets"] is None and given["dx"] is None:
            filled["offsets"] = self.offsets
        return filled


def unpacked(traces: Any, dt: Any) -> Unpacked:
    """`dt` is the caller's, if any. Anything that is no known container passes unchanged."""
    if _is_a(traces, "xarray", "DataArray"):
        return _from_data_array(traces, float(dt) if _is_number(dt) else None)
    if _is_a(traces, "xarray", "Dataset"):
        example = next(iter(traces.data_vars), "data")
        raise UsageError(f"traces is a Dataset; give one of its variables, as traces[{example!r}].")
    if _is_a(traces, "obspy", "Stream"):
        return _from_stream(traces)
    if _is_a(traces, "obspy", "Trace"):
        found = _from_stream(sys.modules["obspy"].Stream([traces]))
        as_stream = found.repack
        found.repack = lambda section: as_stream(section)[0]
        return found
    return Unpacked(traces)


def _is_a(value: Any, library: str, kind: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(library), kind, ()))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating)


def _agree(first: float, second: float) -> bool:
    return abs(first - second) <= _SAME_INTERVAL * abs(second)


def _from_data_array(array: Any, dt: float | None) -> Unpacked:
    if not array.ndim:
        return Unpacked(array.values)
    time, warnings = _time_dimension(array)
    ordered = array.transpose(..., time)

    def repack(section: Array) -> Any:
        return ordered.copy(data=section).transpose(*array.dims)

    found = Unpacked(ordered.values, repack, warnings=warnings)
    if time in array.coords and array.sizes[time] > 1:
        found.dt, found.delay = _time_axis(array[time], dt)
    offsets = array.coords.get("offset")
    of_a_gather = array.ndim == 2 and offsets is not None and offsets.dims == ordered.dims[:1]
    if of_a_gather and offsets.dtype.kind in "iuf" and np.isfinite(offsets.values).all():
        found.offsets = offsets.values
    return found


def _time_dimension(array: Any) -> tuple[Any, list[str]]:
    names = {dim: str(dim).lower() for dim in array.dims}
    timed = [dim for dim in names if dim in array.coords and _stated_unit(array[dim])]
    named = [dim for dim, name in names.items() if _TIME_NAMES.fullmatch(name)]
    others = [dim for dim, name in names.items() if not _LATERAL_NAMES.fullmatch(name)]
    for candidates in named, timed, others:
        if len(candidates) == 1:
            return candidates[0], []
    last = array.dims[-1]
    if names[last] == f"dim_{array.ndim - 1}":  # it was made from a bare array
        return last, []
    return last, [f"The last dimension, {last}, was taken for time; name one of them time or twt."]


def _stated_unit(times: Any) -> float | None:
    """Return the seconds in one unit of a coordinate, if its type, attributes or name give it."""
    if times.dtype.kind in "mM":
        return 1.0
    stated = times.attrs.get("units", times.attrs.get("unit", str(times.name).partition("_")[2]))
    return _SECONDS_IN.get(str(stated).lower())


def _time_axis(times: Any, dt: float | None) -> tuple[float | None, float | None]:
    """Return the interval and the first time, in seconds, as far as the coordinate tells them."""
    values = times.values
    if values.dtype.kind == "M":  # clock times, which say nothing of the shot's
        values = values - values[0]
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
    if values.dtype.kind not in "iuf":
        return None, None
    counts_samples = values.dtype.kind != "f" and values[1] - values[0] == 1
    values = values.astype(float)
    step = (values[-1] - values[0]) / (len(values) - 1)
    misses = np.abs(values - values[0] - step * np.arange(len(values)))
    if not (step > 0 and misses.max() <= _EVEN * step):
        if dt is None:
            raise UsageError(f"{times.name} must rise in even steps, to give the sample interval.")
        return None, None

    unit = _stated_unit(times)
    if unit is None and dt is not None:
        unit = next((x for x in (1.0, 1e-3, 1e-6) if _agree(step * x, dt)), None)
    elif unit is None:
        is_index = counts_samples and not str(times.name).lower().startswith("twt")
        is_depth = str(times.name).lower() == "depth" or "units" in times.attrs
        if is_index or is_depth or _LONGEST_IN_SECONDS < step < _SHORTEST_IN_MS:
            raise UsageError(
                f"The coordinate {times.name} has no unit of time; give dt in seconds, or set its "
                'attribute units to "s" or "ms".'
            )
        unit = 1.0 if step <= _LONGEST_IN_SECONDS else 1e-3
    if unit is None:
        return None, None
    return float(f"{step * unit:.7g}"), float(values[0] * unit)


def _from_stream(stream: Any) -> Unpacked:
    if not len(stream):
        raise UsageError("traces is a Stream with no traces.")
    first = stream[0].stats
    for number, trace in enumerate(stream, 1):
        if trace.stats.npts != first.npts or not _agree(trace.stats.delta, first.delta):
            raise UsageError(
                f"Trace {number} of the Stream has {trace.stats.npts} samples at "
                f"{trace.stats.delta:g} s, and the first has {first.npts} at {first.delta:g} s; "
                "trim or resample them alike."
            )

    def repack(section: Array) -> Any:
        result = stream.copy()
        for trace, samples in zip(result, section, strict=True):
            trace.data = samples
        return result

    delays, offsets = np.array([_delay_and_offset(trace.stats) for trace in stream]).T
    data = np.ma.stack([trace.data for trace in stream])
    return Unpacked(data, repack, float(first.delta), delays, offsets if offsets.any() else None)


def _delay_and_offset(stats: Any) -> tuple[float, float]:
    """Take them from the headers that ObsPy keeps of a SEG-Y, SU or SEG-2 file."""
    delay = 0.0
    offset = 0.0
    for kind in "segy", "su":
        with suppress(AttributeError, KeyError):
            header = stats[kind].trace_header
            offset = getattr(header, _OBSPY_OFFSET, 0)
            scalar = getattr(header, "scalar_to_be_applied_to_times", 0) if kind == "segy" else 0
            stored = getattr(header, "delay_recording_time", 0)
            delay = apply_scalar(np.array([stored]), np.array([scalar]))[0] / 1e3
    if strings := stats.get("seg2"):
        delay = [*numbers_in(strings.get("DELAY", "")), 0.0][0]
        source = numbers_in(strings.get("SOURCE_LOCATION", ""))[:2]
        receiver = numbers_in(strings.get("RECEIVER_LOCATION", ""))[:2]
        if source and len(source) == len(receiver):
            vector = np.subtract(receiver, source)
            offset = vector[0] if len(vector) == 1 else np.hypot(*vector)
    return float(delay), float(stats.get("distance", offset))
