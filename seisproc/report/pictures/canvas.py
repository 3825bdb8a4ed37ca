"""Figures, and the panels that every picture is made of."""

import io
import logging
import threading
import warnings
from collections.abc import Callable
from textwrap import fill

import numpy as np

from seisproc.arrays import Array
from seisproc.report.scene import Scene
from seisproc.transforms.spectra import mean_spectrum
from seisproc.wording import printable

# With no writable home, matplotlib says at length that it uses a temporary folder.
logging.getLogger("matplotlib").setLevel(logging.ERROR)

import matplotlib  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.figure import Figure, SubFigure  # noqa: E402
from matplotlib.image import AxesImage  # noqa: E402
from matplotlib.ticker import MaxNLocator  # noqa: E402

BEFORE = "#555555"
AFTER = "#0072b2"
REMOVED = "#d55e00"
_STYLE = {"text.parse_math": False, "font.size": 9, "axes.titlesize": 10, "legend.frameon": False}
HEIGHT = 8.5  # inches
_MOST_PIXELS = 2400
_DIGITS_PER_INCH = 12
_FAINT = 0.1  # of the clip, below which a section is blank grey; chosen by eye
_RAISED = 0.5  # of the clip, at most, so that it still looks the weakest
_RAISES = 5, 10, 20, 50, 100, 200, 500, 1000
_drawing = threading.Lock()  # matplotlib's settings are global


def rendered(
    scene: Scene, draw: Callable[[Figure, Scene], None], form: str, height: float = HEIGHT
) -> bytes:
    """The bytes of a PNG, PDF or SVG file."""
    buffer = io.BytesIO()
    with _drawing, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(13, height), dpi=150, layout="constrained")
        lines = scene.title, scene.verdict
        figure.suptitle(
            "\n".join(fill(printable(line), 150) for line in lines if line), fontsize=11
        )
        draw(figure, scene)
        figure.savefig(buffer, format=form)
    return buffer.getvalue()


def two_rows(figure: Figure) -> tuple[SubFigure, SubFigure]:
    """A tall row for the sections, and a low one for the curves."""
    grid = figure.add_gridspec(2, 1, height_ratios=[2.3, 1])
    return figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])


def clip_level(data: Array, live: Array, percentile: float = 98.5) -> float:
    return (float(np.percentile(np.abs(data[live]), percentile)) if live.any() else 0.0) or 1.0


def raised_if_faint(
    removed: Array, live: Array, clip: float, title: str = "Removed"
) -> tuple[Array, str]:
    """Return a removed part as it can be seen under `clip`, and its title with any factor."""
    changed = live & (removed != 0)
    share = clip_level(removed, changed) / clip
    if not changed.any() or share >= _FAINT:
        return removed, title
    factor = max(factor for factor in _RAISES if factor * share <= _RAISED)
    return factor * removed, f"{title} ×{factor}"


def on_true_times(scene: Scene, data: Array) -> tuple[Array, float, float]:
    """(the traces on one time axis, its first time and its step in ms)."""
    shifts = np.rint((scene.delays - scene.delays.min()) / scene.dt).astype(int)
    step = -(-(data.shape[1] + shifts.max()) // (8 * _MOST_PIXELS))
    if shifts.any():
        data = data[:, ::step]
        shifts = shifts // step
        moved = np.full((len(data), data.shape[1] + shifts.max()), np.nan)
        np.put_along_axis(moved, shifts[:, None] + np.arange(data.shape[1]), data, 1)
        return moved, 1e3 * scene.delays.min(), 1e3 * scene.dt * step
    return data[:, ::step], 1e3 * scene.delays.min(), 1e3 * scene.dt * step


def label_section(axes: Axes, scene: Scene, title: str, time_axis: bool = True) -> None:
    axes.set(title=title, xlabel="Trace", ylabel="Time (ms)" if time_axis else "")
    largest = np.abs(scene.axis[1] if scene.axis else scene.numbers).max()
    bins = int(np.clip(_digits_across(axes) // (len(f"{largest:.0f}") + 2), 2, 6))
    locator = MaxNLocator(bins, integer=True, min_n_ticks=1)
    axes.xaxis.set_major_locator(locator)
    if scene.header:
        _label_by_header(axes, scene, *scene.header)
    elif scene.axis:
        name, values = scene.axis
        order = np.argsort(values)
        places = np.linspace(scene.numbers[0], scene.numbers[-1], len(values))
        ticks = [
            x
            for x in locator.tick_values(values.min(), values.max())
            if values.min() <= x <= values.max()
        ]
        axes.set_xticks(np.interp(ticks, values[order], places[order]), [f"{x:.0f}" for x in ticks])
        axes.set_xlabel(name[0].upper() + name[1:])
    axes.tick_params(labelleft=time_axis)


def _digits_across(axes: Axes) -> float:
    inches = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
    return float(inches * _DIGITS_PER_INCH)


def _label_by_header(axes: Axes, scene: Scene, name: str, values: Array) -> None:
    """Each tick has its own trace's value, since a header need be neither even nor in order."""
    labels = [f"{value:.10g}" for value in values.tolist()]
    ticks = int(np.clip(_digits_across(axes) // (max(map(len, labels)) + 2), 2, 10))
    rows = np.unique(np.linspace(0, len(values) - 1, ticks).round().astype(int))
    places = np.linspace(scene.numbers[0], scene.numbers[-1], len(values))
    axes.set_xticks(places[rows], [labels[row] for row in rows])
    axes.set_xlabel(name)


def section(
    axes: Axes,
    scene: Scene,
    data: Array,
    title: str,
    limits: tuple[float, float],
    colours: str = "gray_r",
    time_axis: bool = True,
) -> AxesImage:
    shown, start, step = on_true_times(scene, data)
    first, last = scene.numbers[[0, -1]]
    half = (last - first) / max(len(shown) - 1, 1) / 2 or 0.5
    extent = first - half, last + half, start + (shown.shape[1] - 0.5) * step, start - step / 2
    # Smoothing a long trace down to the pixels would turn its high frequencies, and hum, to grey.
    image = axes.imshow(
        shown.T,
        colours,
        aspect="auto",
        extent=extent,
        vmin=limits[0],
        vmax=limits[1],
        interpolation="nearest",
        interpolation_stage="data",  # colouring first would take many times the memory
    )
    label_section(axes, scene, title, time_axis)
    return image


def amplitude_limits(data: Array, live: Array, percentile: float = 98.5) -> tuple[float, float]:
    """Symmetric about zero, but from zero for an envelope."""
    clip = clip_level(data, live, percentile)
    return (0.0 if (data[live] >= 0).mean() > 0.99 else -clip, clip) if live.any() else (-1, 1)


def spectra(
    axes: Axes, curves: dict[str, tuple[Array, str]], dt: float, title: str = "Mean spectra"
) -> None:
    """Each curve is (traces, colour); 0 dB is the first one's peak."""
    peak = max(np.abs(data).max() for data, _ in curves.values()) or 1.0
    top = None
    for name, (data, colour) in curves.items():
        frequencies, power = mean_spectrum(data / peak, dt)
        top = top or power.max() or 1.0
        axes.plot(frequencies, 10 * np.log10(power / top + 1e-12), color=colour, lw=0.9, label=name)
    axes.set(title=title, xlabel="Frequency (Hz)", ylabel="Power (dB)", xlim=(0, 0.5 / dt))
    axes.set_ylim(max(axes.get_ylim()[0], -70), max(min(axes.get_ylim()[1], 25), 4))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper right")
