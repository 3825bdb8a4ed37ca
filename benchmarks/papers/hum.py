"""Hosseinzadegan and others (2021): spectral interpolation against the notch filter.

The paper adds 55 Hz hum to a 30 Hz Ricker wavelet (its figures 3 to 5), to a synthetic trace
(figures 6 and 7), and to that trace under three levels of random noise (figure 8). It shows its
results only as plots.

It gives no interval, trace length or noise level. Ours are below, and put the hum on a DFT bin,
as the paper asks in order to avoid leakage. Its notch leaves a hole in the spectrum, as one does
that has settled. So the notch is run here over several repeats of the trace, under unbroken hum.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import seisproc
from benchmarks.common import snr
from benchmarks.papers.drawing import save
from seisproc.arrays import Array
from seisproc.methods.hum.published import notch
from seisproc.synth.parts import at_snr, ricker

DT = 0.002
TIMES = np.arange(1000) * DT
FREQUENCIES = np.fft.rfftfreq(len(TIMES), DT)
RICKER_HZ = 30.0
HUM_HZ = 55.0
HUM_SNR_DB = -10.0
REFLECTORS = 40
SEEDS = range(50)
RADII = 0.99, 0.95, 0.9
REPEATS = 3


@dataclass(frozen=True)
class Case:
    name: str
    wavelet_only: bool = False
    noise_snr_db: float | None = None
    hum_hz: float = HUM_HZ


TRACE = Case("Trace")
NOISY = Case("Noisy trace", noise_snr_db=10)
BETWEEN_BINS = Case("Trace, hum between bins", hum_hz=55.23)
CASES = Case("Wavelet", wavelet_only=True), TRACE, NOISY, BETWEEN_BINS


def traces(case: Case, seed: int) -> tuple[Array, Array]:
    """(the ideal output, which keeps any random noise; the input, after its earlier repeats)."""
    rng = np.random.default_rng(seed)
    times = rng.uniform(0.1, 1.9, (REFLECTORS, 1))
    signal = rng.standard_normal(REFLECTORS) @ ricker(TIMES - times, RICKER_HZ)
    if case.wavelet_only:
        signal = ricker(TIMES - 1.0, RICKER_HZ)
    all_times = DT * np.arange((1 - REPEATS) * len(TIMES), len(TIMES))
    hum = np.cos(2 * np.pi * (case.hum_hz * all_times + rng.random()))
    ideal = signal
    if case.noise_snr_db is not None:
        ideal = signal + at_snr(signal, rng.standard_normal(len(TIMES)), case.noise_snr_db)
    return ideal, np.tile(ideal, REPEATS) + at_snr(np.tile(signal, REPEATS), hum, HUM_SNR_DB)


def outputs(case: Case, repeated: Array) -> dict[str, Array]:
    """By method. The paper interpolates over ±3 Hz on the wavelet, and else ±1 Hz."""
    interpolation = {"method": "published"}
    if case.wavelet_only:
        interpolation = {"method": "interp", "half_width": 3}
    noisy = repeated[-len(TIMES) :]
    settled = {
        f"Notch, r = {radius}": notch(repeated[None], DT, case.hum_hz, radius)[0, -len(noisy) :]
        for radius in RADII
    }
    humfilter = partial(seisproc.humfilter, noisy, DT, line_freq=HUM_HZ)
    return {"Interpolation": humfilter(**interpolation), **settled, "Our default": humfilter()}


def row(case: Case) -> list[Any]:
    """The median SNR of interpolation, of the notch with the best radius, and of the default."""
    scores = defaultdict(list)
    for seed in SEEDS:
        ideal, repeated = traces(case, seed)
        for name, output in outputs(case, repeated).items():
            scores[name].append(snr(ideal, output))
    interpolation, *notches, default = map(np.median, scores.values())
    return [case.name, interpolation, max(notches), default]


def draw(path: Path) -> None:
    figure = Figure(figsize=(11, 7), layout="constrained")
    cases = TRACE, NOISY, BETWEEN_BINS
    colours = {"Notch, r = 0.99": "tab:orange", "Interpolation": "tab:blue", "Our default": "green"}
    panels = figure.subplots(len(cases), 2, sharex="col", sharey="col", width_ratios=(3, 2))
    band = (FREQUENCIES >= 45) & (FREQUENCIES <= 65)
    for case, (in_time, in_frequency) in zip(cases, panels, strict=True):
        ideal, repeated = traces(case, 0)
        results = outputs(case, repeated)
        peak = np.abs(ideal).max()
        curves = {"Input": (repeated[-len(TIMES) :], "silver"), "Ideal": (ideal, "black")}
        curves |= {label: (results[label], colour) for label, colour in colours.items()}
        for place, (trace, colour) in enumerate(curves.values()):
            in_time.plot(TIMES, trace / peak / 2.5 - place, color=colour, linewidth=0.6)
            decibels = 20 * np.log10(np.abs(np.fft.rfft(trace / peak)) + 1e-9)
            width = 3 if trace is ideal else 1.2
            in_frequency.plot(FREQUENCIES[band], decibels[band], color=colour, linewidth=width)
        in_time.set_yticks(-np.arange(len(curves)), list(curves))
        in_time.set_title(case.name, loc="left", fontsize=10)
        in_frequency.set(ylim=(-10, 55), ylabel="Amplitude (dB)")
    panels[-1, 0].set(xlim=(0, 1), xlabel="Time (s)")
    panels[-1, 1].set(xlim=(45, 65), xlabel="Frequency (Hz)")
    save(figure, path)


def repeat(pictures: Path) -> dict[str, Any]:
    draw(pictures / "hum.png")
    return {"rows": [row(case) for case in CASES], "input_db": round(HUM_SNR_DB), "radii": RADII}
