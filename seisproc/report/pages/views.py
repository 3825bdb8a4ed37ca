"""Sections as a page holds them: a byte a sample, within a set number of bytes."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.gain import display_gain
from seisproc.report.pages.choice import LEAST_WIDTH
from seisproc.report.pages.layers import Layer
from seisproc.report.scene import INPUT
from seisproc.transforms.spectra import mean_spectrum

_BLOCK = 16
_STEPS = 4  # samples that share a scale, and scales in an octave; as in samples.js
_HEADER_BYTES = 40  # of a trace's delay and axis values
_MOST_BINS = 1025
_MOST_VIEWS = 9  # of a spectrum; and that have spectra
_STRAY = 0.01  # of an envelope's samples may be negative
_PASSED = 0.8  # of the new Nyquist frequency, where the anti-alias filter is 6 dB down
_TAPS = 32  # for each sample that is kept; its stop band then starts at that Nyquist frequency


@dataclass(frozen=True)
class View:
    """Traces side by side; or a time slice, whose "samples" are `down` a cube's lines."""

    title: str
    sections: dict[str, Array]  # (traces, samples), finite, by the keys of the layers
    axes: dict[str, Array]  # a value of each trace, by what it is called
    starts: Array  # the time of each trace's first sample, in ms
    step: float  # between samples, in ms
    down: str | None = None
    run: tuple[int, int] | None = None  # of trace numbers, if it has a place along the line
    role: str = ""
    reason: str = ""  # why its gather is unusual
    flagged: bool = False
    notes: tuple[str, ...] = ()


