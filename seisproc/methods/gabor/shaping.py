"""The Wiener filter that gives the output the band of the geology, and its level in time.

The solver knows a smooth model of the wavelet, and white noise. What it leaves has a measured power
spectrum P(τ, f), of which a share s(τ, f) is signal. For a white reflectivity, the filter is

    H(τ, f) = √(s′/P),    s′ = s / (s + μ·(1 - s))

With μ = 1 that is the estimate of least mean square error (Wiener, 1949). The output's power is s′:
flat where all is signal, and falling where noise takes over. μ is less than 1, since part of what
traces do not share is geology that changes. H has zero phase, and is applied to short-time spectra.

On a stack, s is what continues along the layers (`continuity.py`), over its greatest at that time.
Where the traces share little at any frequency, the share in the Whittle fit takes its place. Before
stack it is that share throughout, which rests on what adjacent traces have in common. There,
statics and curved events break up the layers, and ground roll is more continuous than they are.

A band is not cut for being noisy, only not raised. Tables here are (times, frequencies).
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from seisproc.arrays import TINY, Array
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.continuity import LayerPaths, levelled
from seisproc.methods.gabor.design import DB
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.methods.gabor.wavelets import WaveletEstimate
from seisproc.transforms.smoothing import fill_gaps
from seisproc.transforms.splines import hats
from seisproc.transforms.stft import STFT, even_fast_length, power


def frame_size(period: float, samples: int) -> int:
    """Choose the length of the shaping filter's frames, in samples.

    Parameters
    ----------
    period : The dominant period, in samples.
    samples : The length of the traces.
    """
    return even_fast_length(min(constants.SHAPING_PERIODS * period, samples))


@dataclass(frozen=True)
class FrameGrid:
    """The times and frequencies at which all anchors are measured.

    Attributes
    ----------
    size : The length of a frame, in samples.
    time_ms : (times,), true times half a frame apart.
    """

    size: int
    time_ms: Array

    @property
    def frequencies(self) -> Array:
        """(frequencies,), in cycles per sample."""
        return fft.rfftfreq(self.size)


def shaping_gain(
    solution: Array,
    gather: PreparedGather,
    estimate: WaveletEstimate,
    fitted: WaveletEstimate,
    grid: FrameGrid,
    stacked: bool,
) -> Array:
    """Design the filter of one anchor, and return the logarithm of H², as (times, frequencies).

    Parameters
    ----------
    solution : (traces, samples), the solver's, without its echoes.
    gather : The input.
    estimate : The wavelets that the solver was given.
    fitted : The anchor's own fit, with its noise.
    grid : Where the filter is wanted.
    stacked : Whether the traces are a stack.
    """
    stft = STFT(solution.shape[1], grid.size)
    from_windows = hats(gather.windows.centres, stft.centres)
    to_bins = hats(estimate.frequencies, grid.frequencies).T

    def in_cells(by_window: Array) -> Array:
        return from_windows @ _over_greatest(by_window) @ to_bins + 1e-12

    wavelet = np.exp(estimate.log_power)
    damped = wavelet + estimate.noise_power(in_band=False)[:, None]
    traces = levelled(solution, gather.usable, gather.period)
    total = _measured_power(traces, gather.usable, stft, in_cells(wavelet / damped))
    share = in_cells(fitted.signal_share)
    pass_band = np.ones(1)
    if stacked:
        guide = levelled(gather.data, gather.usable, gather.period)
        pass_band = _pass_band(guide, gather.usable, stft)
        measured = _continuous_share(traces, guide, gather, stft) * pass_band
        doubt = np.maximum(constants.CLEAR_CONTINUITY - measured.max(axis=1, keepdims=True), 0)
        share = _over_greatest(measured + doubt * share * pass_band)
    gain = share / (share + constants.NOISE_WEIGHT * (1 - share)) / total

    # No band is turned down against the wavelet's peak, unless it would be louder than white.
    solver_gain = in_cells(wavelet / damped**2)
    at_peak = np.average(gain * solver_gain, axis=1, weights=in_cells(wavelet) ** 2, keepdims=True)
    most = pass_band / np.maximum(total, 1 / constants.MOST_RESTORED)
    gain = np.maximum(gain, np.minimum(constants.LEAST_GAIN * at_peak / solver_gain, most))
    to_grid = hats(gather.true_ms(stft.centres), grid.time_ms)
    return to_grid @ np.log(gain + 1e-8)


def slope_gain(grid: FrameGrid, period: float, slope: float) -> Array:
    """Return the logarithm of the power gain that tilts a spectrum, as (frequencies,).

    Parameters
    ----------
    grid : It gives the frequencies.
    period : The dominant period in samples, at which the gain is 1.
    slope : In dB an octave.
    """
    relative = grid.frequencies.clip(grid.frequencies[1] / 2) * period
    return slope * np.log2(relative) / DB


def shaped(
    traces: Array, gather: PreparedGather, grid: FrameGrid, log_gains: Array, weights: Array
) -> Array:
    """Apply shaping filters.

    Parameters
    ----------
    traces : (traces, samples)
    gather : It gives their times.
    grid : That of the filters.
    log_gains : (filters, times, frequencies), of power.
    weights : (traces or 1, filters), each filter's share in each trace.
    """
    stft = STFT(traces.shape[1], grid.size)
    to_frames = hats(grid.time_ms, gather.true_ms(stft.centres))
    gains = np.exp(to_frames @ log_gains / 2).astype(np.float32)
    spectra = stft.spectra(traces)
    spectra *= np.tensordot(weights.astype(np.float32), gains, 1)
    return stft.traces(spectra)


def local_mean(values: Array, weights: Array, widths: tuple[float, float]) -> Array:
    """Apply a weighted Gaussian filter. Frames that are far from any weight take the nearest's.

    Parameters
    ----------
    values : (frames, frequencies)
    weights : (frames, 1)
    widths : σ in frames and in bins.
    """
    sums = gaussian_filter(values * weights, widths, mode=("constant", "mirror"))
    totals = gaussian_filter1d(weights, widths[0], axis=0, mode="constant")
    known = np.broadcast_to(totals > 1e-3 * totals.max(), sums.shape)
    return fill_gaps((sums / (totals + TINY)).T, known.T).T


def _measured_power(traces: Array, usable: Array, stft: STFT, expected: Array) -> Array:
    """Return P, on the scale of `expected`. Only its ratio to that is smoothed, to keep edges."""
    powers = power(stft.spectra(traces)).sum(axis=0, dtype=float)
    level = np.vecdot(powers, expected) / np.vecdot(expected, expected) + TINY
    floor = constants.SHAPING_FLOOR
    ratios = (powers / level[:, None] + floor) / (expected + floor)
    cover = stft.mean(usable).sum(axis=0)[:, None]
    return local_mean(ratios, cover, constants.POWER_SMOOTHING) * (expected + floor) + TINY


def _continuous_share(traces: Array, guide: Array, gather: PreparedGather, stft: STFT) -> Array:
    """Return γ, along the layers of `guide`."""
    layers = LayerPaths(
        guide, gather.usable, gather.positions, gather.period, constants.LAYER_DISTANCES
    )
    others, known = layers.neighbours(traces)
    spectra = stft.spectra(traces * known)
    cross = (spectra * stft.spectra(others).conj()).real.sum(axis=0, dtype=float)
    shares = cross / (power(spectra).sum(axis=0, dtype=float) + TINY)
    pairs = stft.mean(known).sum(axis=0)[:, None]
    return local_mean(shares, pairs, constants.SHARE_SMOOTHING).clip(0, 1)


def _pass_band(guide: Array, usable: Array, stft: STFT) -> Array:
    """Return a weight that is 0 in the input's stop bands, whose leakage is continuous too.

    A mute's edge or the trace's end fills them, so only whole frames count.
    """
    cover = stft.mean(usable)
    whole = cover >= constants.WHOLE_FRAME * cover.max()
    # The squared window is Hann's, which leaks far less.
    powers = power(fft.rfft(stft.split(guide, 1) * stft.window**2))
    shapes = _over_greatest((powers * whole[..., None]).sum(axis=0, dtype=float))
    shapes = local_mean(shapes, whole.sum(axis=0, dtype=float)[:, None], (1, 0))
    return (shapes / (shapes + constants.STOP_BAND)) ** 2


def _over_greatest(values: Array) -> Array:
    return values / (values.max(axis=1, keepdims=True) + np.finfo(float).tiny)
