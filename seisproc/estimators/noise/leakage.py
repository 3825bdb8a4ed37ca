"""Restores the signal that a lateral filter takes where events end: at edges, mutes and faults.

An event that ends spreads over all wavenumbers, and its weaker part is shrunk with the noise. Each
function takes the filter's input and output, and returns the output with that leakage put back.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import TINY, Array
from seisproc.estimators.faults import find_faults
from seisproc.estimators.noise import constants
from seisproc.estimators.noise.model import NoiseModel
from seisproc.transforms import kernels
from seisproc.transforms.localfk import smooth_laterally
from seisproc.transforms.stft import STFT, even_fast_length, planar_power


def restore_edges(
    data: Array, output: Array, predicted: Array, variance: Array, live: Array, period: float
) -> Array:
    """Restore the amplitude of the last traces before the side of a gather, a mute or a gap.

    The loss is alike for all samples at one distance from an edge, so one factor for each distance
    mends it. It is found by instrumental-variable regression: it makes the removed part there as
    unrelated to `predicted` as it is far inside.

    Parameters
    ----------
    data, output : (traces, samples), before and after the filter.
    predicted : (traces, samples), from each trace's neighbours. Unlike the output, it shares no
        noise with the trace.
    variance : (traces, samples), of the noise.
    live : (traces, samples), false where there are no data.
    period : The signal's dominant period, in samples.

    Returns
    -------
    (traces, samples)
    """
    reach = constants.EDGE_TRACES
    distances = _distances_from_edges(live, reach)
    # Of the traces that lie far inside, a few are enough.
    rows = distances.min(axis=1) <= reach
    rows[:: max(len(rows) // constants.INNER_TRACES, 1)] = True
    restored = output.copy()
    restored[rows] += _loss_at_edges(
        data[rows], output[rows], predicted[rows], variance[rows], distances[rows], period
    )
    return restored


def _loss_at_edges(
    data: Array, output: Array, predicted: Array, variance: Array, distances: Array, period: float
) -> Array:
    """Estimate what the output lacks, from the arrays of `restore_edges`."""
    reach = constants.EDGE_TRACES
    distances = distances.reshape(-1)
    near = np.flatnonzero(distances <= reach)
    distances = distances[near].astype(int)
    # A strong event keeps more of its spread wavenumbers, and so loses a smaller share.
    loss = output * np.sqrt(variance / (variance + _signal_power(output, period) + TINY))

    def sums_by_distance(values: Array) -> Array:
        """Sum at each distance, and then over all the rest. It overwrites `values`."""
        values = values.reshape(-1)
        sums = np.bincount(distances, values[near], reach + 2)
        values[near] = 0
        sums[-1] = np.einsum("i->", values)
        return sums

    products = (data - output) * predicted
    scatter = np.bincount(distances, products.take(near) ** 2, reach + 2)
    norms = np.maximum(sums_by_distance(loss * predicted), TINY)
    slopes = sums_by_distance(products) / norms
    factors = slopes - slopes[-1]
    # Each factor is shrunk by its variance. The noise is correlated over about half a period.
    factor_variance = period / 2 * scatter / norms**2
    factors *= np.maximum(1 - factor_variance / (factors**2 + TINY), 0)
    lacking = np.zeros(output.size, output.dtype)
    lacking[near] = loss.take(near) * factors.clip(-1, 1).astype(np.float32)[distances]
    return lacking.reshape(output.shape)


def fade_beside_mutes(
    data: Array, output: Array, variance: Array, muted: Array, period: float
) -> Array:
    """Fade the filter in beside a mute, as far as that saves more signal than it leaves noise.

    A mute cuts wavelets in two, and no filter keeps such a half.

    Parameters
    ----------
    data, output : (traces, samples), before and after the filter.
    variance : (traces, samples), of the noise.
    muted : (traces, samples), true for the samples that are missing from live traces.
    period : The signal's dominant period, in samples.

    Returns
    -------
    (traces, samples)
    """
    if not muted.any():
        return output
    length = int(2 * constants.MUTE_FADE_PERIODS * period) | 1
    live_share = uniform_filter1d(~muted, length, output=np.float32, mode="nearest")
    nearness = (2 - 2 * live_share).clip(0, 1)
    at_risk = constants.MUTE_SIGNAL_WEIGHT * _signal_power(output, period)
    return output + (data - output) * (nearness * at_risk / (at_risk + variance + TINY))


def restore_faults(
    data: Array, output: Array, noise: NoiseModel, period: float, grid: tuple[int, ...], loss: float
) -> Array:
    """Put back the signal that was taken beside the faults that the output still shows.

    Migrated noise hides much of a fault's step, and the filter takes that part and spreads it over
    a few traces. Such noise varies too much from place to place for `put_back_leaks` to see the
    loss. So the lost power is taken to be a multiple of the step that is left, and the removed part
    is put back with the Wiener gain of that.

    Parameters
    ----------
    data, output : (traces, samples), before and after the filter.
    noise : The noise in the data.
    period : The signal's dominant period, in samples.
    grid : The lateral shape of the traces.
    loss : That multiple.

    Returns
    -------
    (traces, samples)
    """
    faults = find_faults(output, grid, period)
    noise_power = faults.frames.mean(noise.variance) + TINY
    lost = np.zeros((*grid, faults.frames.count), np.float32)
    for axis, steps in enumerate(faults.steps):
        ratios = np.minimum(steps / noise_power, constants.LEAK_SNR_CLIP).reshape(lost.shape)
        on_both_traces = (ratios + np.roll(ratios, 1, axis)) / 2
        lost += loss * kernels.gaussian_filter1d(on_both_traces, constants.FAULT_TRACES, axis)
    shares = (lost / (1 + lost)).reshape(noise_power.shape)
    return output + (data - output) * faults.frames.spread(shares)


def put_back_leaks(
    data: Array, output: Array, noise: NoiseModel, period: float, grid: tuple[int, ...]
) -> Array:
    """Put back the signal that was taken from faults and the edges of channels.

    No dip follows such an edge, so there the removed part is stronger than the noise. With ρ the
    ratio of their powers in the signal's band, over a few traces and about a period, the Wiener
    filter takes the share 1 - 1/ρ of the removed part for signal.

    Parameters
    ----------
    data, output : (traces, samples), before and after the filter.
    noise : The noise in the data.
    period : The signal's dominant period, in samples.
    grid : The lateral shape of the traces.

    Returns
    -------
    (traces, samples)
    """
    samples = data.shape[1]
    size = min(max(constants.LEAK_PERIODS * period, constants.LEAK_SAMPLES), 2 * samples)
    frames = STFT(samples, even_fast_length(size))
    live = noise.variance > 0
    level, spectrum = noise.factors(frames)
    spectrum = spectrum + constants.LEAK_SPECTRUM_FLOOR

    some = slice(None, None, max(len(data) // constants.LEAK_SAMPLED_TRACES, 1))
    signal = planar_power(frames.planar_spectra(output[some] * live[some]))
    noise_power = level[some, None] * spectrum
    snr = signal / (noise_power + 1e-6 * noise_power.mean() + TINY)
    snr = np.minimum(snr, constants.LEAK_SNR_CLIP).mean(axis=(0, 2))[:, None]
    band = snr / (1 + snr)

    removed = frames.planar_spectra((data - output) * live)
    removed_power = np.einsum("nft,ft->nt", planar_power(removed), band / spectrum)
    removed_power /= band.sum() + TINY
    # Each trace counts by its own noise, so that a noisy one does not speak for its neighbours.
    present = level > constants.NEGLIGIBLE_SHARE * level.mean(axis=0)
    ratios = np.where(present, removed_power / (level + TINY), 0)
    sums = smooth_laterally(ratios, grid, constants.LEAK_LINES)
    weights = smooth_laterally(present, grid, constants.LEAK_LINES)
    share = np.maximum(1 - constants.LEAK_CHANCE_RATIO * weights / (sums + TINY), 0) * present
    removed *= share[:, None, None] * (band / (band.max() + TINY))
    return output + frames.planar_traces(removed)


def _signal_power(output: Array, period: float) -> Array:
    reach = int(constants.SIGNAL_POWER_PERIODS * period) // 2
    return kernels.running(np.add, output**2, reach, reach, 1) / np.float32(2 * reach + 1)


def _distances_from_edges(live: Array, reach: int) -> Array:
    """Count the traces to the nearest sample that is not live, up to one more than `reach`."""
    distances = live.astype(np.uint8)
    inside = live
    for step in range(1, reach + 1):
        inside = inside[1:-1] & inside[2:] & inside[:-2]
        distances[step:-step] += inside.view(np.uint8)
    return distances
