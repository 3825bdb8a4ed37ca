"""Jiryaei Sharahi (2013): Table 5-1, and the radial filter beside an f-k fan on ground roll.

The thesis's ground-roll record is not published. It has 55 traces 20 m apart at 2 ms, and its
section 4-4 uses lines of 4000 m/s. So one side of the `shot` model is given that spacing, which
puts its reflections at 3300 to 5000 m/s and its ground roll at 530 to 1170. The thesis gives
neither its window nor its fan, but it marks the ground roll on an f-k spectrum. So one fan is cut
sharply just outside that, and each filter is also run at its best setting, chosen with the answer.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import seisproc
from benchmarks.common import snr, table
from benchmarks.papers.drawing import save, show_section
from seisproc.arrays import Array
from seisproc.synth.models import make
from seisproc.synth.parts import Synthetic

Filter = Callable[[Array], Array]

TABLE_5_1 = (  # the method, the window, and the output's SNR in dB
    ("plain", 3, -4.9),
    ("plain", 9, -1.5),
    ("plain", 11, -0.9),
    ("radial", 9, 0.36),
    ("radial", 11, 1.11),
)
CMP_VELOCITY = 2000  # m/s, of the thesis's example in section 4-2
TRACES = 55
SPACING = 20.0  # m
LINE_VELOCITY = 4000  # m/s
AHEAD_VELOCITY = 1500  # m/s; no ground roll arrives faster
FAN_VELOCITIES = range(1000, 8001, 500)
RADIAL_SETTINGS = tuple(product((4000, 8000, 12000, 16000, 32000), (3, 5, 7, 11, 21), (1, 2, 4)))
SHARP_TAPER = 1  # percent


def cmp_outputs(made: Synthetic) -> dict[str, tuple[float | None, Array]]:
    """(the thesis's SNR, our output) by the table's row."""
    rtfpf = partial(seisproc.rtfpf, made.data, made.dt, offsets=made.offsets)
    outputs: dict[str, tuple[float | None, Array]] = {}
    for method, window, published in TABLE_5_1:
        velocity = CMP_VELOCITY if method == "radial" else None
        output = rtfpf(method=method, window=window, iterations=4, velocity=velocity)
        outputs[f"`{method}`, window {window}"] = published, output
    outputs["`published`, velocity from the data"] = None, rtfpf(method="published")
    outputs["Our default"] = None, rtfpf()
    return outputs


def thesis_shot() -> Synthetic:
    made = make("shot", traces=2 * TRACES)
    offsets = SPACING * (np.arange(TRACES) + 0.5)
    return Synthetic(made.data[TRACES:], made.clean[TRACES:], made.dt, offsets)


def roll_filters(made: Synthetic) -> dict[str, Filter]:
    """By the table's row, which names the setting that was best."""
    rtfpf = partial(seisproc.rtfpf, dt=made.dt, offsets=made.offsets)
    fan = partial(seisproc.fkfilter, dt=made.dt, offsets=made.offsets)
    published = partial(rtfpf, method="published", ground_roll=True)

    def best(candidates: Iterable[partial]) -> partial:
        return max(candidates, key=lambda each: snr(made.clean, each(made.data)))

    radial = best(
        partial(rtfpf, method="radial", velocity=velocity, window=window, iterations=passes)
        for velocity, window, passes in RADIAL_SETTINGS
    )
    sharp = partial(fan, velocity=AHEAD_VELOCITY, taper=SHARP_TAPER)
    tapered = best(partial(fan, velocity=velocity) for velocity in FAN_VELOCITIES)
    setting = "{velocity} m/s, window {window}, iterations {iterations}".format(**radial.keywords)
    return {
        f"`published`, {LINE_VELOCITY} m/s": partial(published, velocity=LINE_VELOCITY),
        "`published`, velocity from the data": published,
        f"Best `radial`: {setting}": radial,
        f"Sharp fan at the cone: {AHEAD_VELOCITY} m/s": sharp,
        "Best tapered fan: {velocity} m/s".format(**tapered.keywords): tapered,
        "Our default": partial(rtfpf, ground_roll=True),
    }


def roll_rows(made: Synthetic, filters: dict[str, Filter]) -> Iterator[list[str]]:
    """The noise that a filter leaves is its output less its output for the clean gather."""
    times = np.arange(made.data.shape[1]) * made.dt
    ahead = times < np.abs(made.offsets)[:, None] / AHEAD_VELOCITY
    noise = made.data - made.clean
    for name, apply in filters.items():
        output = apply(made.data)
        left = output - apply(made.clean)
        preserved = 100 * np.vdot(output, made.clean) / np.vdot(made.clean, made.clean)
        changes = (
            10 * np.log10((left[zone] ** 2).sum() / (noise[zone] ** 2).sum())
            for zone in (~ahead, ahead)
        )
        figures = f"{snr(made.clean, output):.1f}", f"{preserved:.0f}"
        yield [name, *figures, *(f"{change:+.1f}" for change in changes)]


def draw(path: Path, rows: list[tuple[Synthetic, dict[str, Array]]]) -> None:
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    for part, (made, outputs) in zip(figure.subfigures(len(rows)), rows, strict=True):
        panels = {"Input": made.data, **outputs}
        clip = 0.7 * np.abs(made.clean).max()
        for (title, data), axes in zip(panels.items(), part.subplots(1, len(panels)), strict=True):
            show_section(axes, data, made.dt, clip, title.replace("`", "").partition(":")[0])
    save(figure, path)


def main(folder: Path) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that the clean gather has no ground roll
        cmp = make("cmp")
        outputs = cmp_outputs(cmp)
        lines = (
            [name, "" if thesis is None else f"{thesis:g}", f"{snr(cmp.clean, output):.2f}"]
            for name, (thesis, output) in outputs.items()
        )
        table("Table 5-1: output SNR in dB, from -12", ["Form", "The thesis", "Ours"], lines)

        shot = thesis_shot()
        filters = roll_filters(shot)
        table(
            f"Ground roll in the thesis's geometry, from {snr(shot.clean, shot.data):.1f} dB",
            ["Filter", "SNR, dB", "Preserved, %", "Noise in the cone, dB", "Noise ahead, dB"],
            roll_rows(shot, filters),
        )

        shown = "`plain`, window 11", "`radial`, window 11", "Our default"
        drawn = [name for name in filters if "the data" not in name and "`radial`" not in name]
        rolls = {name: filters[name](shot.data) for name in drawn}
    draw(folder / "rtfpf.png", [(cmp, {name: outputs[name][1] for name in shown}), (shot, rolls)])