def trace_bytes(samples: int, layers: int) -> int:
    return layers * (samples + -(-samples // _BLOCK)) + _HEADER_BYTES


def less_spectra(room: int, layers: int, views: int = _MOST_VIEWS) -> int:
    """The bytes that are left for samples."""
    return max(room - views * layers * 2 * _MOST_BINS, room // 2)


def packed(
    views: list[View], layers: list[Layer], room: int, cuts: Sequence[View] = (), for_cuts: int = 0
) -> list[dict[str, Any]]:
    """What the scripts need, in about `room` bytes at most, before base64.

    A cube's `cuts` come last. They have `for_cuts` of those bytes, and what the `views` leave.
    """
    shares = _shares(views, len(layers), less_spectra(room - for_cuts, len(layers)))
    left = less_spectra(room - sum(shares), len(layers), len(views) + len(cuts))
    shares += _shares(cuts, len(layers), left)
    return [_packed(x, layers, share) for x, share in zip([*views, *cuts], shares, strict=True)]


def _shares(views: Sequence[View], layers: int, room: int) -> list[int]:
    needs = [trace_bytes(x.sections[INPUT].shape[1], layers) * len(x.starts) for x in views]
    shares = [0] * len(views)
    for done, at in enumerate(np.argsort(needs)):  # what a small one leaves goes to the larger
        shares[at] = min(needs[at], room // (len(views) - done))
        room -= shares[at]
    return shares


def _packed(view: View, layers: list[Layer], room: int) -> dict[str, Any]:
    view = _cropped(view, len(layers), room)
    sections = [_section(view, layer) for layer in layers]
    traces, samples = sections[0].shape
    factor = 1
    notes = view.notes
    while factor < samples and traces * trace_bytes(-(-samples // factor), len(layers)) > room:
        factor += 1 + factor // 8
    if factor > 1:
        notes += (
            f"To fit the page, these traces were resampled from {view.step:g} to "
            f"{view.step * factor:g} ms through an anti-alias filter, which hides what lies above "
            f"{_PASSED * 500 / view.step / factor:.3g} Hz. The whole view's spectra still show it.",
        )
    unit = float(np.abs(sections[0]).max()) or 1.0
    uneven = not view.down and display_gain(sections[0] / unit, sections[0] != 0) is not None
    return {
        **{
            key: getattr(view, key) for key in ("title", "down", "run", "role", "reason", "flagged")
        },
        "notes": notes,
        "traces": traces,
        "samples": -(-samples // factor),
        "step": view.step * factor,
        "starts": _numbers(view.starts),
        "axes": [{"name": name, "values": _numbers(x)} for name, x in view.axes.items()],
        "uneven": uneven,
        "sections": [_encoded(section, factor) for section in sections],
        "spectra": None if view.down else _spectra(sections, layers, view.step / 1e3),
    }


def _cropped(view: View, layers: int, room: int) -> View:
    """The middle traces, if not all fit. Leaving out every other would alias the steep events."""
    traces, samples = view.sections[INPUT].shape
    fit = max(room // trace_bytes(samples, layers), LEAST_WIDTH)
    columns = slice(0, samples)
    if view.down and traces * trace_bytes(samples, layers) > room:
        share = (room / traces / trace_bytes(samples, layers)) ** 0.5
        columns = _middle(samples, max(int(samples * share), 1))
        fit = max(room // trace_bytes(columns.stop - columns.start, layers), 1)
    elif traces <= fit:
        return view
    rows = _middle(traces, min(fit, traces))
    return replace(
        view,
        sections={key: x[rows, columns] for key, x in view.sections.items()},
        axes={name: values[rows] for name, values in view.axes.items()},
        starts=view.starts[rows] + view.step * columns.start,
        notes=(*view.notes, "To fit the page, only the middle is shown."),
    )


def _middle(length: int, count: int) -> slice:
    return slice((length - count) // 2, (length - count) // 2 + count)


def _section(view: View, layer: Layer) -> Array:
    section = view.sections[layer.section].astype(float)
    return np.nan_to_num(section - view.sections[layer.less]) if layer.less else section


def _numbers(values: Array) -> list[float]:
    rounded = np.round(values, 3)
    return [int(x) if x.is_integer() else x for x in rounded.astype(float).tolist()]


def _text(array: Array) -> str:
    return base64.b64encode(array.tobytes()).decode()


def _encoded(section: Array, factor: int) -> dict[str, Any]:
    """A sample is `unit` · 2^(−scale / 4) · byte / 127: within 0.5% of the peak of its block."""
    unit = float(np.abs(section).max()) or 1.0
    section = section / unit
    if factor > 1:
        section = _resampled(section, factor)
        overshoot = max(float(np.abs(section).max()), 1)
        section = section / overshoot
        unit = unit * overshoot
    starts = np.arange(0, section.shape[1], _BLOCK)
    peaks = np.maximum.reduceat(np.abs(section), starts, axis=1)
    scales = np.clip(np.floor(-_STEPS * np.log2(peaks + 1e-300)), 0, 255)
    gains = np.repeat(127 * np.exp2(scales / _STEPS), _BLOCK, axis=1)[:, : section.shape[1]]
    values = np.rint(section * gains).astype(np.int8)
    positive = bool(np.count_nonzero(values < 0) < _STRAY * np.count_nonzero(values))
    return {
        "unit": unit,
        "positive": positive,
        "scales": _text(scales.astype(np.uint8)),
        "values": _text(values),
    }


def _resampled(section: Array, factor: int) -> Array:
    from scipy import signal  # slow to import, and seldom needed

    taps = signal.firwin(_TAPS * factor + 1, _PASSED / factor, window=("kaiser", 8.0))
    return signal.resample_poly(section, 1, factor, axis=1, window=taps)


def _spectra(sections: list[Array], layers: list[Layer], dt: float) -> dict[str, Any]:
    """Mean power in 0.01 dB against the layer's `like`, whose traces count the same."""
    powers: dict[int, Array] = {}
    for index, layer in enumerate(layers):
        if layer.scale == "seismic":
            unit = np.abs(sections[layer.like]).max() or 1.0
            norms = np.linalg.norm(sections[layer.like] / unit, axis=1, keepdims=True)
            levelled = sections[index] / unit / np.where(norms > 0, norms, np.inf)
            hz, power = mean_spectrum(levelled, dt)
            joined = -(-len(hz) // _MOST_BINS)
            powers[index] = power[: len(hz) // joined * joined].reshape(-1, joined).mean(axis=1)
    levels: list[str | None] = [None] * len(layers)
    for index, power in powers.items():
        db = 10 * np.log10(power / (powers[layers[index].like].max() or 1) + 1e-20)
        levels[index] = _text(np.rint(100 * db.clip(max=300)).astype("<i2"))
    return {"start": hz[:joined].mean(), "step": hz[1] * joined, "levels": levels}
