"""The checks that `gabor-decon` makes of its own result, on each gather."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.transforms.stft import STFT, even_fast_length

_ZONES = 10  # equal parts of a trace's length, in which levels are compared
_LEAST_LIVE = 0.5  # of a zone, for a trace to count in it
_WILD_SWING_DB = 30.0  # sound results on 37 field records stay under 25
_BLANK_DB = -60.0  # of gain; the output as a whole has the input's RMS
_ARRIVAL = 0.01  # of a trace's greatest power (-20 dB), before which there is only noise
_FRAME_PERIODS = 16
_MOST_SCATTER = 0.5  # radians RMS, at which a stack has lost 12% of its amplitude
_MOST_TRACES = 48  # that are measured


class Fault(Enum):
    """What the user should know of each kind of fault, and do about it."""

    ENVELOPE = (
        "An envelope has no phase and holds no wavelet, so the output means nothing; deconvolve "
        "the traces as they were recorded."
    )
    BLANK = "Nothing there stood above the fitted noise; --reflectivity smooth keeps such zones."
    SWING = (
        "The model of the wavelet and its gain does not fit these data; look at them with --plot, "
        "and give --design-window or --q."
    )
    SCATTER = "Such traces will stack badly; leave out --per-trace."


@dataclass(frozen=True)
class Checked:
    gain_swing_db: float  # the range, along the trace, of the output's level over the input's
    faults: dict[Fault, str]  # each with words that follow the gather's name


def check_result(gather: Gather, output: Array, period: float, per_trace: bool) -> Checked:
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

    edges = np.linspace(0, output.shape[1], _ZONES + 1).astype(int)
    gains = _zone_gains(gather, output, edges)
    known = np.isfinite(gains)
    blank = known & (gains < _BLANK_DB)
    if blank.any():
        times = 1e3 * (np.median(gather.delays) + gather.dt * edges)
        first = int(blank.argmax())
        stop = first + int(np.append(blank, False)[first:].argmin())
        faults[Fault.BLANK] = f"was blanked from {times[first]:.4g} to {times[stop]:.4g} ms"

    heard = gains[known & ~blank]
    swing = float(np.ptp(heard)) if heard.size else 0.0
    if swing > _WILD_SWING_DB:
        faults[Fault.SWING] = f"had a gain that swings by {swing:.0f} dB along the trace"

    if per_trace:
        phase, frequency = phase_scatter(gather.data, output, period)
        if phase > _MOST_SCATTER:
            time = 1e3 * gather.dt * phase / (2 * np.pi * frequency)
            faults[Fault.SCATTER] = f"had its events' times scattered by {time:.2g} ms RMS"
    return Checked(swing, faults)


def _zone_gains(gather: Gather, output: Array, edges: Array) -> Array:
    """The median trace's gain in each zone, in dB; NaN where most traces hold no signal yet."""
    rows = np.flatnonzero(gather.live.any(axis=1))
    rows = rows[:: -(-len(rows) // _MOST_TRACES)]
    counts = np.add.reduceat(gather.live[rows], edges[:-1], axis=1, dtype=int)
    before = np.add.reduceat(np.square(gather.data[rows], dtype=float), edges[:-1], axis=1)
    after = np.add.reduceat(np.square(output[rows], dtype=float), edges[:-1], axis=1)
    # Between the events of a noise-free model there is no level to compare.
    counted = (counts >= _LEAST_LIVE * np.diff(edges)) & (before > 1e-10 * before.max())
    counted &= np.logical_or.accumulate(before > _ARRIVAL * before.max(axis=1, keepdims=True), 1)
    gains = np.full(len(edges) - 1, np.nan)
    for zone in np.flatnonzero(counted.mean(axis=0) >= 0.5):
        traces = counted[:, zone]
        gains[zone] = 10 * np.log10(np.median(after[traces, zone] / before[traces, zone]) + 1e-30)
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
    frames = STFT(samples, even_fast_length(min(_FRAME_PERIODS * period, samples)))
    first = max(len(before) - _MOST_TRACES, 0) // 2
    rows = slice(first, first + _MOST_TRACES)
    operators = frames.spectra(after[rows]) * frames.spectra(before[rows]).conj()
    operators /= np.linalg.norm(operators, axis=2, keepdims=True) + 1e-30  # each time counts alike
    products = operators[1:] * operators[:-1].conj()
    weights = np.abs(products).sum(axis=(0, 1), dtype=float)
    if not weights.any():
        return 0.0, 1 / period
    mean_cosine = products.real.sum(dtype=float) / weights.sum()
    frequency = np.average(np.fft.rfftfreq(frames.size), weights=weights)
    return float(np.sqrt(-np.log(np.clip(mean_cosine, 0.01, 1)))), float(frequency)
