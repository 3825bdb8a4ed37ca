"""A denoiser's picture: input, output and removed on one clip, with what suits the method."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import fft
from scipy.ndimage import uniform_filter

from seisproc.arrays import Array
from seisproc.estimators.gain import display_gain
from seisproc.methods.base import OUTPUT
from seisproc.methods.views import FilterView
from seisproc.report.pictures import canvas
from seisproc.report.pictures.attenuation import draw_attenuation
from seisproc.report.pictures.dispersion import draw_dispersion
from seisproc.report.pictures.preserved import draw_preserved
from seisproc.report.scene import INPUT, Scene


def draw(figure: Figure, scene: Scene, view: FilterView) -> None:
    before = scene.sections[INPUT]
    after = scene.sections[OUTPUT]
    live = scene.live
    top, bottom = canvas.two_rows(figure)
    # The gain suits the output, unless the filter has left next to nothing.
    design = np.hypot(after, 0.1 * before)
    gain = display_gain(design, live)
    note = "" if gain is None else ", with display gain"
    shown = [x if gain is None else x * gain for x in (before, after, before - after)]
    clip = canvas.clip_level(shown[1], live), canvas.clip_level(shown[0], live)
    low, high = canvas.amplitude_limits(shown[0], live)
    factor = float(np.clip(1.5 * clip[0] / clip[1], 0.25, 1))
    limits = [(low * factor, high * factor)] * 2 + [
        ((low - high) * factor / 2, (high - low) * factor / 2)
    ]
    shown[2], removed_title = canvas.raised_if_faint(shown[2], live, limits[2][1])
    has_map = not view.lines  # hum is coherent, so the map would count its removal as a loss
    row = top.subplots(1, 3 + view.attenuation + has_map)
    if has_map:
        draw_preserved(row[-1], scene, reflections_only=view.fk_spectra)
    if view.attenuation:
        draw_attenuation(row[3], scene)
    for index, (axes, name) in enumerate(
        zip(row, ("Input", "Output", removed_title), strict=False)
    ):
        canvas.section(axes, scene, shown[index], name + note, limits[index], time_axis=index == 0)

    dips = view.fk_spectra
    lines = view.lines
    panels = bottom.subplots(1, 3 if dips else 2 if lines else 1, squeeze=False)[0]
    if gain is not None and (gain := display_gain(before, live)) is not None:
        before = before * gain
        after = after * gain  # no loud trace may own the spectra
    removed = before - after
    curves = {"input": (before, canvas.BEFORE), "output": (after, canvas.AFTER)}
    canvas.spectra(
        panels[0],
        curves | ({} if lines else {"removed": (removed, canvas.REMOVED)}),
        scene.dt,
        "Mean spectra" + note,
    )
    if lines:
        _lines(panels[0], panels[1], lines, curves, scene.dt)
    if view.dispersion:
        draw_dispersion(panels[1], panels[2], view.dispersion)
    elif dips:
        _fk_spectra(panels[1:], scene, before, after)


def _lines(
    whole: Axes,
    close: Axes,
    lines: list[dict[str, float]],
    curves: dict[str, tuple[Array, str]],
    dt: float,
) -> None:
    for line in lines:
        whole.plot(
            line["frequency_hz"],
            0.97,
            "v",
            color=canvas.REMOVED,
            transform=whole.get_xaxis_transform(),
        )
    hz = max(lines, key=lambda line: line["traces_affected"] / line["harmonic"])["frequency_hz"]
    canvas.spectra(close, curves, dt, f"About the line at {hz:g} Hz")
    near = [
        y
        for curve in close.get_lines()
        for x, y in np.asarray(curve.get_xydata())
        if abs(x - hz) < 10
    ]
    if near:
        close.set(xlim=(hz - 10, hz + 10), ylim=(min(near) - 3, max(near) + 3))


def _fk_spectra(panels: Array, scene: Scene, before: Array, after: Array) -> None:
    peak = np.abs(before).max() or 1.0
    shape = max(2 * len(before), 64), max(before.shape[1], 2)
    taper = np.hanning(len(before) + 2)[1:-1, None] ** 0.5
    powers = [
        uniform_filter(np.abs(fft.fftshift(fft.rfft2(x / peak * taper, shape), 0)) ** 2, (1, 5))
        for x in (before, after)
    ]
    running = np.cumsum(powers[1].sum(axis=0))
    highest = min(1.5 * (np.searchsorted(running, 0.97 * running[-1]) + 1) / len(running), 1)
    nyquist = 0.5 / scene.dt
    half = 0.5 / max(np.median(np.diff(scene.numbers)) if len(before) > 1 else 1, 1)
    for axes, power, name in zip(panels, powers, ("Input", "Output"), strict=True):
        levels = 10 * np.log10(np.abs(power[::-1]) / (powers[0].max() or 1) + 1e-9)
        image = axes.imshow(
            levels.T,
            "magma",
            aspect="auto",
            origin="lower",
            vmin=-45,
            vmax=0,
            extent=(-half, half, 0, nyquist),
        )
        axes.set(
            title=f"{name} f-k spectrum",
            xlabel="Wavenumber (cycles per trace)",
            ylabel="Frequency (Hz)",
            ylim=(0, highest * nyquist),
        )
    axes.figure.colorbar(image, ax=axes, label="Power (dB)")
