"""Three frequencies in red, green and blue, as a section or as a map."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch
from scipy.ndimage import gaussian_filter

from seisproc.arrays import MAD_TO_SIGMA, Array
from seisproc.estimators.gain import display_gain
from seisproc.geometry.grid import Lines
from seisproc.geometry.lattice import Lattice
from seisproc.report.pictures import canvas
from seisproc.report.pictures.plan import Plan
from seisproc.report.scene import INPUT, Scene

_CHANNELS = (1, 0, 0), (0, 1, 0), (0, 0, 1)
_CURVES = "#d00000", "#008000", "#0000d0"  # the same, as lines on white
_WIDE = 0.45  # the height of a wide survey, over its width
_NO_DATA = 0.85  # the grey behind mutes and holes
_CLIP_PERCENTILE = 99
_PALEST_MEDIAN = 0.35  # of the brightness; over it, as in a noisy map, features wash out
_MOST_GAMMA = 2
_SPECKLE_BINS = 1.3  # σ of the local mean
_STENCIL_NORM = 6  # of a second difference in both directions


@dataclass(frozen=True)
class Map:
    lines: Lines
    amplitudes: Array  # (inlines, crosslines, 3); NaN where there are none
    times: Array | None  # of a horizon, in seconds
    lattice: Lattice | None = None


@dataclass(frozen=True)
class HorizonProfile:
    """A horizon along a 2-D line."""

    amplitudes: Array  # (traces, 3); NaN where there are none
    times: Array  # in seconds


def blended(amplitudes: Array) -> Array:
    """Return colours, (..., 3) from 0 to 1. The mean spectrum is grey."""
    known = np.isfinite(amplitudes.sum(axis=-1))
    if not amplitudes[known].any():
        return np.where(known[..., None], amplitudes, _NO_DATA)
    means = amplitudes[known].mean(axis=0, dtype=float)
    levelled = amplitudes / np.where(means > 0, means, 1)
    brightest = levelled[known].max(axis=1)
    top = np.percentile(brightest, _CLIP_PERCENTILE) or brightest.max()
    # A place that is too bright keeps its hue; clipping each colour would turn it white.
    colours = levelled / np.maximum(levelled.max(axis=-1, keepdims=True), top)
    return np.where(known[..., None], _with_contrast(colours, known), _NO_DATA)


def _with_contrast(colours: Array, known: Array) -> Array:
    """A pale picture under a gamma correction of its brightness, which keeps its hues."""
    brightness = colours.mean(axis=-1, keepdims=True)
    median = np.clip(np.median(brightness[known]), _PALEST_MEDIAN, 0.99)
    gamma = min(np.log(_PALEST_MEDIAN) / np.log(median), _MOST_GAMMA)
    whitest = brightness[known].max()
    return colours * (brightness / whitest) ** (gamma - 1)


def despeckled(amplitudes: Array) -> Array:
    """A map under Lee's (1980) filter: it is smoothed only where it varies no more than its noise.

    Speckle is multiplicative, so the noise is a share of the local mean. That share is measured on
    what is rough in both directions at once, and a clean map stays as it is. The three frequencies
    share one gain, so that an edge has no coloured fringe.
    """
    known = np.isfinite(amplitudes)
    values = np.where(known, amplitudes, 0).astype(float)
    count, total, squares = (
        gaussian_filter(x, (_SPECKLE_BINS, _SPECKLE_BINS, 0))
        for x in (1.0 * known, values, values**2)
    )
    count += 1e-300
    mean = np.maximum(total / count, 1e-100)
    rough = np.diff(np.diff(amplitudes.astype(float), 2, axis=0), 2, axis=1) / _STENCIL_NORM
    rough = (rough / mean[1:-1, 1:-1]).reshape(-1, 3)
    if not (rough := rough[np.isfinite(rough[:, 0])]).size:
        return amplitudes
    noise = np.mean((MAD_TO_SIGMA * np.median(np.abs(rough), axis=0)) ** 2)
    variance = np.mean(squares / count / mean**2 - 1, axis=2, keepdims=True)
    gain = 1 - noise / np.maximum(variance, noise + 1e-300)
    return mean + gain * (amplitudes - mean)


def draw_section(
    figure: Figure | SubFigure, scene: Scene, labels: dict[float, str], across: str
) -> None:
    """`across` says what the scene's numbers are."""
    gain = display_gain(scene.sections[INPUT], scene.live)
    scale = 1.0 if gain is None else gain
    note = "" if gain is None else ", gained"
    data = scene.sections[INPUT] * scale
    left, right = figure.subplots(1, 2, width_ratios=[1, 1.6])
    image = canvas.section(
        left, scene, data, "Input" + note, canvas.amplitude_limits(data, scene.live)
    )
    amplitudes = [np.where(scene.live, scene.sections[x] * scale, np.nan) for x in labels.values()]
    colours = blended(np.dstack([canvas.on_true_times(scene, x)[0].T for x in amplitudes]))
    right.imshow(colours, aspect="auto", extent=image.get_extent())
    canvas.label_section(right, scene, "RGB blend" + note, time_axis=False)
    for axes in left, right:
        axes.set_xlabel(across)
    _legend(figure, list(labels))


