"""The peak filter along local dips.

1. Dips come from a roughly denoised copy of the gather.
2. The series through each sample, along its dip, is peak filtered. SURE chooses the window.
3. The noise that the window lets through is shrunk in each trace's time-frequency plane.
4. What one dip cannot follow (faults, crossing events) stands above the noise in the local f-k
   spectra of the remainder, and is put back.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.noise.balance import Balanced
from seisproc.estimators.noise.model import Noise
from seisproc.estimators.noise.shrink import PatchShrinker, fourth_power
from seisproc.transforms import wigner
from seisproc.transforms.patches import Frames, even_fast_length, power, three_point_sum
from seisproc.transforms.steering import Paths, local_dips

WINDOWS = 3, 5, 7, 11, 15, 21, 29, 41
_CHUNK = 1 << 13  # samples whose paths are followed at one time
_DIP_TRACES = 15
_SIDE_TRACES = 2
# Thresholds, as multiples of the noise's power.
_PILOT, _IN_TIME, _PUT_BACK = 5.0, 2.4, 2.9
_CLEAR_EXCESS = 8  # of a frequency's mean power over the noise's; under it the threshold rises


def denoise(
    balanced: Balanced, live: Array, window: int | None, iterations: int
) -> tuple[Array, int]:
    """The denoised data at their true amplitudes, and the window in traces."""
    data, noise, period = balanced.data, balanced.noise, balanced.period
    dips = local_dips(PatchShrinker(noise, period)(data, _PILOT), period, _DIP_TRACES)
    reach = min((window or WINDOWS[-1]) // 2, len(data) // 2)
    paths = Paths(dips, period, reach)
    live = live | ~live.any(axis=1, keepdims=True)  # `balance` has filled in the dead traces
    lags = reach if window else best_lags(data, noise, paths, live, reach)
    filtered, response = data, np.ones(1)
    for _ in range(iterations):
        filtered = along_paths(filtered, paths, live, lags)
        response = np.convolve(response, wigner.kernel(lags))
    filtered = shrink_in_time(filtered, noise, period, float(response @ response))
    filtered += PatchShrinker(noise, period, 24)(data - filtered, _PUT_BACK)
    # At the sides the window is lopsided, which biases an amplitude that changes with offset.
    sides = np.unique(np.r_[:_SIDE_TRACES, -_SIDE_TRACES:0] % len(data))
    snr = float(np.mean(filtered**2) / (noise.variance.mean() + 1e-20))
    side_noise = replace(noise, variance=noise.variance[sides])
    filtered[sides] += shrink_in_time(
        (data - filtered)[sides], side_noise, period, 1.0, min(snr, _CLEAR_EXCESS)
    )
    return balanced.restore(filtered), 2 * lags + 1


def _pairs(table: Array, centre: Array, paths: Paths, rows: slice, lags: int) -> Iterator[Array]:
    """s(n+m) + s(n-m). A side that has left the live data is replaced by the other."""
    pair = 2 * centre
    for places in paths.places(rows, lags):
        ahead, behind = (table.take(index) for index in places)
        total = ahead + behind
        if (lost := np.isnan(total)).any():
            other = 2 * np.fmax(ahead[lost], behind[lost])
            total[lost] = np.where(np.isnan(other), pair[lost], other)
        yield (pair := total)


def along_paths(data: Array, paths: Paths, live: Array, lags: int) -> Array:
    """The peak of the distribution of the series through each sample."""
    # The longer the window, the smaller the swing that keeps the distribution to one ridge.
    unit = np.float32(
        max(np.abs(data).max(), 2 * np.sqrt(lags) * data.std()) / wigner.HALF_RANGE + 1e-30
    )
    scaled = data / unit
    table, filtered = paths.table(scaled, live, np.nan), np.empty_like(scaled)
    step = max(_CHUNK // data.shape[1], 1)
    for start in range(0, len(data), step):
        rows = slice(start, start + step)
        phases = wigner.lag_phases(
            scaled[rows], _pairs(table, scaled[rows], paths, rows, lags), lags
        )
        filtered[rows] = wigner.peak(phases.reshape(lags, -1)).reshape(-1, data.shape[1])
    return filtered * unit


def best_lags(data: Array, noise: Noise, paths: Paths, live: Array, reach: int) -> int:
    """Half the window of least SURE, ‖y - ŷ‖² + 2·k₀·Σσ², on a sample of the traces."""
    rows = slice(2, None, max(min(len(data) // 24, 16), 1, data.size >> 17))
    centre, table = data[rows], paths.table(data, live, np.nan)
    phases = wigner.lag_phases(centre, _pairs(table, centre, paths, rows, reach), reach)
    variance = noise.variance[rows]
    weights = live[rows] / (variance + variance.mean() + 1e-30)

    def risk(lags: int) -> float:
        error = (centre - wigner.first_estimate(phases[:lags])) ** 2
        return float(np.vdot(weights, error + 2 * wigner.kernel(lags)[lags] * variance))

    return min((window // 2 for window in WINDOWS if window // 2 <= reach), key=risk)


def shrink_in_time(
    data: Array, noise: Noise, period: float, passed: float, least_excess: float = 0.02
) -> Array:
    """Shrink each trace's short-time spectra, which hold the share `passed` of the noise.

    The less a frequency's mean power exceeds the noise's, down to `least_excess`, the more it goes.
    """
    frames = Frames(data.shape[1], even_fast_length(min(max(2.8 * period, 24), data.shape[1])))
    spectra = frames.spectra(data)
    floor = frames.cover(noise.variance, 1)[..., None] * noise.colour_in(frames)
    local = three_point_sum(power(spectra), 2) / (3 * floor * passed + np.float32(1e-20))
    excess = np.maximum(np.minimum(local, 100).mean(axis=(0, 1)) - 1.3, least_excess)
    ratio = fourth_power(local * (np.sqrt(excess / (excess + _CLEAR_EXCESS)) / _IN_TIME))
    return frames.traces(spectra * (ratio / (1 + ratio)))
