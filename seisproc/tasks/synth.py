"""Writes a synthetic model and its answer as SEG-Y or SU."""

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.files.earlier import EarlierResults
from seisproc.files.history import check_has_text, history_line
from seisproc.files.names import labelled
from seisproc.files.outputs import Outputs, is_device
from seisproc.parameters.options import flag, shell_text
from seisproc.segy.formats import IEEE
from seisproc.segy.headers import TRACE_HEADER_BYTES, Field, Trace
from seisproc.segy.layout import Layout
from seisproc.segy.writer import Writer, new_file_header, output_layout
from seisproc.synth.cube import Structure
from seisproc.synth.horizon import horizon_text
from seisproc.synth.line import DT, STATION_INTERVAL, ShotLine
from seisproc.synth.models import make, make_line
from seisproc.synth.parts import Synthetic

HeaderValues = dict[Field, Array | int]

_CUBE = "cube"
_LINE = "line"
_STACKED_AT_ONCE = 1024  # CMPs
_FIRST_INLINE = 101
_FIRST_CROSSLINE = 301
_BIN = 25  # metres


def write_synthetic(
    model: str,
    target: str,
    clean: str | None,
    seed: int,
    gathers: int | None,
    settings: dict[str, Any],
    horizon: str | None = None,
    record_command: bool = False,
) -> list[str]:
    """Return the names of the files written."""
    if horizon and model != _CUBE:
        raise UsageError(f"--horizon has no effect on the model {model}; it needs {_CUBE}.")
    if clean is None and not is_device(target):
        clean = labelled(target, "clean")
    names = [target, *filter(None, [clean])]
    head = new_file_header([f"SYNTHETIC DATA FROM SEISPROC: MODEL {model.upper()}, SEED {seed}"])
    history = []
    if record_command:
        check_has_text(target)
        given = {"seed": seed, **({"gathers": gathers} if gathers else {}), **settings}
        words = [word for name in sorted(given) for word in (flag(name), shell_text(given[name]))]
        history = [history_line("synth", None, [model, *words])]
    line = make_line(seed, gathers, **settings) if model == _LINE else None
    writers: list[Writer] = []
    with Outputs(rule=EarlierResults("synth", os.devnull)) as outputs:

        def begun(name: str, like: Synthetic) -> Writer:
            layout = Layout(False, ">", IEEE, like.data.shape[1])
            layout = replace(layout, revision=1, dt=like.dt)
            writer = Writer(outputs.open(name).write, name, layout, output_layout(layout, name))
            writer.begin(head, history)
            return writer

        models = _shots(line, seed) if line else _gathers(model, seed, gathers, settings)
        for gather, made in enumerate(models):
            writers = writers or [begun(name, made) for name in names]
            values = _header_values(made, gather)
            if model == _CUBE:
                values |= _cube_values(values, gather)
            if line:
                values |= _shot_values(line, gather)
            for writer, samples in zip(writers, (made.data, made.clean), strict=False):
                writer.write(_headers(values), samples.astype(np.float32))
        if line and not is_device(target):
            names.append(labelled(target, "stack"))
            _write_stack(line, begun(names[-1], made))
        if horizon:
            text = horizon_text(
                Structure(gather + 1, *made.data.shape), _FIRST_INLINE, _FIRST_CROSSLINE
            )
            outputs.open(horizon).write(text.encode())
        outputs.commit()
    return [*names, *filter(None, [horizon])]


def _gathers(
    model: str, seed: int, count: int | None, settings: dict[str, Any]
) -> Iterator[Synthetic]:
    if model != _CUBE:
        return (make(model, (seed, gather), **settings) for gather in range(count or 1))
    made = make(model, (seed, 0), **settings, **({"gathers": count} if count else {}))
    return (Synthetic(*inline, made.dt) for inline in zip(made.data, made.clean, strict=True))


def _shots(line: ShotLine, seed: int) -> Iterator[Synthetic]:
    return (line.shot(shot, np.random.default_rng((seed, shot))) for shot in range(line.shots))


def _write_stack(line: ShotLine, writer: Writer) -> None:
    last = int(line.cdps(line.shots - 1)[-1])
    for first in range(1, last + 1, _STACKED_AT_ONCE):
        cdps = np.arange(first, min(first + _STACKED_AT_ONCE, last + 1))
        stack = line.stack(cdps)
        values = _header_values(Synthetic(stack, stack, DT), 0)
        values |= {Trace.SEQUENCE: cdps, Trace.CDP: cdps, Trace.RECORD: 0, Trace.CHANNEL: 0}
        writer.write(_headers(values), stack.astype(np.float32))


def _header_values(made: Synthetic, gather: int) -> HeaderValues:
    traces, samples = made.data.shape
    return {
        Trace.SEQUENCE: gather * traces + np.arange(1, traces + 1),
        Trace.RECORD: gather + 1,
        Trace.CHANNEL: np.arange(1, traces + 1),
        Trace.CODE: 1,
        Trace.OFFSET: 0 if made.offsets is None else np.rint(made.offsets),
        Trace.SAMPLES: samples,
        Trace.INTERVAL: round(made.dt * 1e6),
    }


def _cube_values(values: HeaderValues, inline: int) -> HeaderValues:
    along = np.arange(np.size(values[Trace.SEQUENCE]))
    return {
        Trace.RECORD: 0,
        Trace.CHANNEL: 0,
        Trace.CDP: values[Trace.SEQUENCE],
        Trace.INLINE: _FIRST_INLINE + inline,
        Trace.CROSSLINE: _FIRST_CROSSLINE + along,
        Trace.CDP_X: _BIN * (_FIRST_CROSSLINE + along),
        Trace.CDP_Y: _BIN * (_FIRST_INLINE + inline),
    }


def _shot_values(line: ShotLine, shot: int) -> HeaderValues:
    return {
        Trace.CDP: line.cdps(shot),
        Trace.COORDINATE_SCALAR: 1,
        Trace.SOURCE_X: round(line.source(shot)),
        Trace.GROUP_X: STATION_INTERVAL * line.receivers(shot),
    }


def _headers(values: HeaderValues) -> Array:
    headers = np.zeros((np.size(values[Trace.SEQUENCE]), TRACE_HEADER_BYTES), np.uint8)
    for field, value in values.items():
        field.read(headers, ">")[:] = value
    return headers
