"""The picture of `ewt-slices`: the sections, the shadow, the bands and a time-frequency map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from seisproc.estimators.gain import display_gain
from seisproc.geometry.grid import AXES
from seisproc.methods.views import SlicesView, TimeFrequency
from seisproc.report.pictures import canvas
from seisproc.report.scene import INPUT, Scene

_MOST_SECTIONS = 4
# Each rank has its own place along the top of its box, since boxes may coincide.
_RANK_PLACES = ("left", 0.0), ("right", 1.0), ("center", 0.5)


def draw(figure: Figure, scene: Scene, view: SlicesView) -> None:
    shown = _drawn(view)
    live = scene.live
    top, bottom = canvas.two_rows(figure)
    panels = top.subplots(1, 1 + len(shown) + bool(view.shadow))
    gain = display_gain(scene.sections[INPUT], live)
    scale, note = (1.0, "") if gain is None else (gain, ", gained")
    data = scene.sections[INPUT] * scale
    canvas.section(panels[0], scene, data, "Input" + note, canvas.amplitude_limits(data, live))
    for axes, hz in zip(panels[1:], shown, strict=False):
        values = scene.sections[view.labels[hz]] * scale
        limits = 0, canvas.clip_level(values, live, 99.5)
        image = canvas.section(axes, scene, values, f"{hz:g} Hz{note}", limits, "magma", False)
        _colour_bar(image, axes, "Amplitude")
    if view.shadow:
        image = canvas.section(
            panels[-1], scene, scene.sections[view.shadow], "Shadow", (0, 1), "viridis", False
        )
        _colour_bar(image, panels[-1], "Attribute")
        _outline(panels[-1], scene, [] if scene.reordered else view.anomalies)
    draw_curves(bottom, scene, view)


def _colour_bar(image: AxesImage, axes: Axes, label: str) -> None:
    """Draw a bar beneath a narrow panel, which has room for three numbers."""
    ticks = MaxNLocator(3, steps=[1, 2, 5, 10], min_n_ticks=2)
    axes.figure.colorbar(
        image,
        ax=axes,
        location="bottom",
        label=label,
        aspect=30,
        shrink=0.8,
        ticks=ticks,
        format="%g",
    )


def _drawn(view: SlicesView) -> list[float]:
    frequencies = list(view.labels)
    picks = np.unique(np.linspace(0, len(frequencies) - 1, _MOST_SECTIONS).round())
    return [frequencies[int(index)] for index in picks]


def draw_curves(bottom: Figure | SubFigure, scene: Scene, view: SlicesView) -> None:
    shown = _drawn(view)
    gain = display_gain(scene.sections[INPUT], scene.live)
    data = scene.sections[INPUT] * (scene.live if gain is None else gain * scene.live)
    spectrum, plane = bottom.subplots(1, 2)
    canvas.spectra(spectrum, {"input": (data, canvas.BEFORE)}, scene.dt, "")
    spectrum.set_title("Mean spectrum", loc="left")
    for index, hz in enumerate(view.boundaries):
        name = None if index else "boundaries"
        spectrum.axvline(hz, color=canvas.AFTER, ls="--", lw=1, label=name)
    spectrum.plot(
        shown,
        [0.97] * len(shown),
        "v",
        color=canvas.REMOVED,
        label="sections",
        transform=spectrum.get_xaxis_transform(),
    )
    spectrum.set(xlim=(0, view.highest), ylim=(-45, 5))
    # Above the axes, since the boundaries may cross any place within them.
    spectrum.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0.1)
    if view.plane:
        _time_frequency(plane, view.plane, view.plane.dt, view.highest)
    else:
        plane.set_axis_off()


def _outline(axes: Axes, scene: Scene, anomalies: list[dict[str, Any]]) -> None:
    for rank, found in enumerate(anomalies[:3], 1):
        if span := _span(scene, found):
            (first, last) = span
            (start, end) = found["time_range_ms"]
            axes.add_artist(
                Rectangle((first, start), last - first, end - start, fill=False, color="w", lw=0.8)
            )
            side, share = _RANK_PLACES[rank - 1]
            axes.annotate(
                str(rank),
                (first + share * (last - first), start),
                (3 - 6 * share, -2),
                textcoords="offset points",
                color="w",
                ha=side,
                va="top",
                annotation_clip=True,
            )


def _span(scene: Scene, found: dict[str, Any]) -> list[float] | None:
    """The first and last of the drawn traces within an anomaly's box; None if it lies elsewhere."""
    if not (scene.cuts and scene.axis and "inline" in found):
        return (
            found["trace_range"]
            if scene.numbers[0] <= found["trace"] <= scene.numbers[-1]
            else None
        )
    along, values = scene.axis
    line = AXES[1 - AXES.index(along)]
    (low, high) = found[f"{line}_range"]
    (first, last) = found[f"{along}_range"]
    inside = scene.numbers[(values >= first) & (values <= last)]
    crosses = inside.size and low <= scene.cuts.crossing[AXES.index(line)] <= high
    return [inside.min(), inside.max()] if crosses else None


def _time_frequency(axes: Axes, trace: TimeFrequency, dt: float, highest: float) -> None:
    plane = trace.amplitudes
    start = 1e3 * trace.start
    extent = start, start + 1e3 * plane.shape[1] * dt, 0, highest
    image = axes.imshow(
        plane,
        "magma",
        aspect="auto",
        origin="lower",
        extent=extent,
        vmin=0,
        vmax=np.percentile(plane, 99.7) or 1,
    )
    axes.set(title=trace.title, xlabel="Time (ms)", ylabel="Frequency (Hz)")
    axes.figure.colorbar(image, ax=axes, label="Amplitude")
