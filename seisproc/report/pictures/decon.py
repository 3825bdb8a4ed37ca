"""A deconvolution's picture: sections, wavelet, absorption, Q, autocorrelations and spectra."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from scipy import fft

from seisproc.arrays import Array
from seisproc.estimators.gain import display_gain
from seisproc.methods.base import OUTPUT
from seisproc.methods.views import DeconView, Wavelets
from seisproc.report.pictures import canvas
from seisproc.report.scene import INPUT, Scene
from seisproc.transforms.spectra import band, mean_spectrum, smoothed

_NAMES = ("input", canvas.BEFORE), ("output", canvas.AFTER)


def draw(figure: Figure, scene: Scene, view: DeconView) -> None:
    top, bottom = canvas.two_rows(figure)
    for index, (axes, (name, data)) in enumerate(
        zip(top.subplots(1, 2), _shown(scene), strict=True)
    ):
        limits = canvas.amplitude_limits(data, scene.live)
        canvas.section(axes, scene, data, name, limits, time_axis=index == 0)
    draw_curves(bottom, scene, view)


def _shown(scene: Scene) -> list[tuple[str, Array]]:
    """The input and the output with their titles, each with its own gain if either needs one."""
    sections = {"Input": scene.sections[INPUT], "Output": scene.sections[OUTPUT]}
    gained = any(display_gain(data, scene.live) is not None for data in sections.values())
    shown = []
    for name, data in sections.items():
        gain = display_gain(data, scene.live, "always" if gained else "none")
        shown.append((name, data) if gain is None else (f"{name}, with display gain", data * gain))
    return shown


def draw_curves(bottom: Figure | SubFigure, scene: Scene, view: DeconView) -> None:
    pair = [x * scene.live / (np.abs(x * scene.live).max() or 1) for _, x in _shown(scene)]
    wavelet, absorption, intervals, correlation, spectra = bottom.subplots(1, 5)
    low, _, high = band(*mean_spectrum(pair[1], scene.dt), 30)
    highest = min(1.3 * high, 0.5 / scene.dt) or 0.5 / scene.dt
    reach = min(int(10 / ((low + highest) * scene.dt)) + 4, pair[0].shape[1] // 2)
    if view.wavelets is None:
        for axes in wavelet, absorption:
            axes.set_axis_off()
        wavelet.set_title("No wavelet was found")
    else:
        _wavelets(wavelet, absorption, view.wavelets, reach * scene.dt, highest)
    _interval_q(intervals, view)
    _autocorrelations(correlation, pair, scene.dt, reach)
    _early_and_late(spectra, pair, scene, highest)


def _wavelets(
    wavelet: Axes,
    absorption: Axes,
    estimate: Wavelets,
    seconds: float,
    highest: float,
) -> None:
    dt = estimate.dt
    reach = max(round(seconds / dt), 4)
    start, end = (1e3 * time for time in estimate.times)
    logs = estimate.log_power - estimate.log_power.max(axis=1, keepdims=True)
    lags = (
        np.arange(-reach // 3, 2 * reach) if estimate.phase.any() else np.arange(-reach, reach + 1)
    )
    middle = np.exp(logs[len(logs) // 2] / 2 + 1j * estimate.phase[len(logs) // 2])
    for spectrum, name, colour in (
        (estimate.source, "source", "k"),
        (middle, f"at {(start + end) / 2:.4g} ms", canvas.REMOVED),
    ):
        shape = fft.irfft(spectrum).take(lags, mode="wrap")
        wavelet.plot(1e3 * dt * lags, shape / np.abs(shape).max(), color=colour, lw=1, label=name)
    wavelet.set(title="Wavelet", xlabel="Time (ms)", ylabel="Amplitude")
    wavelet.legend(loc="upper right", fontsize=7, handlelength=1)
    extent = 0, 0.5 / dt, end, start
    image = absorption.imshow(
        logs * 10 / np.log(10), "magma", aspect="auto", extent=extent, vmin=-50, vmax=0
    )
    absorption.set(
        title="Absorption",
        xlabel="Frequency (Hz)",
        ylabel="Time (ms)",
        xlim=(0, highest),
    )
    absorption.figure.colorbar(image, ax=absorption, label="Wavelet's power (dB)")


def _interval_q(axes: Axes, view: DeconView) -> None:
    """On an axis that is linear in 1/Q, as the absorption is, so that none has a place."""
    if not (rows := view.intervals):
        axes.set_axis_off()
        return
    edges = [*(row["start_ms"] for row in rows), rows[-1]["end_ms"]]
    value, most, least = (
        np.array([1 / (row[key] or np.inf) for row in rows]) for key in ("q", "q_low", "q_high")
    )
    style: dict[str, Any] = {"orientation": "horizontal", "color": canvas.AFTER}
    if (most > least).any():
        label = "±2 standard errors"
        axes.stairs(most, edges, baseline=least, fill=True, alpha=0.25, label=label, **style)
        axes.legend(loc="best", fontsize=7, handlelength=1)
    axes.stairs(value, edges, baseline=None, lw=1.5, **style)
    widest = max(1.3 * value.max(), min(1.05 * most.max(), 3 * value.max()), 1 / 200)
    marks = [float(f"{1 / (share * widest):.1g}") for share in (0.25, 0.5, 0.85)]
    axes.set_xticks([0, *np.reciprocal(marks)], ["∞", *(f"{q:g}" for q in marks)])
    axes.set(
        title="Interval Q" + (f", average {view.q:g}" if view.q else ""),
        xlabel="Q",
        ylabel="Time (ms)",
        xlim=(-0.03 * widest, widest),
        ylim=(edges[-1], edges[0]),
    )
    axes.grid(alpha=0.3)


def _autocorrelations(axes: Axes, pair: list[Array], dt: float, reach: int) -> None:
    lags = np.arange(-reach, reach + 1)
    for data, (name, colour) in zip(pair, _NAMES, strict=True):
        values = fft.irfft((np.abs(fft.rfft(data, 2 * data.shape[1])) ** 2).mean(axis=0))
        axes.plot(1e3 * dt * lags, values[lags] / (values[0] or 1), color=colour, lw=1, label=name)
    axes.set(title="Autocorrelation", xlabel="Lag (ms)", ylabel="Correlation")
    axes.legend(loc="upper right", fontsize=7, handlelength=1)


def _early_and_late(axes: Axes, pair: list[Array], scene: Scene, highest: float) -> None:
    used = np.flatnonzero(scene.live.mean(axis=0) >= 0.5 * scene.live.mean(axis=0).max())
    for data, (name, colour) in zip(pair, _NAMES, strict=True):
        for columns, when, dashes in zip(
            np.array_split(used, 2), ("early", "late"), ("-", ":"), strict=True
        ):
            if len(columns) > 1:
                frequencies, power = mean_spectrum(data[:, columns[0] : columns[-1] + 1], scene.dt)
                levels = 10 * np.log10(smoothed(power) / (smoothed(power).max() or 1) + 1e-9)
                axes.plot(frequencies, levels, dashes, color=colour, lw=1, label=f"{name}, {when}")
    axes.set(
        title="Early and late spectra",
        xlabel="Frequency (Hz)",
        ylabel="Power (dB)",
        xlim=(0, highest),
        ylim=(-50, 3),
    )
    axes.grid(alpha=0.3)
    if axes.get_lines():
        axes.legend(loc="lower center", fontsize=7)
