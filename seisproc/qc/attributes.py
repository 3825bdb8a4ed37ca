"""What a processor's shot QC measures on an input gather. Each tile gives a few numbers.

Levels are means of logarithms over the traces, so that no loud trace owns them. The spectrum and
the coherence come from a few pairs of neighbouring traces, under a gain that evens them in time.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from seisproc.arrays import TINY, Array, evenly
from seisproc.geometry.gather import Gather
from seisproc.qc.cells import CELL, by_sample, cell_counts, cell_sums
from seisproc.qc.leakage import correlations
from seisproc.qc.zones import first_arrivals
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import quantile_where

# These were chosen, not fitted.
_PAIRS = 12
_QUIET_SHARE = 0.1  # of a trace's cells, which show its background noise
_SILENCE = 1e-6  # of a trace's mean power; a quieter cell counts as this loud
_NEIGHBOURS = 9  # traces
_LOUD_TRACE_DB = 12.0  # over their median
_GAIN_CELLS = 2  # on each side of a cell, in the window of the gain
_WINDOW = 256  # samples, within which the events have about one dip
_MOST_WINDOWS = 41  # a prime, so that they lie at all times
_LEAST_HEADROOM = 0.1  # of the correlation, between chance and 1
_NARROW_HZ = 2.0
_NARROW_BINS = 3  # on a trace too short to resolve that


class Attributes(NamedTuple):
    """The input's part of a row of the tally. NaN is unknown."""

    live_traces: int = 0
    dead_traces: int = 0
    clipped_traces: int = 0
    missing_samples: int = 0  # NaN, infinite or wild
    loud_traces: int = 0  # beside their neighbours
    rms_db: float = np.nan
    over_background_db: float = np.nan  # the RMS over that of a trace's quietest times
    coherence: float = np.nan  # of neighbouring traces, from 0 to 1
    narrow_share: float = np.nan  # of the energy, in the narrow band that holds most
    narrow_hz: float = np.nan  # the middle of that band
    centroid_hz: float = np.nan
    onset_ms: float = np.nan  # the mean time of the first arrivals, if they are clear


def measure_attributes(gather: Gather, rows: Array) -> Attributes:
    """Measure some traces of a tile, all but the counts of dead, clipped and missing ones.

    Parameters
    ----------
    gather : The tile, on the traces' own times.
    rows : The rising indices of the traces.
    """
    whole = len(rows) == len(gather.data)
    data = gather.data if whole else gather.data[rows]
    counts = cell_counts(gather.live if whole else gather.live[rows])
    energy = cell_sums(data, data)
    alive = np.flatnonzero(energy.any(axis=1) & counts.any(axis=1))
    if not alive.size:
        return Attributes()
    energy = energy[alive]
    counts = counts[alive]

    mean_power = energy.sum(axis=1) / counts.sum(axis=1)
    power = np.maximum(energy / np.maximum(counts, 1), _SILENCE * mean_power[:, None])
    levels = 10 * np.log10(mean_power)
    background = 10 * np.log10(quantile_where(power.T, counts.T > 0, _QUIET_SHARE))
    beside = kernels.median_filter(levels, min(_NEIGHBOURS, len(levels) - 1 | 1))
    traces, cells = first_arrivals(energy, counts)
    onsets = gather.delays[rows[alive[traces]]] + (cells + 0.5) * CELL * gather.dt

    first = evenly(max(len(alive) - 1, 1), min(_PAIRS, max(len(alive) - 1, 1)))
    pairs = np.append(first, np.minimum(first + 1, len(alive) - 1))
    evened = _evened(data[alive[pairs]], power[pairs])
    narrow_share, narrow_hz, centroid_hz = _spectral_shape(evened[: len(first)], gather.dt)
    return Attributes(
        loud_traces=int(np.count_nonzero(levels > beside + _LOUD_TRACE_DB)),
        rms_db=levels.mean() + 20 * np.log10(gather.unit),
        over_background_db=(levels - background).mean(),
        coherence=_local_coherence(evened) if len(alive) > 1 else np.nan,
        narrow_share=narrow_share,
        narrow_hz=narrow_hz,
        centroid_hz=centroid_hz,
        onset_ms=1e3 * onsets.mean() if onsets.size else np.nan,
    )


def _evened(traces: Array, power: Array) -> Array:
    """Apply an AGC from the power of each cell."""
    nearby = kernels.running(np.add, power, _GAIN_CELLS, _GAIN_CELLS, axis=1)
    return traces * by_sample(np.maximum(nearby, TINY) ** -0.5, traces.shape[1])


def _local_coherence(pairs: Array) -> float:
    """Return the mean correlation of neighbours at the best lag of each window, beyond chance.

    `pairs` has the first trace of each, and then the second.
    """
    length = min(_WINDOW, pairs.shape[1])
    windows = pairs[:, pairs.shape[1] % length :].reshape(2, -1, length)
    live = np.flatnonzero(windows.any(axis=2).all(axis=0))
    if not live.size:
        return np.nan
    windows = windows[:, live[evenly(len(live), min(len(live), _MOST_WINDOWS))]]
    _, found, chance = correlations(*(windows - windows.mean(axis=2, keepdims=True)))
    return max(float(found.max(axis=1).mean()) - chance, 0) / max(1 - chance, _LEAST_HEADROOM)


def _spectral_shape(traces: Array, dt: float) -> tuple[float, float, float]:
    """Return the greatest share of the energy in a narrow band, its frequency, and the centroid."""
    length = fft.next_fast_len(traces.shape[1], real=True)
    hz = fft.rfftfreq(length, dt)
    centred = traces - traces.mean(axis=1, keepdims=True)
    power = (np.abs(fft.rfft(centred, length)) ** 2).sum(axis=0, dtype=float)
    width = max(round(_NARROW_HZ * length * dt), _NARROW_BINS)
    if len(power) <= width or not power.any():
        return np.nan, np.nan, np.nan
    power /= power.sum()
    start = int(np.convolve(power, np.ones(width), "valid").argmax())
    band = slice(start, start + width)
    share = float(power[band].sum())
    return share, float(power[band] @ hz[band]) / share, float(power @ hz)
