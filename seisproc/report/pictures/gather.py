"""One gather or section, as an image or as wiggles."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from seisproc.arrays import Array
from seisproc.estimators.gain import display_gain
from seisproc.report.pictures import canvas
from seisproc.report.scene import INPUT, Scene

_MOST_WIGGLES = 150


def draw(figure: Figure | SubFigure, scene: Scene, style: str, gain: str, clip: float) -> None:
    axes = figure.subplots()
    data = scene.sections[INPUT]
    factor = display_gain(data, scene.live, gain)
    note = (
        "True amplitudes"
        if factor is None
        else "With AGC"
        if gain == "agc"
        else "With display gain"
    )
    data = data if factor is None else data * factor
    limits = canvas.amplitude_limits(data, scene.live, clip)
    if style == "wiggle" or (style == "auto" and len(data) < 8):
        _wiggles(axes, scene, data / limits[1], note)
    else:
        image = canvas.section(axes, scene, data, note, limits)
        figure.colorbar(
            image, label="Amplitude" if factor is None else "Gained amplitude", aspect=40
        )


def _wiggles(axes: Axes, scene: Scene, data: Array, note: str) -> None:
    shown, start, step = canvas.on_true_times(scene, data)
    every = -(-len(shown) // _MOST_WIGGLES)
    numbers = scene.numbers[::every]
    times = start + step * np.arange(shown.shape[1])
    gap = np.ptp(numbers) / (len(numbers) - 1) if len(numbers) > 1 else 1
    for number, trace in zip(numbers, shown[::every], strict=True):
        swing = number + gap * np.clip(trace, -1.5, 1.5)
        axes.plot(swing, times, "k", lw=0.4)
        axes.fill_betweenx(times, number, np.maximum(swing, number), color="k", lw=0)
    axes.set(
        xlim=(numbers[0] - 1.6 * gap, numbers[-1] + 1.6 * gap),
        ylim=(times[-1] + step / 2, start - step / 2),
    )
    canvas.label_section(axes, scene, note + (f"; one trace in {gap:.0f}" if gap > 1.5 else ""))
