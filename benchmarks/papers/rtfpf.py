"""Jiryaei Sharahi (2013): Table 5-1, and the radial filter beside an f-k fan on ground roll.

The thesis's ground-roll record is not published. It has 55 traces 20 m apart at 2 ms, and its
section 4-4 uses lines of 4000 m/s. So one side of the `shot` model is given that spacing, which
puts its reflections at 3300 to 5000 m/s and its ground roll at 530 to 1170. The thesis gives
neither its window nor its fan, but it marks the ground roll on an f-k spectrum. So one fan is cut
sharply just outside that, and each filter is also run at its best setting, chosen with the answer.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import seisproc
from benchmarks.common import snr
from benchmarks.figures.denoisers import best_baseline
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
PASSES = 4  # chosen to match the table
TRACES = 55
SPACING = 20.0  # m
LINE_VELOCITY = 4000  # m/s
AHEAD_VELOCITY = 1500  # m/s; no ground roll arrives faster
FAN_VELOCITIES = range(1000, 8001, 500)
RADIAL_SETTINGS = tuple(product((4000, 8000, 12000, 16000, 32000), (3, 5, 7, 11, 21), (1, 2, 4)))
SHARP_TAPER = 1  # percent


def cmp_outputs(made: Synthetic) -> dict[str, Array]:
    """Our output for each entry of the thesis's table."""
    rtfpf = partial(seisproc.rtfpf, made.data, made.dt, offsets=made.offsets, iterations=PASSES)
    return {
        f"{method.capitalize()}, {window}": rtfpf(
            method=method, window=window, velocity=CMP_VELOCITY if method == "radial" else None
        )
        for method, window, _ in TABLE_5_1
    }


def thesis_shot() -> Synthetic:
    made = make("shot", traces=2 * TRACES)
    offsets = SPACING * (np.arange(TRACES) + 0.5)
    return Synthetic(made.data[TRACES:], made.clean[TRACES:], made.dt, offsets)


def roll_filters(made: Synthetic) -> dict[str, Filter]:
    """By the table's row."""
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
    return {
        "`published`": partial(published, velocity=LINE_VELOCITY),
        "Radial, tuned": radial,
        "Sharp fan": sharp,
        "Fan, tuned": tapered,
        "Default": partial(rtfpf, ground_roll=True),
    }


def roll_rows(made: Synthetic, filters: dict[str, Filter]) -> Iterator[list[Any]]:
    """The noise that a filter leaves is its output less its output for the clean gather."""
    times = np.arange(made.data.shape[1]) * made.dt
    ahead = times < np.abs(made.offsets)[:, None] / AHEAD_VELOCITY
    noise = made.data - made.clean
    for name, apply in filters.items():
        output = apply(made.data)
        left = output - apply(made.clean)
        preserved = 100 * np.vdot(output, made.clean) / np.vdot(made.clean, made.clean)
        change_ahead = 10 * np.log10((left[ahead] ** 2).sum() / (noise[ahead] ** 2).sum())
        yield [name, snr(made.clean, output), round(preserved), f"{change_ahead:+.1f}"]


def draw(path: Path, rows: list[tuple[Synthetic, dict[str, Array]]]) -> None:
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    for part, (made, outputs) in zip(figure.subfigures(len(rows)), rows, strict=True):
        panels = {"Input": made.data, **outputs}
        clip = 0.7 * np.abs(made.clean).max()
        for (title, data), axes in zip(panels.items(), part.subplots(1, len(panels)), strict=True):
            show_section(axes, data, made.dt, clip, title.replace("`", ""))
    save(figure, path)


def repeat(pictures: Path) -> dict[str, Any]:
    cmp = make("cmp")
    outputs = cmp_outputs(cmp)
    default = seisproc.rtfpf(cmp.data, cmp.dt, offsets=cmp.offsets)
    published = seisproc.rtfpf(cmp.data, cmp.dt, offsets=cmp.offsets, method="published")
    thesis = [decibels for *_, decibels in TABLE_5_1]
    ours = [snr(cmp.clean, output) for output in outputs.values()]
    shot = thesis_shot()
    filters = roll_filters(shot)

    gathers = {name: outputs[name] for name in ("Plain, 11", "Radial, 11")} | {"Default": default}
    shots = {name: apply(shot.data) for name, apply in filters.items() if "Radial" not in name}
    draw(pictures / "rtfpf.png", [(cmp, gathers), (shot, shots)])
    return {
        "cmp": {
            "input_db": snr(cmp.clean, cmp.data),
            "thesis": thesis,
            "difference": np.abs(np.subtract(ours, thesis)).max(),
            "published": snr(cmp.clean, published),
            "default": snr(cmp.clean, default),
            "baseline": snr(cmp.clean, best_baseline(cmp)),
        },
        "roll": {"input_db": snr(shot.clean, shot.data), "rows": list(roll_rows(shot, filters))},
    }
