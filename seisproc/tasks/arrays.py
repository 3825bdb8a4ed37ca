"""Runs a method on an array, by the same path as on a file."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisproc.arrays import Array
from seisproc.engine.stage import Stage, first_pass
from seisproc.engine.traces import INFO, Traces
from seisproc.engine.workers import Workers
from seisproc.errors import SeisprocError, UsageError
from seisproc.methods.base import Context
from seisproc.methods.registry import build_method
from seisproc.parameters.kinds import Number
from seisproc.parameters.options import Options, parse_value
from seisproc.parameters.reading import SPACING

_LONGEST_DT = 0.5


def process_array(
    kind: type[Options],
    traces: ArrayLike,
    dt: float,
    given: Mapping[str, Any],
    wanted: str | None = None,
) -> dict[str, Array]:
    """The method's sections by label. `given` holds its options, `offsets`, `dx` and `delay`."""
    try:
        return _process(kind, traces, dt, dict(given), frozenset(filter(None, [wanted])))
    except SeisprocError as error:
        raise type(error)(_in_python_words(str(error))) from None


def _in_python_words(message: str) -> str:
    return re.sub(r"--([a-z][a-z-]*)", lambda match: match[1].replace("-", "_"), message)


def _as_array(name: str, values: Any, kind: type | None = None) -> Array:
    try:
        return np.asarray(values, kind)
    except (TypeError, ValueError):
        raise UsageError(f"{name} must be numbers, in rows of one length.") from None


def _process(
    kind: type[Options], traces: ArrayLike, dt: float, given: dict[str, Any], wanted: frozenset[str]
) -> dict[str, Array]:
    array = _as_array("traces", traces)
    if array.ndim not in (1, 2) or not array.size or array.dtype.kind not in "iuf":
        raise UsageError(
            f"traces must be real numbers, shaped (traces, samples) or (samples,), "
            f"not {array.dtype} shaped {array.shape}."
        )
    if (dt := parse_value("dt", Number(), dt)) > _LONGEST_DT:
        raise UsageError(f"dt is in seconds, so {dt:g} is too long; 4 ms is 0.004.")
    wide = array.dtype.kind == "f" and array.itemsize > 4
    samples = np.atleast_2d(array).astype(np.float64 if wide else np.float32)
    if isinstance(traces, np.ma.MaskedArray):
        samples[np.atleast_2d(np.ma.getmaskarray(traces))] = np.nan
    info = np.zeros(len(samples), INFO)
    info["number"], info["gather"] = np.arange(1, len(info) + 1), 1
    for field, name in ("offset", "offsets"), ("delay", "delay"):
        values = _as_array(name, 0 if (value := given.pop(name, None)) is None else value, float)
        if values.shape not in ((), info.shape) or not np.isfinite(values).all():
            raise UsageError(f"{name} must hold one finite number for each of {len(info)} traces.")
        info[field] = values
    if (dx := given.pop("dx", None)) is not None:
        dx = parse_value("dx", SPACING, dx)
    method = build_method(kind.parse(given), Context(samples.shape[1], dt, wanted))
    stream = [Traces.bare(samples, info)]
    stage = Stage(method, dx)
    first_pass([stage], stream)
    pieces = list(stage.run(stream, Workers(1)))
    for message in stage.findings.warnings():
        warnings.warn(_in_python_words(message), stacklevel=5)
    return {
        label: np.concatenate([piece.sections[label] for piece in pieces]).reshape(array.shape)
        for label in pieces[0].sections
    }
