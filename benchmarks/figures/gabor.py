"""`gabor-decon` on modelled earths, raw shots and stacks, beside Wiener filters."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft, linalg, signal
from scipy.ndimage import gaussian_filter1d

import seisproc
from benchmarks.common import table
from benchmarks.figures import baselines, harm, records
from benchmarks.figures.records import Record
from seisproc.arrays import Array
from seisproc.estimators.gain import running_rms
from seisproc.methods.gabor.findings import HIGHEST_Q
from seisproc.synth.earths import DT, EARTHS, Earth, section
from seisproc.synth.parts import filtered
from seisproc.transforms.spectra import effective_bandwidth, levelled_spectrum

SEEDS = range(3)
Q_FACTOR = 2  # a change by more is counted
RINGING_LAGS = 0.04, 0.2  # s
_AGC_SECONDS = 0.5
_WIENER_SECONDS = 0.2
_PREWHITENING = 0.001
_COHERENCE_WINDOW = 0.25  # s
_COHERENCE_REACH = 0.012  # s


def by_window(reflectivity: Array, found: Array) -> float:
    """The mean correlation in eight windows of time, of those that hold reflectors.

    Every time counts alike, so no gain matters.
    """
    pair = (filtered(x, DT, [3, 8, 80, 110], [0, 1, 1, 0])[:, :-30] for x in (reflectivity, found))
    windows = list(zip(*(np.array_split(x, 8, axis=1) for x in pair), strict=True))
    least = 0.5 * max(a.std() for a, _ in windows)
    return np.mean([np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in windows if a.std() > least])


def is_within_bounds(earth: Earth, interval: dict[str, Any]) -> bool:
    """Whether the true Q lies within the bounds that the report gives for an interval."""
    times = np.array([interval["start_ms"], interval["end_ms"]]) / 1e3
    inverse_q = np.diff(earth.t_star(times))[0] / np.diff(times)[0]
    return 1 / (interval["q_high"] or np.inf) <= inverse_q <= 1 / (interval["q_low"] or HIGHEST_Q)


def on_an_earth(earth: Earth) -> tuple[dict[str, float], list[bool]]:
    """(each method's mean correlation; for each interval Q, whether its bounds held)."""
    scores = defaultdict(list)
    held = []
    for seed in SEEDS:
        made = section(np.random.default_rng(seed), earth)
        found = seisproc.with_report(seisproc.gabor_decon, made.data, DT, phase=earth.phase)
        smoothed = seisproc.gabor_decon(made.data, DT, phase=earth.phase, estimate="hyperbolic")
        candidates = {
            "input": [made.data],
            "default": [found.output],
            "hyperbolic": [smoothed],
            "baseline": baselines.inverse_q_and_wieners(made, earth.phase),
        }
        for name, outputs in candidates.items():
            scores[name].append(max(by_window(made.clean, output) for output in outputs))
        held += [is_within_bounds(earth, interval) for interval in found.report["interval_q"]]
    return {name: np.mean(values) for name, values in scores.items()}, held


def on_models() -> dict[str, Any]:
    scores, held = zip(*map(on_an_earth, EARTHS.values()), strict=True)
    by_earth = np.array([list(each.values()) for each in scores])
    return {
        "earths": len(EARTHS),
        "rows": [["Mean", *by_earth.mean(axis=0)], ["Worst", *by_earth.min(axis=0)]],
        "bounds_held": round(100 * np.concatenate(held).mean()),
    }


def autocorrelations(data: Array) -> Array:
    return fft.irfft(np.abs(fft.rfft(data, 2 * data.shape[1])) ** 2)


def spiking(data: Array, dt: float) -> Array:
    """Wiener's spiking filter for each trace, designed under an AGC."""
    design = data / running_rms(data / data.std(), round(_AGC_SECONDS / dt))
    length = round(_WIENER_SECONDS / dt)
    output = np.zeros_like(data)
    for row, lags in enumerate(autocorrelations(design)[:, :length]):
        if lags[0] > 0:
            lags[0] *= 1 + _PREWHITENING
            taps = linalg.solve_toeplitz(lags, np.eye(length)[0])
            output[row] = signal.lfilter(taps / taps[0], 1, data[row])
    return output * (data != 0)


def gained(data: Array, dt: float) -> Array:
    """Under an AGC, without dead traces and the first eighth of the time."""
    data = data[data.any(axis=1)].astype(float)
    data /= np.abs(data).max(axis=1, keepdims=True)
    return (data / running_rms(1e3 * data, round(_AGC_SECONDS / dt)))[:, data.shape[1] // 8 :]


def ringing(data: Array, dt: float) -> float:
    """The RMS of each trace's autocorrelation between `RINGING_LAGS`, as the mean of the traces."""
    first, last = (round(lag / dt) for lag in RINGING_LAGS)
    lags = autocorrelations(data[data.any(axis=1)])
    tails = lags[:, first : last + 1] / lags[:, :1]
    return np.sqrt((tails**2).mean(axis=1)).mean()


def coherence(data: Array, dt: float) -> float:
    """The mean, over short windows, of the best correlation with the next trace."""
    length = round(_COHERENCE_WINDOW / dt)
    reach = round(_COHERENCE_REACH / dt)
    windows = data[:, : data.shape[1] // length * length].reshape(len(data), -1, length)
    windows = windows / (np.linalg.norm(windows, axis=2, keepdims=True) + 1e-30)
    spectra = fft.rfft(windows, 2 * length)
    cross = fft.irfft(spectra[1:] * spectra[:-1].conj())[..., np.arange(-reach, reach + 1)]
    return cross.max(axis=2).mean()


def field_figures(data: Array, dt: float) -> tuple[float, float, float]:
    """(bandwidth, ringing, coherence), under an AGC."""
    data = gained(data, dt)
    return effective_bandwidth(*levelled_spectrum(data, dt)), ringing(data, dt), coherence(data, dt)


def with_spectrum_of(model: Array, data: Array, dt: float) -> Array:
    """`data` under the zero-phase filter that gives it the smooth mean spectrum of `model`."""
    size = 2 * data.shape[1]
    wanted, own = (
        gaussian_filter1d((np.abs(fft.rfft(gained(x, dt), size)) ** 2).mean(axis=0), 3 * size * dt)
        for x in (model, data)
    )
    return fft.irfft(fft.rfft(data, size) * np.sqrt(wanted / own))[:, : size // 2] * (data != 0)


def reported(record: Record, data: Array | None = None, stacked: bool = False) -> Any:
    deconvolve = partial(seisproc.with_report, seisproc.gabor_decon, stacked=stacked)
    return record.filtered(deconvolve, data)


def on_a_shot(shot: Record) -> tuple[dict[str, tuple[float, ...]], float]:
    """(each output's figures; the factor by which `surelet` beforehand changes the Q found)."""
    ours = reported(shot)
    outputs = {
        "Input": shot.data,
        "Default": ours.output,
        "`--adaptive`": shot.filtered(partial(seisproc.gabor_decon, adaptive=True, stacked=False)),
        "Wiener": with_spectrum_of(ours.output, spiking(shot.data, shot.dt), shot.dt),
    }
    denoised = reported(shot, harm.output_of(shot, seisproc.surelet))
    # Where no absorption is found, Q is null.
    low, high = sorted(each.report["q"] or HIGHEST_Q for each in (ours, denoised))
    return {name: field_figures(x, shot.dt) for name, x in outputs.items()}, high / low


def on_records(folder: Path) -> dict[str, Any]:
    figures, q_factors = zip(*map(on_a_shot, records.shots(folder)), strict=True)
    rows = []
    for name in figures[0]:
        bandwidth, tails, alike = np.median([each[name] for each in figures], axis=0)
        rows.append([name, round(bandwidth), f"{tails:.3f}", f"{alike:.2f}"])
    reports = [reported(stack, stacked=True).report for stack in records.stacks(folder)]
    keys = "bandwidth_before_hz", "bandwidth_after_hz", "coherence_before", "coherence_after"
    return {
        "rows": rows,
        "lags_ms": [round(1e3 * lag) for lag in RINGING_LAGS],
        "q_factor": Q_FACTOR,
        "unsteady_q": sum(factor > Q_FACTOR for factor in q_factors),
        "stacks": {key: np.mean([report[key] for report in reports]) for key in keys},
    }


def details(_folder: Path | None) -> None:
    def rows() -> Iterator[tuple[Any, ...]]:
        for name, earth in EARTHS.items():
            scores, held = on_an_earth(earth)
            yield name, *scores.values(), f"{np.mean(held):.0%}"

    header = "Earth", "Input", "Default", "`hyperbolic`", "Inverse Q, Wiener", "Q within bounds"
    table("Correlation with the reflectivity", header, rows())
