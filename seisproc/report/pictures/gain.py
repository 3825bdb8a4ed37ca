"""The picture of `gain`: input and output, each at its own true amplitudes, and their decay."""

import numpy as np
from matplotlib.figure import Figure, SubFigure

from seisproc.methods.base import OUTPUT
from seisproc.methods.views import GainView
from seisproc.report.pictures import canvas
from seisproc.report.scene import INPUT, Scene

_LEVELS = 100  # points of a curve


def draw(figure: Figure, scene: Scene, view: GainView) -> None:
    top, bottom = canvas.two_rows(figure)
    for axes, name in zip(top.subplots(1, 2), (INPUT, OUTPUT), strict=True):
        data = scene.sections[name]
        limits = canvas.amplitude_limits(data, scene.live)
        canvas.section(axes, scene, data, name.capitalize(), limits, time_axis=name == INPUT)
    draw_curves(bottom, scene, view)


def draw_curves(figure: Figure | SubFigure, scene: Scene, view: GainView) -> None:
    curves = figure.subplots()
    for name, colour in (INPUT, canvas.BEFORE), (OUTPUT, canvas.AFTER):
        data = scene.sections[name]
        shown, start, step = canvas.on_true_times(scene, np.where(scene.live, data, np.nan))
        parts = np.array_split(np.arange(shown.shape[1]), min(_LEVELS, shown.shape[1]))
        sizes = (np.abs(shown[:, part]).astype(float) for part in parts)
        levels = np.array([np.median(x[x > 0]) if (x > 0).any() else np.nan for x in sizes])
        decibels = 20 * np.log10(levels / np.nanmax(levels, initial=1e-300))
        curves.plot([start + step * part.mean() for part in parts], decibels, colour, label=name)
    curves.set(title="Median amplitude", xlabel="Time (ms)", ylabel="dB from its greatest")
    curves.grid(alpha=0.3)
    curves.legend()
