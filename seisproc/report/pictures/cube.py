"""What a cube adds to a picture: a line the other way, and a time slice."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from seisproc.arrays import Array
from seisproc.estimators.gain import display_gain
from seisproc.geometry.grid import AXES
from seisproc.methods.base import OUTPUT
from seisproc.report.pictures import canvas, gather
from seisproc.report.pictures.plan import Plan
from seisproc.report.scene import INPUT, Cuts, Scene

HEIGHT = 16  # inches, of a method's picture with the cuts beneath it
_MOST_COLUMNS = 5
_MARK = {"color": canvas.AFTER, "lw": 0.7, "ls": (0, (4, 4))}


def draw_plain(figure: Figure, scene: Scene, **style: Any) -> None:
    """Draw an inline, a crossline and a time slice of the input alone, as `plot` does."""
    assert scene.cuts
    grid = figure.add_gridspec(2, 2, width_ratios=[1.2, 1])
    upper, lower, plan = map(figure.add_subfigure, (grid[0, 0], grid[1, 0], grid[:, 1]))
    slow = int(scene.cuts.across.title.startswith(AXES[0]))
    names = f"{AXES[slow]} {scene.cuts.crossing[slow]}", scene.cuts.across.title
    for part, line, name in zip((upper, lower), (scene, scene.cuts.across), names, strict=True):
        gather.draw(part, line, **style)
        part.axes[0].set_title(name.capitalize(), loc="left")
    values = scene.cuts.slices[INPUT]
    limits = canvas.amplitude_limits(values, np.isfinite(values), style["clip"])
    image = _time_slice(plan.subplots(), scene.cuts, values, "True amplitudes", limits, marked=True)
    plan.colorbar(image, label="Amplitude", location="bottom", aspect=40)


def draw_beneath(figure: Figure, scene: Scene, above: Callable[..., None], denoiser: bool) -> None:
    """The method's own picture of one line, and each of its sections in the other two cuts."""
    cuts = scene.cuts
    assert cuts
    grid = figure.add_gridspec(2, 1, height_ratios=[canvas.HEIGHT, HEIGHT - canvas.HEIGHT])
    top, bottom = map(figure.add_subfigure, (grid[0], grid[1]))
    above(top, scene)
    lines, slices = (_columns(x, denoiser) for x in (cuts.across.sections, cuts.slices))
    gain = display_gain(lines["Input"], cuts.across.live) if denoiser else None
    lines = lines if gain is None else {name: x * gain for name, x in lines.items()}
    panels = bottom.subplots(2, len(lines), squeeze=False)
    for index, (name, (upper, lower)) in enumerate(zip(lines, panels.T, strict=True)):
        scale = "Input" if denoiser else name
        values, title, limits = _panel(lines, name, scale, cuts.across.live)
        title += f", {cuts.across.title}"
        if gain is not None:
            title += ", with display gain"
        canvas.section(upper, cuts.across, values, title, limits, time_axis=not index)
        values, title, limits = _panel(slices, name, scale, np.isfinite(slices[scale]))
        _time_slice(lower, cuts, values, title, limits, marked=not index)


def _panel(
    columns: dict[str, Array], name: str, scale: str, live: Array
) -> tuple[Array, str, tuple[float, float]]:
    """Return the values, title and limits of the column `name`, on the clip of `scale`."""
    limits = canvas.amplitude_limits(columns[scale], live)
    if name == "Removed":
        return *canvas.raised_if_faint(columns[name], live, limits[1]), limits
    return columns[name], name, limits


def _columns(sections: dict[str, Array], denoiser: bool) -> dict[str, Array]:
    if denoiser:
        sections = {**sections, "removed": sections[INPUT] - sections[OUTPUT]}
    return {name[0].upper() + name[1:]: x for name, x in list(sections.items())[:_MOST_COLUMNS]}


def _time_slice(
    axes: Axes, cuts: Cuts, values: Array, name: str, limits: tuple[float, float], marked: bool
) -> AxesImage:
    """If `marked`, dashes show where the lines are."""
    plan = Plan(cuts.inlines, cuts.crosslines, cuts.lattice, cuts.strides)
    image = plan.show(axes, values, f"{name}, at {1e3 * cuts.time:g} ms", "gray_r", limits)
    image.set_interpolation("nearest")
    axes.set(xlabel="Crossline", ylabel="Inline")
    axes.locator_params(nbins=6)
    if marked:
        axes.axhline(cuts.crossing[0], **_MARK)  # type: ignore[arg-type]
        axes.axvline(cuts.crossing[1], **_MARK)  # type: ignore[arg-type]
    return image
