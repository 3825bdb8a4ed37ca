"""Compares each deconvolved gather with its input: figures for the report, and faults."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import fft

from seisproc.arrays import TINY, Array
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.continuity import LayerPaths, levelled
from seisproc.transforms.spectra import effective_bandwidth, levelled_spectrum
from seisproc.transforms.stft import STFT, even_fast_length


class Fault(Enum):
    """What each kind of fault means. `findings` adds the remedies that the options leave open."""

    ENVELOPE = (
        "An envelope has no phase and holds no wavelet, so the output means nothing; deconvolve "
        "the traces as they were recorded"
    )
    BLANK = "Nothing there stood above the fitted noise"
    SWING = "The fitted wavelet and absorption do not suit these data"
    SCATTER = "Such traces will stack badly; leave out --per-trace"


@dataclass(frozen=True)
class ResultCheck:
    """What `check_result` found."""

    gain_swing_db: float  # the range, along the trace, of the output's level over the input's
    faults: dict[Fault, str]  # each with words that follow the gather's name


def measure_change(before: Array, after: Array, dt: float, period: float) -> dict[str, float]:
    """Measure the bandwidth and the spectrum's centre in Hz, and how far events moved in ms.

    Parameters
    ----------
    before, after : (traces, samples). The figures of a silent one are left out.
    dt : The sample interval, in seconds.
    period : The dominant period, in samples.
    """
    step = max(round(len(before) / constants.MEASURED_TRACES), 1)
    figures = {}
    for when, data in ("before", before[::step]), ("after", after[::step]):
        frequencies, power = levelled_spectrum(data, dt)
        if width := effective_bandwidth(frequencies, power):
            figures[f"bandwidth_{when}"] = width
        if width := effective_bandwidth(*levelled_spectrum(data[:, data.shape[1] // 2 :], dt)):
            figures[f"late_bandwidth_{when}"] = width
        if power.any():
            figures[f"centre_{when}"] = float(np.average(frequencies, weights=power))
    whole, late = _event_shifts(before[:: 2 * step], after[:: 2 * step], period)
    return {**figures, "event_shift": 1e3 * dt * whole, "late_event_shift": 1e3 * dt * late}


def measure_coherence(
    gather: Gather, output: Array, period: float, stacked: bool
) -> dict[str, float]:
    """Measure how well some traces agree with others along the input's layers, before and after.

    It is their correlation under an AGC: on a stack with the mean of the traces five to nine places
    away, and else with that of the two adjacent ones. With too few traces there is no figure.

    Parameters
    ----------
    gather : The input.
    output : (traces, samples)
    period : The dominant period, in samples.
    stacked : Whether near traces share their noise.
    """
    count = constants.COHERENCE_TRACES[stacked]
    rows = slice(max(len(output) - count, 0) // 2, None)
    live = gather.live[rows][:count]
    before, after = (levelled(x[rows][:count], live, period) for x in (gather.data, output))
    positions = np.arange(len(live))[:, None] if gather.bins is None else gather.bins[rows][:count]
    distances = constants.LAYER_DISTANCES if stacked else (1, 1)
    layers = LayerPaths(before, live, positions, period, distances)
    figures = {}
    for when, traces in ("before", before), ("after", after):
        others, known = layers.neighbours(traces)
        if norms := np.linalg.norm(traces * known) * np.linalg.norm(others):
            figures[f"coherence_{when}"] = float(np.vdot(traces, others) / norms)
    return figures


def _event_shifts(before: Array, after: Array, period: float) -> tuple[int, int]:
    """Return by how many samples events are later, in the whole trace and in its second half.

    It is the peak of the cross-correlation's envelope, in which every time counts alike.
    """
    samples = before.shape[1]
    stft = STFT(samples, even_fast_length(min(constants.SHIFT_FRAME_PERIODS * period, samples)))
    cross = stft.spectra(after) * stft.spectra(before).conj()
    cross = (cross * (1 / (np.abs(cross).sum(axis=2, keepdims=True) + TINY))).sum(axis=0)
    sums = cross.sum(axis=0), cross[stft.count // 2 :].sum(axis=0)
    lags = fft.ifftshift(np.arange(-stft.hop, stft.hop))
    whole, late = lags[np.abs(fft.ifft(sums, stft.size)).argmax(axis=1)]
    return int(whole), int(late)


def check_result(gather: Gather, output: Array, period: float, per_trace: bool) -> ResultCheck:
    """Compare a deconvolved gather with its input.

    Parameters
    ----------
    gather : The input.
    output : (traces, samples)
    period : The input's dominant period, in samples.
    per_trace : Whether each trace had its own wavelet.
    """
    faults = {}
    if gather.envelope:
        faults[Fault.ENVELOPE] = "is an envelope"

    edges = np.linspace(0, output.shape[1], constants.CHECK_ZONES + 1).astype(int)
    gains = _zone_gains(gather, output, edges)
    known = np.isfinite(gains)
    blank = known & (gains < constants.BLANK_DB)
    if blank.any():
        times = 1e3 * (np.median(gather.delays) + gather.dt * edges)
        first = int(blank.argmax())
        stop = first + int(np.append(blank, False)[first:].argmin())
        faults[Fault.BLANK] = f"was blanked from {times[first]:.4g} to {times[stop]:.4g} ms"

    levels = gains[known & ~blank]
    swing = float(np.ptp(levels)) if levels.size else 0.0
    if swing > constants.WILD_SWING_DB:
        faults[Fault.SWING] = f"had a gain that varied by {swing:.0f} dB along the trace"

    if per_trace:
        phase, frequency = phase_scatter(gather.data, output, period)
        if phase > constants.MOST_PHASE_SCATTER:
            time = 1e3 * gather.dt * phase / (2 * np.pi * frequency)
            faults[Fault.SCATTER] = (
                f"had its events shifted by {time:.2g} ms RMS from trace to trace"
            )
    return ResultCheck(swing, faults)


def _zone_gains(gather: Gather, output: Array, edges: Array) -> Array:
    """Return the median trace's gain in each zone, in dB; NaN where most hold no signal yet."""
    rows = np.flatnonzero(gather.live.any(axis=1))
    rows = rows[:: -(-len(rows) // constants.CHECKED_TRACES)]
    counts = np.add.reduceat(gather.live[rows], edges[:-1], axis=1, dtype=int)
    before = np.add.reduceat(np.square(gather.data[rows], dtype=float), edges[:-1], axis=1)
    after = np.add.reduceat(np.square(output[rows], dtype=float), edges[:-1], axis=1)
    # Between the events of a noise-free model there is no level to compare.
    counted = (counts >= 0.5 * np.diff(edges)) & (before > constants.SILENT_ZONE * before.max())
    loud = before > constants.CHECK_ARRIVAL * before.max(axis=1, keepdims=True)
    counted &= np.logical_or.accumulate(loud, axis=1)
    gains = np.full(len(edges) - 1, np.nan)
    for zone in np.flatnonzero(counted.mean(axis=0) >= 0.5):
        traces = counted[:, zone]
        gains[zone] = 10 * np.log10(np.median(after[traces, zone] / before[traces, zone]) + TINY)
    return gains


def phase_scatter(before: Array, after: Array, period: float) -> tuple[float, float]:
    """Measure how much the phase of the operator differs from trace to trace.

    The operator's phase φ is that of the short-time cross-spectrum of output and input. If it
    scatters with a variance σ², the mean cosine of its difference between neighbours is exp(-σ²).

    Parameters
    ----------
    before, after : (traces, samples)
    period : The dominant period, in samples.

    Returns
    -------
    (σ in radians, the mean frequency at which it was measured, in cycles per sample)
    """
    samples = before.shape[1]
    frames = STFT(samples, even_fast_length(min(constants.SHIFT_FRAME_PERIODS * period, samples)))
    first = max(len(before) - constants.CHECKED_TRACES, 0) // 2
    rows = slice(first, first + constants.CHECKED_TRACES)
    operators = frames.spectra(after[rows]) * frames.spectra(before[rows]).conj()
    operators /= np.linalg.norm(operators, axis=2, keepdims=True) + TINY  # each time counts alike
    products = operators[1:] * operators[:-1].conj()
    weights = np.abs(products).sum(axis=(0, 1), dtype=float)
    if not weights.any():
        return 0.0, 1 / period
    mean_cosine = products.real.sum(dtype=float) / weights.sum()
    frequency = np.average(np.fft.rfftfreq(frames.size), weights=weights)
    variance = -np.log(np.clip(mean_cosine, constants.LEAST_MEAN_COSINE, 1))
    return float(np.sqrt(variance)), float(frequency)
