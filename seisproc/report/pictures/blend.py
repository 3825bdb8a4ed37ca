"""Three frequencies in red, green and blue, as a section or as a map."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import gaussian_filter

from seisproc.arrays import MAD_TO_SIGMA, Array
from seisproc.estimators.gain import display_gain
from seisproc.geometry.grid import Lines
from seisproc.report.pictures import canvas
from seisproc.report.scene import INPUT, Scene

_CHANNELS = (1, 0, 0), (0, 1, 0), (0, 0, 1)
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


def blended(amplitudes: Array) -> Array:
    """(..., 3) from 0 to 1. Each is divided by its mean, so the usual spectrum is grey."""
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


def draw_section(figure: Figure, scene: Scene, labels: dict[float, str], across: str) -> None:
    """`across` says what the scene's numbers are."""
    gain = display_gain(scene.sections[INPUT], scene.live)
    scale, note = (1.0, "") if gain is None else (gain, ", gained")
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


def draw_map(figure: Figure, _: Scene, shown: Map, frequencies: list[float]) -> None:
    grid = figure.add_gridspec(3 if shown.times is None else 4, 2, width_ratios=[3, 1])
    known = np.isfinite(shown.amplitudes.sum(axis=-1))
    main = figure.add_subplot(grid[:, 0])
    _map(main, shown.lines, blended(despeckled(shown.amplitudes)), "RGB blend, despeckled")
    main.set(xlabel="Crossline", ylabel="Inline")
    for index, hz in enumerate(frequencies):
        values = np.where(known, shown.amplitudes[..., index], np.nan)
        top = canvas.clip_level(values, known, _CLIP_PERCENTILE)
        _map(
            figure.add_subplot(grid[index, 1]), shown.lines, values, f"{hz:g} Hz", "magma", (0, top)
        )
    if shown.times is not None:
        axes = figure.add_subplot(grid[3, 1])
        _map(
            axes,
            shown.lines,
            1e3 * shown.times,
            "Time of the surface (ms)",
            "viridis_r",
            (None, None),
        )
    _legend(figure, frequencies)


def _map(
    axes: Axes,
    lines: Lines,
    values: Array,
    title: str,
    colours: str | None = None,
    limits: tuple[float | None, float | None] = (None, None),
) -> None:
    (left, right), (bottom, top) = (
        (x[0] - x.step / 2, x[-1] + x.step / 2) for x in (lines.crosslines, lines.inlines)
    )
    image = axes.imshow(values, colours, origin="lower", extent=(left, right, bottom, top))
    image.set_clim(*limits)
    # Bins are drawn square, unless that would leave a sliver.
    squat = 1 / 4 < lines.shape[0] / lines.shape[1] < 4
    axes.set_aspect(lines.crosslines.step / lines.inlines.step if squat else "auto")
    axes.set(title=title, facecolor=str(_NO_DATA))
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(MaxNLocator("auto", integer=True))
    if colours:
        axes.figure.colorbar(image, ax=axes)


def _legend(figure: Figure, frequencies: list[float]) -> None:
    keys = [
        Patch(color=c, label=f"{hz:g} Hz") for c, hz in zip(_CHANNELS, frequencies, strict=True)
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3)
