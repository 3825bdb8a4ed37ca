"""The picture of `ewt-slices`: the sections, the shadow, the bands and a time-frequency map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from seisproc.estimators.gain import display_gain
from seisproc.methods.slices.method import SHADOW, Slices, label
from seisproc.qc.pictures import canvas
from seisproc.qc.scene import INPUT, Scene

_MOST_SECTIONS = 4


def draw(figure: Figure, scene: Scene) -> None:
    method, live = scene.method, scene.live
    assert isinstance(method, Slices)
    picks = np.unique(np.linspace(0, len(method.frequencies) - 1, _MOST_SECTIONS).round())
    shown = [method.frequencies[int(index)] for index in picks]
    top, bottom = canvas.two_rows(figure)
    panels = top.subplots(1, 1 + len(shown) + (SHADOW in scene.sections))
    gain = display_gain(scene.sections[INPUT], live)
    scale, note = (1.0, "") if gain is None else (gain, ", gained")
    data = scene.sections[INPUT] * scale
    canvas.section(panels[0], scene, data, "Input" + note, canvas.amplitude_limits(data, live))
    for axes, hz in zip(panels[1:], shown, strict=False):
        values = scene.sections[label(hz)] * scale
        limits = 0, canvas.clip_level(values, live, 99.5)
        image = canvas.section(axes, scene, values, f"{hz:g} Hz{note}", limits, "magma", False)
        top.colorbar(image, ax=axes, location="bottom", label="Amplitude", aspect=30)
    if SHADOW in scene.sections:
        image = canvas.section(
            panels[-1], scene, scene.sections[SHADOW], "Shadow", (0, 1), "viridis", False
        )
        top.colorbar(image, ax=panels[-1], location="bottom", label="Attribute", aspect=30)
        _outline(panels[-1], scene)
    spectrum, plane = bottom.subplots(1, 2)
    edges = scene.report.get("data_band_hz") or (0, 0)
    highest = min(1.25 * max(edges[1], shown[-1]), 0.49 / scene.dt)
    canvas.spectra(spectrum, {"input": (data * live, canvas.BEFORE)}, scene.dt, "Mean spectrum")
    if method.options.method == "ewt":
        for index, found in enumerate(scene.report["bands"][1:]):
            spectrum.axvline(
                found["low_hz"],
                color=canvas.AFTER,
                ls="--",
                lw=1,
                label=None if index else "boundaries",
            )
    spectrum.plot(
        shown,
        [0.97] * len(shown),
        "v",
        color=canvas.REMOVED,
        label="sections",
        transform=spectrum.get_xaxis_transform(),
    )
    spectrum.set(xlim=(0, highest), ylim=(-45, 5))
    spectrum.legend(loc="lower center", ncols=3)
    _time_frequency(plane, scene, method, highest)


def _outline(axes: Axes, scene: Scene) -> None:
    for rank, found in enumerate(scene.report["anomalies"][:3], 1):
        (first, last), (start, end) = found["trace_range"], found["time_range_ms"]
        if scene.numbers[0] <= found["trace"] <= scene.numbers[-1]:
            axes.add_artist(
                Rectangle((first, start), last - first, end - start, fill=False, color="w", lw=0.8)
            )
            axes.text(last, start, str(rank), color="w", va="bottom", clip_on=True)


def _time_frequency(axes: Axes, scene: Scene, method: Slices, highest: float) -> None:
    if (block := scene.block) is None:
        axes.set_axis_off()
        return
    alive = np.flatnonzero(block.live.any(axis=1))
    row = alive[len(alive) // 2]
    slicer, frequencies = method.slicer(block, row), (np.arange(100) + 0.5) * highest / 100
    plane = np.stack([slicer.section(hz)[0] for hz in frequencies]) * block.live[row] * block.unit
    start = 1e3 * block.delays[row]
    extent = start, start + 1e3 * plane.shape[1] * scene.dt, 0, highest
    image = axes.imshow(
        plane,
        "magma",
        aspect="auto",
        origin="lower",
        extent=extent,
        vmin=0,
        vmax=np.percentile(plane, 99.7) or 1,
    )
    axes.set(
        title=f"Trace {block.numbers[row]} by {method.options.method}",
        xlabel="Time (ms)",
        ylabel="Frequency (Hz)",
    )
    axes.figure.colorbar(image, ax=axes, label="Amplitude")
