"""Hosseinzadegan and others (2021): spectral interpolation against the notch filter.

The paper adds 55 Hz hum to a 30 Hz Ricker wavelet (its figures 3 to 5), to a synthetic trace
(figures 6 and 7), and to that trace under three levels of random noise (figure 8). It shows its
results only as plots, so the table sets our numbers beside what it concludes from them.

It gives no interval, trace length or noise level. Ours are below, and put the hum on a DFT bin,
as the paper asks in order to avoid leakage. Its notch leaves a hole in the spectrum, as one does
that has settled. So the notch is run here over several repeats of the trace, and also from rest,
as `--method notch` runs it.
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import seisproc
from benchmarks.common import snr, table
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
    finding: str  # the paper's
    wavelet_only: bool = False
    noise_snr_db: float | None = None
    hum_hz: float = HUM_HZ


TRACE = Case("Trace", "Fig. 7: the notch harms 55 Hz and beside it; interpolation does least harm")
NOISY = Case("Trace, random noise at 10 dB", "Fig. 8: no marked harm", noise_snr_db=10)
BETWEEN_BINS = Case("Trace, hum at 55.23 Hz", "Not tried", hum_hz=55.23)
CASES = (
    Case(
        "Wavelet",
        "Figs 4, 5: a narrow notch rings, a wide one cuts the band; interpolation is near ideal",
        wavelet_only=True,
    ),
    TRACE,
    Case("Trace, random noise at 20 dB", "Fig. 8: no marked harm", noise_snr_db=20),
    NOISY,
    Case("Trace, random noise at 0 dB", "Fig. 8: no marked harm", noise_snr_db=0),
    BETWEEN_BINS,
)


def traces(case: Case, seed: int) -> tuple[Array, Array]:
    """(the ideal output, which keeps any random noise; the input)."""
    rng = np.random.default_rng(seed)
    times = rng.uniform(0.1, 1.9, (REFLECTORS, 1))
    signal = rng.standard_normal(REFLECTORS) @ ricker(TIMES - times, RICKER_HZ)
    if case.wavelet_only:
        signal = ricker(TIMES - 1.0, RICKER_HZ)
    hum = np.cos(2 * np.pi * (case.hum_hz * TIMES + rng.random()))
    ideal = signal
    if case.noise_snr_db is not None:
        ideal = signal + at_snr(signal, rng.standard_normal(len(TIMES)), case.noise_snr_db)
    return ideal, ideal + at_snr(signal, hum, HUM_SNR_DB)


def outputs(case: Case, noisy: Array) -> dict[str, Array]:
    """By the table's column. The paper interpolates over ±3 Hz on the wavelet, and else ±1 Hz."""
    interpolation = {"method": "published"}
    if case.wavelet_only:
        interpolation = {"method": "interp", "half_width": 3}
    repeated = np.tile(noisy, (1, REPEATS))
    settled = {
        f"Notch, r = {radius}": notch(repeated, DT, case.hum_hz, radius)[0, -len(noisy) :]
        for radius in RADII
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the lines that a method leaves standing
        humfilter = partial(seisproc.humfilter, noisy, DT, line_freq=HUM_HZ)
        return {
            "Interpolation": humfilter(**interpolation),
            **settled,
            "Notch from rest, r = 0.99": humfilter(method="notch"),
            "Our default": humfilter(),
        }


def rows() -> Iterator[dict[str, str]]:
    for case in CASES:
        scores: dict[str, list[float]] = {}
        for seed in SEEDS:
            ideal, noisy = traces(case, seed)
            for name, output in outputs(case, noisy).items():
                scores.setdefault(name, []).append(snr(ideal, output))
        medians = {name: f"{np.median(values):.1f}" for name, values in scores.items()}
        yield {"Case": case.name, **medians, "The paper": case.finding}


def draw(name: Path) -> None:
    figure = Figure(figsize=(11, 7), layout="constrained")
    cases = TRACE, NOISY, BETWEEN_BINS
    colours = {"Notch, r = 0.99": "tab:orange", "Interpolation": "tab:blue", "Our default": "green"}
    panels = figure.subplots(len(cases), 2, sharex="col", sharey="col", width_ratios=(3, 2))
    band = (FREQUENCIES >= 45) & (FREQUENCIES <= 65)
    for case, (in_time, in_frequency) in zip(cases, panels, strict=True):
        ideal, noisy = traces(case, 0)
        results = outputs(case, noisy)
        peak = np.abs(ideal).max()
        curves = {"Input": (noisy, "silver"), "Ideal": (ideal, "black")}
        curves |= {label: (results[label], colour) for label, colour in colours.items()}
        for row, (trace, colour) in enumerate(curves.values()):
            in_time.plot(TIMES, trace / peak / 2.5 - row, color=colour, linewidth=0.6)
            decibels = 20 * np.log10(np.abs(np.fft.rfft(trace / peak)) + 1e-9)
            width = 3 if trace is ideal else 1.2
            in_frequency.plot(FREQUENCIES[band], decibels[band], color=colour, linewidth=width)
        in_time.set_yticks(-np.arange(len(curves)), list(curves))
        in_time.set_title(case.name, loc="left", fontsize=10)
        in_frequency.set(ylim=(-10, 55), ylabel="Amplitude (dB)")
    panels[-1, 0].set(xlim=(0, 1), xlabel="Time (s)")
    panels[-1, 1].set(xlim=(45, 65), xlabel="Frequency (Hz)")
    figure.savefig(name, dpi=70)


def main(folder: Path) -> None:
    measured = list(rows())
    title = (
        f"Hum at {HUM_SNR_DB:g} dB: the output's SNR in dB against the input without hum, "
        f"as the median of {len(SEEDS)} trials"
    )
    table(title, list(measured[0]), (row.values() for row in measured))
    folder.mkdir(parents=True, exist_ok=True)
    draw(folder / "hum.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
