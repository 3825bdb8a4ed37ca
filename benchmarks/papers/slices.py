"""Shirazi (2018), section 3-3: test signals by the EWT, VMD and SSWT.

The thesis compares time-frequency maps by eye, and gives no numbers. Each row of the table
therefore sets one of its statements beside a measure of the same thing.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import find_peaks

import seisproc
from benchmarks.common import separation, table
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
    found = sum(np.any(np.abs(peaks / hz - 1) < 0.05) for hz in true_hz)
    return f"{found} of {len(true_hz)}"


def changeover_ms(options):
    """For how long a tone's section is out by over 0.2, at each change from one to the next."""
    sections = seisproc.ewt_slices(SIGNALS["tones"], DT, freq=TONES_HZ, **options)
    truth = np.repeat(np.eye(3), TONE_SAMPLES, axis=1)
    wrong = (np.abs(np.stack(list(sections.values())) - truth) > 0.2).any(axis=0)
    return 1e3 * DT * float(wrong[TONE_SAMPLES // 2 : -TONE_SAMPLES // 2].sum()) / 2


def shadow_figures(method, seeds=12):
    """The mean separation of the `shadow` model at 15 Hz, and the CPU time of a trace in ms."""
    gathers = [make("shadow", (seed, 0), traces=60, samples=1000).data for seed in range(seeds)]
    started = time.process_time()
    sections = [seisproc.ewt_slices(data, DT, freq=15, method=method)[15] for data in gathers]
    milliseconds = 1e3 * (time.process_time() - started) / (60 * seeds)
    return np.mean([separation(section[24:37]) for section in sections]), milliseconds


def change_with_the_trend(options):
    """The most that a choice of trend changes the map of the mixture, in percent RMS."""
    if options["method"] not in ("published", "ewt"):
        return ""
    first, *others = (hilbert_spectrum(SIGNALS["mixture"], trend=x, **options) for x in TRENDS)
    return f"{100 * max(np.linalg.norm(x - first) for x in others) / np.linalg.norm(first):.0f}"


def rows(planes):
    tones = planes["tones"].values()
    mixture = planes["mixture"].values()
    yield (
        "Tones in the marginal spectrum",
        "The EWT and VMD part all three, and the SSWT does not",
        *(components_found(plane, TONES_HZ) for plane in tones),
    )
    yield "Entropy of the tones, bits", "The EWT is the sharpest", *map(renyi, tones)
    yield (
        "Change of tone, ms",
        "The EWT is weak there",
        *map(changeover_ms, METHODS.values()),
    )
    yield (
        "Components of the mixture in the marginal spectrum",
        "Only the EWT shows them cleanly",
        *(components_found(plane, MIXTURE_HZ) for plane in mixture),
    )
    yield "Entropy of the mixture, bits", "The EWT is the least distorted", *map(renyi, mixture)
    yield (
        "Change of that map with `--trend`, %",
        "The EWT is very sensitive to its settings",
        *map(change_with_the_trend, METHODS.values()),
    )
    separations, times = zip(*(shadow_figures(x["method"]) for x in METHODS.values()), strict=True)
    yield (
        "Separation of a shadow at 15 Hz",
        "The EWT and VMD show it, and the SSWT does not",
        *(f"{x:.2f}" for x in separations),
    )
    yield "CPU time of a trace, ms", "The EWT is the slowest", *(f"{x:.2g}" for x in times)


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
    figure.savefig(path, dpi=85)


def main(folder: Path) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # most frequencies of a map are outside the signal's band
        planes = {
            name: {method: hilbert_spectrum(trace, **x) for method, x in METHODS.items()}
            for name, trace in SIGNALS.items()
        }
        table("Shirazi (2018)", ["Measure", "The thesis", *METHODS], rows(planes))
    draw(planes, folder / "slices.png")


if __name__ == "__main__":
    main(Path(*sys.argv[1:]))
