"""What a processor's shot QC measures on an input gather. Each tile gives a few numbers.

Levels are means of logarithms over the traces, so that no loud trace owns them. The spectrum and
the coherence come from a few pairs of neighbouring traces, under a gain that evens them in time.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import fft

from seisproc.arrays import TINY, Array, as_slice, evenly
from seisproc.batching import by_row, map_batches, map_batches_or
from seisproc.geometry.gather import Gather
from seisproc.qc.cells import CELL, by_sample, cell_counts, cell_sums
from seisproc.qc.leakage import beyond_chance, correlations, spread_pairs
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


class _LiveTraces(NamedTuple):
    """What is kept of a tile's live traces, which is small enough to hold for a batch."""

    energy: Array  # (traces, cells): the sum of squares
    counts: Array  # (traces, cells): the live samples
    delays: Array  # (traces,), in seconds
    rows: Array  # (2, pairs) of neighbours
    pairs: Array  # (2, pairs, samples): their traces
    unit_db: float
    dt: float


def measure_attributes(tiles: Iterable[tuple[Gather, Array] | None]) -> list[Attributes]:
    """Measure all but the counts of dead, clipped and missing traces.

    Parameters
    ----------
    tiles : Each is a tile on the traces' own times, with the rising indices of the traces that are
        to be measured; or None if there are none.
    """
    inputs = [tile and _live_traces(*tile) for tile in tiles]
    return map_batches_or(
        Attributes(), _of_batch, inputs, lambda x: (x.energy.shape, x.pairs.shape, x.dt)
    )


def _live_traces(gather: Gather, rows: Array) -> _LiveTraces | None:
    kept = as_slice(rows)
    data = gather.data[kept]
    counts = cell_counts(gather.live[kept])
    energy = cell_sums(data, data)
    alive = np.flatnonzero(energy.any(axis=1) & counts.any(axis=1))
    if not alive.size:
        return None
    # A lone trace is paired with itself, for the sake of its spectrum.
    neighbours = spread_pairs(len(alive), _PAIRS) if len(alive) > 1 else np.zeros((2, 1), int)
    pairs = data[alive[neighbours]]
    delays = gather.delays[rows[alive]]
    unit_db = 20 * math.log10(gather.unit)
    return _LiveTraces(energy[alive], counts[alive], delays, neighbours, pairs, unit_db, gather.dt)


def _of_batch(tiles: list[_LiveTraces]) -> list[Attributes]:
    energy, counts, delays, _, pairs, unit_db, _ = map(np.array, zip(*tiles, strict=True))
    dt = tiles[0].dt
    traces = energy.shape[1]
    mean_power = energy.sum(axis=2) / counts.sum(axis=2)
    power = np.maximum(energy / np.maximum(counts, 1), _SILENCE * mean_power[..., None])
    levels = 10 * np.log10(mean_power)
    background = 10 * np.log10(quantile_where(power.T, counts.T > 0, _QUIET_SHARE).T.copy())
    beside = kernels.median_filter(levels.T, min(_NEIGHBOURS, traces - 1 | 1)).T

    clear, cells = first_arrivals(energy, counts)
    onsets = (delays + (cells + 0.5) * CELL * dt) * clear
    arrivals = np.where(clear.any(axis=1), clear.sum(axis=1), np.nan)

    evened = _evened(pairs, power[:, tiles[0].rows])
    narrow_share, narrow_hz, centroid_hz = _spectral_shape(evened[:, 0], dt)
    columns = {
        "loud_traces": (levels > beside + _LOUD_TRACE_DB).sum(axis=1),
        "rms_db": levels.mean(axis=1) + unit_db,
        "over_background_db": (levels - background).mean(axis=1),
        "coherence": _local_coherence(evened) if traces > 1 else [np.nan] * len(tiles),
        "narrow_share": narrow_share,
        "narrow_hz": narrow_hz,
        "centroid_hz": centroid_hz,
        "onset_ms": 1e3 * onsets.sum(axis=1) / arrivals,
    }
    return [Attributes(**row) for row in by_row(columns)]


def _evened(traces: Array, power: Array) -> Array:
    """Apply an AGC to (..., samples), from the power of each cell."""
    nearby = kernels.running(np.add, power, _GAIN_CELLS, _GAIN_CELLS, axis=power.ndim - 1)
    return traces * by_sample(np.maximum(nearby, TINY) ** -0.5, traces.shape[-1])


def _local_coherence(pairs: Array) -> list[float]:
    """Return the mean correlation of neighbours at the best lag of each window, beyond chance.

    `pairs` is (tiles, 2, pairs, samples).
    """
    length = min(_WINDOW, pairs.shape[-1])
    windows = pairs[..., pairs.shape[-1] % length :].reshape(len(pairs), 2, -1, length)
    chosen = []
    for own, is_live in zip(windows, np.all(windows.any(axis=3), axis=1), strict=True):
        live = np.flatnonzero(is_live)
        if len(live) > _MOST_WINDOWS:
            live = live[evenly(len(live), _MOST_WINDOWS)]
        chosen.append(own.take(live, axis=1))
    return map_batches(_coherence_in_windows, chosen, np.shape)


def _coherence_in_windows(tiles: list[Array]) -> list[float]:
    windows = np.stack(tiles, axis=1)
    if not windows.size:
        return [np.nan] * len(tiles)
    windows -= windows.mean(axis=3, keepdims=True)
    _, found, chance = correlations(*windows)
    return beyond_chance(found.max(axis=2).mean(axis=1), chance).tolist()


def _spectral_shape(traces: Array, dt: float) -> Array:
    """Return the greatest share of the energy in a narrow band, its frequency, and the centroid.

    `traces` is (tiles, traces, samples), and the result (3, tiles).
    """
    length = fft.next_fast_len(traces.shape[2], real=True)
    hz = fft.rfftfreq(length, dt)
    width = max(round(_NARROW_HZ * length * dt), _NARROW_BINS)
    if len(hz) <= width:
        return np.full((3, len(traces)), np.nan)
    centred = traces - traces.mean(axis=2, keepdims=True)
    power = (np.abs(fft.rfft(centred, length)) ** 2).sum(axis=1, dtype=float)
    total = power.sum(axis=1, keepdims=True)
    power /= np.where(total > 0, total, np.nan)
    starts = kernels.running(np.add, power, 0, width - 1, axis=1)[:, : 1 - width].argmax(axis=1)
    bands = starts[:, None] + np.arange(width)
    in_band = np.take_along_axis(power, bands, axis=1)
    share = in_band.sum(axis=1)
    return np.array([share, np.vecdot(in_band, hz[bands]) / share, np.vecdot(power, hz)])
