"""The peak filter along local dips.

1. Dips come from a roughly denoised copy of the gather.
2. The series through each sample, along its dip, is peak filtered. SURE chooses the window.
3. The noise that the window lets through is shrunk in each trace's time-frequency plane.
4. What one dip cannot follow (faults, crossing events) stands above the noise in the local f-k
   spectra of the remainder, and is put back.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.noise.balance import BalancedTraces
from seisproc.estimators.noise.model import NoiseModel
from seisproc.estimators.noise.shrinkage import fourth_power, shrink, shrinkage_transform
from seisproc.transforms import kernels, wigner
from seisproc.transforms.resampling import decimated, interpolated
from seisproc.transforms.steering import Paths, local_dips
from seisproc.transforms.stft import STFT, even_fast_length, planar_power

WINDOWS = 3, 5, 7, 11, 15, 21, 29, 41
_CHUNK = 1 << 15  # samples whose paths are followed at one time
_DIP_TRACES = 15
_SAMPLED_TRACES = 14  # at least, on which the window is chosen
_SIDE_TRACES = 2
_PUT_BACK_TRACES = 24
_FULLEST = 0.45
_FEWEST_POINTS = 6  # once decimated: the band in cycles a sample; samples a period
# Thresholds, as multiples of the noise's power.
_PILOT = 5.0
_IN_TIME = 2.4
_PUT_BACK = 2.9
_AT_SIDES = 0.7  # the share of the noise that is assumed there, so that a weak bias shows
_CLEAR_EXCESS = 8  # of a frequency's mean power over the noise's; under it the threshold rises


def denoise(balanced: BalancedTraces, window: int | None, iterations: int) -> tuple[Array, int]:
    """Filter a gather along its dips.

    Parameters
    ----------
    balanced : The gather, with its noise.
    window : Its odd length in traces. By default SURE chooses it.
    iterations : The passes of the peak filter.

    Returns
    -------
    The denoised traces at their true amplitudes, and the window that was used.
    """
    data = balanced.data
    noise = balanced.noise
    period = balanced.period
    highest = balanced.highest
    live = balanced.recorded.live
    live = live | ~live.any(axis=1, keepdims=True)  # the dead traces have been filled in
    filtered, lags = _peak_filtered(balanced, live, window, iterations)
    response = reduce(np.convolve, [wigner.kernel(lags)] * iterations)
    filtered = shrink_in_time(filtered, noise, period, float(response @ response), highest)
    transform = shrinkage_transform(data.shape, period, highest, _PUT_BACK_TRACES)
    filtered += shrink(data - filtered, noise, transform, _PUT_BACK)
    # At the sides the window is lopsided, which biases an amplitude that changes with offset.
    sides = sorted({row % len(data) for row in range(-_SIDE_TRACES, _SIDE_TRACES)})
    snr = float(np.vdot(filtered, filtered) / (noise.energy + 1e-15))
    side_noise = replace(noise, variance=noise.variance[sides])
    filtered[sides] += shrink_in_time(
        data[sides] - filtered[sides],
        side_noise,
        period,
        _AT_SIDES,
        highest,
        min(snr, _CLEAR_EXCESS),
    )
    return balanced.restore(filtered), 2 * lags + 1


def _peak_filtered(
    balanced: BalancedTraces, live: Array, window: int | None, iterations: int
) -> tuple[Array, int]:
    """Return the filtered data and half the window, working on as few samples as will do."""
    noise = balanced.noise
    samples = balanced.data.shape[1]
    step = max(int(min(_FULLEST / balanced.highest, balanced.period / _FEWEST_POINTS)), 1)
    transform = shrinkage_transform(balanced.shape, balanced.period, balanced.highest)
    pilot = shrink(balanced.data, noise, transform, _PILOT)
    data = decimated(balanced.data, step)
    live = live[:, ::step]
    period = balanced.period / step
    reach = min((window or WINDOWS[-1]) // 2, len(data) // 2)
    paths = Paths(local_dips(pilot[:, ::step], period, _DIP_TRACES), period, reach)
    table = paths.table(data, live)
    lags = reach
    if not window:
        share = noise.share_under(0.5 / step)
        lags = best_lags(data, noise.variance[:, ::step], share, paths, table, live, reach)
    unit = unit_of(balanced.data, lags)
    for turn in range(iterations):
        data = along_paths(data, paths, paths.table(data, live) if turn else table, lags, unit)
    return interpolated(data, step, samples), lags


def _sums(centre: Array, sides: Iterator[Array], sums: Array) -> Iterator[int]:
    """Fill in s(n+m) + s(n-m), and yield each m. The other side stands in for a lost one."""
    np.add(centre, centre, out=sums[0])
    for lag, (ahead, behind) in enumerate(sides, 1):
        # The greater and the lesser of two values pass over a NaN.
        total = np.fmax(ahead, behind, out=sums[lag])
        total += np.fmin(ahead, behind)
        np.copyto(total, sums[lag - 1], where=np.isnan(total))
        yield lag


def unit_of(data: Array, lags: int) -> float:
    """Return the amplitude that is to stand for one cycle per sample.

    Parameters
    ----------
    data : (traces, samples)
    lags : Half the window, in traces.
    """
    # The longer the window, the smaller the swing that keeps the distribution to one ridge.
    swing = max(data.max(), -data.min(), 2 * np.sqrt(lags) * data.std())
    return float(swing / wigner.HALF_RANGE + 1e-30)


def along_paths(data: Array, paths: Paths, table: Array, lags: int, unit: float) -> Array:
    """Peak filter the series that runs along the path through each sample.

    Parameters
    ----------
    data : (traces, samples)
    paths : The paths along the dips.
    table : `paths.table` of these data.
    lags : Half the window, in traces.
    unit : From `unit_of`.

    Returns
    -------
    (traces, samples)
    """
    values = paths.in_runs(data)
    step = -(-len(data) // -(-data.size // _CHUNK))
    for start in range(0, len(data), step):
        centre = values[:, (rows := slice(start, start + step))]
        sums = np.empty((lags + 1, *centre.shape), np.float32)
        list(_sums(centre, paths.follow(table, rows, lags), sums))
        centre[...] = wigner.peak(wigner.lag_phases(sums.reshape(lags + 1, -1), unit)).reshape(
            centre.shape
        )
    return paths.in_traces(values) * np.float32(unit)


def best_lags(
    data: Array, variance: Array, share: float, paths: Paths, table: Array, live: Array, reach: int
) -> int:
    """Find half the window at which SURE, ‖y - ŷ‖² + 2·k₀·Σσ², stops falling, on some traces.

    Parameters
    ----------
    data : (traces, samples), which may have been decimated.
    variance : (traces, samples), of the noise before that.
    share : The part of that noise which the data hold. What a window would pass of the rest counts
        too.
    paths : The paths along the dips.
    table : `paths.table` of these data.
    live : (traces, samples), false where there are no data.
    reach : The most that is allowed, in traces.
    """
    rows = slice(2, None, max(min(len(data) // _SAMPLED_TRACES, 16), 1, data.size >> 17))
    centre = paths.in_runs(data[rows])
    variance = variance[rows]
    weights = live[rows] / (variance + variance.mean() + 1e-30)
    level = float(np.vdot(weights, variance))
    weights = paths.in_runs(weights)
    sums = np.empty((reach + 1, *centre.shape), np.float32)
    best = 1
    least = np.inf
    for lags in _sums(centre, paths.follow(table, rows, reach), sums):
        if 2 * lags + 1 in WINDOWS:
            taps = (kernel := wigner.kernel(lags))[lags:].astype(np.float32)
            passed = 2 * share * float(taps[0]) + (1 - share) * float(kernel @ kernel)
            taps[0] = (taps[0] - 1) / 2
            error = kernels.along(taps, sums[: lags + 1], 0)[0]
            if (risk := float(np.vdot(weights * error, error)) + passed * level) >= least:
                break
            best = lags
            least = risk
    return best


def shrink_in_time(
    data: Array,
    noise: NoiseModel,
    period: float,
    passed: float,
    highest: float = 0.5,
    least_excess: float = 0.02,
) -> Array:
    """Shrink each trace's short-time spectra.

    The less a frequency's mean power exceeds the noise's, the more of it goes.

    Parameters
    ----------
    data : (traces, samples)
    noise : The noise before the peak filter.
    period : The signal's dominant period, in samples.
    passed : The share of that noise's power which the data still hold.
    highest : The highest frequency that is kept, in cycles per sample.
    least_excess : The least that a frequency's excess is taken to be, in the noise's power.

    Returns
    -------
    (traces, samples)
    """
    size = even_fast_length(min(max(2.8 * period, 24), data.shape[1]))
    frames = STFT(data.shape[1], size, highest)
    spectra = frames.planar_spectra(data)
    level, colour = noise.factors(frames)
    local = kernels.three_point_sum(planar_power(spectra), 1)
    local /= level[:, None] * (colour * np.float32(3 * passed)) + np.float32(1e-20)
    mean = kernels.sum(local.clip(0, 100), 0)[0].mean(axis=1, keepdims=True) / len(local)
    excess = np.maximum(mean - 1.3, least_excess)
    ratio = fourth_power(local * (np.sqrt(excess / (excess + _CLEAR_EXCESS)) / _IN_TIME))
    spectra *= (ratio / (1 + ratio))[:, None]
    return frames.planar_traces(spectra)
