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
from seisproc.segy.headers import TRACE_HEADER_BYTES, Trace
from seisproc.segy.layout import Layout
from seisproc.segy.writer import Writer, new_file_header, output_layout
from seisproc.synth.cube import Structure
from seisproc.synth.horizon import horizon_text
from seisproc.synth.models import make
from seisproc.synth.parts import Synthetic

_CUBE = "cube"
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
    writers: list[Writer] = []
    with Outputs(rule=EarlierResults("synth", os.devnull)) as outputs:
        for gather, made in enumerate(_gathers(model, seed, gathers, settings)):
            if not writers:
                layout = Layout(False, ">", IEEE, made.data.shape[1])
                layout = replace(layout, revision=1, dt=made.dt)
                for name in names:
                    write = outputs.open(name).write
                    writers.append(Writer(write, name, layout, output_layout(layout, name)))
                    writers[-1].begin(head, history)
            headers = _headers(made, gather, model == _CUBE)
            for writer, samples in zip(writers, (made.data, made.clean), strict=False):
                writer.write(headers, samples.astype(np.float32))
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


def _headers(made: Synthetic, gather: int, in_cube: bool) -> Array:
    traces, samples = made.data.shape
    headers = np.zeros((traces, TRACE_HEADER_BYTES), np.uint8)
    values = {
        Trace.SEQUENCE: gather * traces + np.arange(1, traces + 1),
        Trace.RECORD: gather + 1,
        Trace.CHANNEL: np.arange(1, traces + 1),
        Trace.CODE: 1,
        Trace.OFFSET: 0 if made.offsets is None else np.rint(made.offsets),
        Trace.SAMPLES: samples,
        Trace.INTERVAL: round(made.dt * 1e6),
    }
    if in_cube:
        along = np.arange(traces)
        values |= {
            Trace.RECORD: 0,
            Trace.CHANNEL: 0,
            Trace.CDP: values[Trace.SEQUENCE],
            Trace.INLINE: _FIRST_INLINE + gather,
            Trace.CROSSLINE: _FIRST_CROSSLINE + along,
            Trace.CDP_X: _BIN * (_FIRST_CROSSLINE + along),
            Trace.CDP_Y: _BIN * (_FIRST_INLINE + gather),
        }
    for field, value in values.items():
        field.read(headers, ">")[:] = value
    return headers
