"""Shirazi (2018), section 3-3: test signals by the EWT, VMD and SSWT.

The thesis compares time-frequency maps by eye, and gives no numbers. Each row of the table
therefore measures the subject of one of its statements.
"""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import find_peaks

import seisproc
from benchmarks.common import separation
from benchmarks.papers.drawing import save
from seisproc.synth.models import make

DT = 0.002
TONES_HZ = 30, 60, 100
TONE_SAMPLES = 200  # 0.4 s each
MIXTURE_HZ = 7, 20, 30, 40, 100
SIGNALS = {
    "tones": make("tones", traces=1, samples=3 * TONE_SAMPLES).clean[0],
    "mixture": make("mixture", traces=1).clean[0],
}
FREQUENCIES = np.geomspace(5, 125, 100).round(2)
# Each width shows a steady tone as a line that is a tenth of its frequency wide, at half height.
METHODS = {
    "EWT, published": {"method": "published", "width": 4.25},
    "VMD": {"method": "vmd", "width": 4.25},
    "SSWT": {"method": "sswt", "width": 6.5},
    "EWT, default": {"method": "ewt", "width": 7.8},
}
TRENDS = "none", "power-law", "polynomial", "morphological", "top-hat"


def hilbert_spectrum(trace, **options):
    """(frequencies, samples) of amplitudes."""
    return np.stack(list(seisproc.ewt_slices(trace, DT, freq=FREQUENCIES, **options).values()))


def marginal(plane):
    """The marginal Hilbert spectrum, ∫ H(f, t) dt: the thesis's equation 2-22."""
    return plane.sum(axis=1) * DT


def renyi(plane):
    """Third-order Rényi entropy in bits; lower is sharper."""
    density = plane**2 / (plane**2).sum()
    return float(-0.5 * np.log2((density**3).sum()))


def components_found(plane, true_hz):
    """How many true frequencies have a peak of the marginal spectrum within 5% of them.

    A peak must stand twice as high as the troughs beside it.
    """
    peaks = FREQUENCIES[find_peaks(np.log2(marginal(plane) + 1e-9), prominence=1)[0]]
    return sum(bool(np.any(np.abs(peaks / hz - 1) < 0.05)) for hz in true_hz)


def shadow_separation(method, seeds=12):
    """On the traces that pass through the patch of the `shadow` model, at 15 Hz."""
    gathers = (make("shadow", (seed, 0), traces=60, samples=1000).data for seed in range(seeds))
    sections = (seisproc.ewt_slices(data, DT, freq=15, method=method)[15] for data in gathers)
    return np.mean([separation(section[24:37]) for section in sections])


def change_with_the_trend(options):
    """The most that a choice of trend changes the map of the mixture, in percent RMS."""
    if options["method"] not in ("published", "ewt"):
        return ""
    first, *others = (hilbert_spectrum(SIGNALS["mixture"], trend=x, **options) for x in TRENDS)
    return f"{100 * max(np.linalg.norm(x - first) for x in others) / np.linalg.norm(first):.0f}"


def rows(planes):
    tones = planes["tones"].values()
    mixture = planes["mixture"].values()
    yield f"Tones, of {len(TONES_HZ)}", *(components_found(x, TONES_HZ) for x in tones)
    yield f"Components, of {len(MIXTURE_HZ)}", *(components_found(x, MIXTURE_HZ) for x in mixture)
    yield "Entropy, bits", *map(renyi, mixture)
    yield "Change with `--trend`, %", *map(change_with_the_trend, METHODS.values())
    yield (
        "Shadow's separation",
        *(f"{shadow_separation(x['method']):.2f}" for x in METHODS.values()),
    )


def draw(planes, path):
    figure = Figure(figsize=(12, 6), layout="constrained")
    grid = figure.subplots(4, len(METHODS) + 1, height_ratios=[1, 4, 1, 4], sharey="row")
    for (name, trace), above, row in zip(SIGNALS.items(), grid[::2], grid[1::2], strict=True):
        times = np.arange(len(trace)) * DT
        for top, axes, (method, plane) in zip(above, row, planes[name].items(), strict=False):
            top.plot(times, trace, "k", lw=0.4)
            top.set(title=f"{method}: {name}", xlim=times[[0, -1]], xticks=[], yticks=[])
            axes.pcolormesh(times, FREQUENCIES, plane, cmap="gray_r", vmin=0, vmax=1)
            axes.set(xlabel="Time (s)", ylim=(5, 125))
            row[-1].semilogx(marginal(plane), FREQUENCIES, lw=1, label=method)
        row[0].set_ylabel("Frequency (Hz)")
        row[-1].set(xlabel="Marginal Hilbert spectrum (s)", xlim=(2e-3, 3))
        above[-1].set_axis_off()
    grid[0, -1].legend(*grid[1, -1].get_legend_handles_labels(), ncols=2, fontsize=7, loc="center")
    save(figure, path)


def repeat(pictures: Path) -> dict[str, Any]:
    planes = {
        name: {method: hilbert_spectrum(trace, **options) for method, options in METHODS.items()}
        for name, trace in SIGNALS.items()
    }
    draw(planes, pictures / "slices.png")
    return {"rows": list(rows(planes))}
