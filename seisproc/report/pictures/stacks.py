"""Stacks: of `stack` beside its velocities, and before and after a step beneath its picture."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from seisproc.arrays import Array
from seisproc.estimators.gain import display_gain
from seisproc.estimators.moveout.model import VelocityField
from seisproc.estimators.moveout.velocities import Semblance
from seisproc.report.pictures import canvas
from seisproc.report.scene import INPUT, Scene, StackScene

HEIGHT = 12.5  # inches, of a picture with the stacks beneath it
_VELOCITY_MARGIN = 1.6  # the factor that is shown to each side of the picks


def draw_beneath(figure: Figure, scene: Scene, above: Callable[..., None]) -> None:
    """The step's own picture, and a row of its stacks."""
    assert scene.stacks
    grid = figure.add_gridspec(2, 1, height_ratios=[canvas.HEIGHT, HEIGHT - canvas.HEIGHT])
    above(figure.add_subfigure(grid[0]), scene)
    _draw_row(figure.add_subfigure(grid[1]), scene.stacks)


def _draw_row(figure: SubFigure, stacks: StackScene) -> None:
    panels = {"Stack of the input": stacks.before, "Stack of the output": stacks.after}
    scene = stack_scene("", stacks.cdps, stacks.times, stacks.before)
    limits = canvas.amplitude_limits(stacks.before, scene.live)
    if stacks.subtracts:
        removed = stacks.before - stacks.after
        title = "Stack of the removed part"
        removed, title = canvas.raised_if_faint(removed, scene.live, limits[1], title)
        panels[title] = removed
    row = figure.subplots(1, len(panels))
    for axes, (title, section) in zip(row, panels.items(), strict=True):
        canvas.section(axes, scene, section, title, limits, time_axis=axes is row[0])


def stack_scene(title: str, cdps: Array, times: Array, section: Array, verdict: str = "") -> Scene:
    numbers = np.arange(len(cdps)) + 1
    delays = np.full(len(cdps), times[0])
    dt = float(times[1] - times[0])
    sections = {INPUT: section}
    return Scene(title, dt, numbers, delays, section != 0, sections, verdict, axis=("CDP", cdps))


def draw_stack(
    figure: Figure, scene: Scene, semblance: Semblance, velocities: VelocityField
) -> None:
    """The velocities on their semblance, and the stack."""
    left, right = figure.subplots(1, 2, width_ratios=[1, 2.6])
    section = scene.sections[INPUT]
    # Always, or a gain on only one of two stacks would look like the processing's benefit.
    gain = display_gain(section, scene.live, "always")
    shown = section if gain is None else section * gain
    title = "Brute stack" if gain is None else "Brute stack, with display gain"
    limits = canvas.amplitude_limits(shown, scene.live)
    canvas.section(right, scene, shown, title, limits, time_axis=False)
    _draw_semblance(left, semblance, velocities)
    left.set_ylim(right.get_ylim())


def _draw_semblance(axes: Axes, semblance: Semblance, velocities: VelocityField) -> None:
    """Of the middle location, with the velocities used there and at the others."""
    middle = len(semblance.cdps) // 2
    times = 1e3 * semblance.times
    scores = np.sqrt(semblance.scores[middle].clip(0))
    used = velocities.slowness_at(semblance.cdps, semblance.times)
    axes.set(title=f"Semblance about CDP {semblance.cdps[middle]:.0f}", ylabel="Time (ms)")
    if velocities.is_flat:
        axes.pcolormesh(1e3 * semblance.slowness, times, scores, cmap="Blues", rasterized=True)
        axes.axvline(0, color=canvas.REMOVED, lw=3, label="already flat")
        axes.set(xlabel="Slowness (ms per unit of offset)")
    else:
        # Edges, since the trials lie evenly in slowness and not in velocity.
        edges = 2 / (semblance.slowness[1:] + semblance.slowness[:-1])
        step = times[1] - times[0] if len(times) > 1 else 1.0
        time_edges = np.append(times, times[-1] + step) - step / 2
        axes.pcolormesh(edges, time_edges, scores[:, 1:-1], cmap="Blues", rasterized=True)
        axes.plot(1 / used.T, times, color=canvas.BEFORE, lw=0.5)
        axes.plot(1 / used[middle], times, color=canvas.REMOVED, lw=1.6, label="used here")
        limits = 1 / used.max() / _VELOCITY_MARGIN, _VELOCITY_MARGIN / used.min()
        axes.set(xlabel="Stacking velocity (offset unit per second)", xlim=limits)
    axes.legend(loc="upper right")
