"""One gather or section, as an image or as wiggles."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage
from matplotlib.ticker import AutoLocator, ScalarFormatter

from seisproc.arrays import Array
from seisproc.estimators.gain import display_gain
from seisproc.geometry.offsets import unrounded
from seisproc.geometry.paths import is_monotonic, median_step, with_signs
from seisproc.report.pictures import canvas
from seisproc.report.scene import INPUT, Scene

_MOST_WIGGLES = 150
_FEWEST_FOR_AN_IMAGE = 8  # traces
_COLUMNS = 2400  # of an image that is drawn to scale: more than its pixels
_GAP = 1.6  # times the usual step, beyond which two traces have a gap between them
_LEAST_FILLED = 0.1  # of the axis; one wild value would leave less, and squeeze the rest
_MOST_SHARED = 0.05  # of the traces, which may be hidden behind another at the same place
_GAP_COLOUR = "#dfe8f0"


def draw(figure: Figure | SubFigure, scene: Scene, style: str, gain: str, clip: float) -> None:
    axes = figure.subplots()
    data = scene.sections[INPUT]
    factor = display_gain(data, scene.live, gain)
    note = "True amplitudes"
    if factor is not None:
        data = data * factor
        note = "With AGC" if gain == "agc" else "With display gain"
    limits = canvas.amplitude_limits(data, scene.live, clip)
    positions = positions_to_scale(scene)
    if style == "wiggle" or (style == "auto" and len(data) < _FEWEST_FOR_AN_IMAGE):
        _wiggles(axes, scene, data / limits[1], note, positions)
    else:
        image = canvas.section(axes, scene, data, note, limits)
        if positions is not None:
            _put_to_scale(image, positions)
        label = "Amplitude" if factor is None else "Gained amplitude"
        figure.colorbar(image, label=label, aspect=40)
    if positions is not None:
        _label_to_scale(axes, scene, positions)


def positions_to_scale(scene: Scene) -> Array | None:
    """Return each trace's place on the axis of `--plot-axis`, or None if they are spaced evenly.

    Offsets give the places in any order, and another header if it runs one way. Offsets with no
    sign that fall and then rise are those of a split spread, whose first side is made negative.
    """
    if not scene.header:
        return None
    name, values = scene.header
    values = values.astype(float)
    if not np.isfinite(values).all():
        return None
    # Dead and auxiliary traces often have blank headers.
    index = np.arange(len(values))
    known = scene.live.any(axis=1) | (values != 0)
    if known.any():
        values = np.interp(index, index[known], values[known])
    if name == "offset":
        signed = with_signs(values)
        values = unrounded(signed if is_monotonic(signed) else values)
    elif not is_monotonic(values):
        return None
    rising = np.sort(values)
    if not np.ptp(rising) or (np.diff(rising) == 0).mean() > _MOST_SHARED:
        return None
    if len(rising) * median_step(rising) < _LEAST_FILLED * np.ptp(rising):
        return None
    return values


def _put_to_scale(image: AxesImage, positions: Array) -> None:
    """Redraw the image with each trace reaching halfway to its neighbours, but across no gap."""
    order = np.argsort(positions, kind="stable")
    rising = positions[order]
    step = median_step(rising)
    steps = np.diff(rising)
    reaches = np.where(steps > _GAP * step, step, steps) / 2
    lefts = rising - np.append(step / 2, reaches)
    rights = rising + np.append(reaches, step / 2)
    centres = lefts[0] + (np.arange(_COLUMNS) + 0.5) * (rights[-1] - lefts[0]) / _COLUMNS
    nearest = np.searchsorted(rights, centres).clip(0, len(rising) - 1)
    samples = np.ma.filled(image.get_array(), np.nan)  # type: ignore[arg-type]
    samples = samples[:: -(-len(samples) // _COLUMNS)].astype(np.float32)
    image.set_data(np.where(centres >= lefts[nearest], samples[:, order[nearest]], np.nan))
    image.set_extent((lefts[0], rights[-1], *image.get_extent()[2:]))
    assert image.axes
    image.axes.set(xlim=(lefts[0], rights[-1]), facecolor=_GAP_COLOUR)


def _label_to_scale(axes: Axes, scene: Scene, positions: Array) -> None:
    assert scene.header
    name, values = scene.header
    axes.xaxis.set_major_locator(AutoLocator())
    axes.xaxis.set_major_formatter(ScalarFormatter(useOffset=False))
    axes.ticklabel_format(axis="x", style="plain")
    if (positions < -0.5).any() and not (values < 0).any():
        name += ", negative on the first side of the source"
    axes.set_xlabel(name)
    if positions[0] > positions[-1]:  # the first trace stays on the left
        axes.invert_xaxis()


def _wiggles(axes: Axes, scene: Scene, data: Array, note: str, positions: Array | None) -> None:
    shown, start, step = canvas.on_true_times(scene, data)
    every = -(-len(shown) // _MOST_WIGGLES)
    places = (scene.numbers if positions is None else positions)[::every]
    times = start + step * np.arange(shown.shape[1])
    gap = median_step(np.sort(places)) or 1
    swing_sign = 1 if places[-1] >= places[0] else -1  # peaks point right on a reversed axis too
    for place, trace in zip(places, shown[::every], strict=True):
        swing = swing_sign * gap * np.clip(trace, -1.5, 1.5)
        axes.plot(place + swing, times, "k", lw=0.4)
        axes.fill_betweenx(times, place, place + np.where(trace > 0, swing, 0), color="k", lw=0)
    stride = median_step(scene.numbers[::every])
    if stride > 1.5:
        note += f"; one trace in {stride:.0f}"
    canvas.label_section(axes, scene, note)
    axes.set(
        xlim=(places.min() - 1.6 * gap, places.max() + 1.6 * gap),
        ylim=(times[-1] + step / 2, start - step / 2),
    )