def draw_profile(
    figure: Figure, scene: Scene, labels: dict[float, str], profile: HorizonProfile
) -> None:
    """Draw a line's blend with its horizon, and beneath it the amplitudes along the horizon."""
    upper, lower = canvas.two_rows(figure)
    draw_section(upper, scene, labels, "Trace")
    numbers = 1 + np.arange(len(profile.times))
    for axes, colour in zip(upper.axes, (canvas.REMOVED, "white"), strict=True):
        axes.set_autoscale_on(False)
        axes.plot(numbers, 1e3 * profile.times, color=colour, lw=1)
    strip, curves = lower.subplots(2, 1, sharex=True, height_ratios=[1, 5])
    extent = 0.5, len(numbers) + 0.5, 0, 1
    strip.imshow(blended(profile.amplitudes[None]), aspect="auto", extent=extent)
    strip.set(title="Along the horizon", yticks=[])
    for values, colour in zip(profile.amplitudes.T, _CURVES, strict=True):
        curves.plot(numbers, values, color=colour, lw=0.9)
    curves.set(xlabel="Trace", ylabel="Amplitude", ylim=(0, None))
    curves.grid(alpha=0.3)


def draw_map(figure: Figure, _: Scene, shown: Map, frequencies: list[float]) -> None:
    plan = Plan(shown.lines.inlines, shown.lines.crosslines, shown.lattice)
    panels = 3 if shown.times is None else 4
    # The small maps go beneath a wide survey, and beside any other.
    if plan.height_over_width < _WIDE:
        grid = figure.add_gridspec(2, panels, height_ratios=[3, 1])
        main = figure.add_subplot(grid[0, :])
        small = [figure.add_subplot(grid[1, index]) for index in range(panels)]
    else:
        grid = figure.add_gridspec(panels, 2, width_ratios=[3, 1])
        main = figure.add_subplot(grid[:, 0])
        small = [figure.add_subplot(grid[index, 1]) for index in range(panels)]

    plan.show(main, blended(despeckled(shown.amplitudes)), "RGB blend, despeckled")
    plan.annotate(main)
    known = np.isfinite(shown.amplitudes.sum(axis=-1))
    for index, (hz, axes) in enumerate(zip(frequencies, small, strict=False)):
        values = np.where(known, shown.amplitudes[..., index], np.nan)
        top = canvas.clip_level(values, known, _CLIP_PERCENTILE)
        _with_colour_bar(plan.show(axes, values, f"{hz:g} Hz", "magma", (0, top)))
    if shown.times is not None:
        title = "Time of the surface (ms)"
        _with_colour_bar(plan.show(small[3], 1e3 * shown.times, title, "viridis_r"))
    for axes in main, *small:
        axes.set_facecolor(str(_NO_DATA))
    _legend(figure, frequencies)


def _with_colour_bar(image: AxesImage) -> None:
    """The bar is as tall as the map, whatever the map's shape."""
    assert image.axes
    image.axes.figure.colorbar(image, cax=image.axes.inset_axes((1.04, 0, 0.05, 1)))


def _legend(figure: Figure | SubFigure, frequencies: list[float]) -> None:
    keys = [
        Patch(color=c, label=f"{hz:g} Hz") for c, hz in zip(_CHANNELS, frequencies, strict=True)
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3)
