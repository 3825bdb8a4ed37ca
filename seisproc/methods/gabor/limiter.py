"""The post-filter of `constant-q`, `hyperbolic` and `boxcar`. The default does not use it.

One smooth wavelet cannot know of a time-variant filter, a noisy end of the line or the stretch
beside a mute. So the result's short-time spectrum is measured locally, and is turned down where it
has come out above a white one, or where neighbouring traces do not share it. This is an empirical
rule, and not an estimator from the literature.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter, uniform_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.methods.gabor.wavelets import WaveletEstimate
from seisproc.transforms.stft import STFT, even_fast_length, power


class SpectralLimiter:
    """A zero-phase gain of at most 1, by trace, time and frequency.

    Parameters
    ----------
    reflectivity : (traces, samples), a smooth solution, on which the gain is designed.
    gather : The input.
    estimate : Its wavelets.
    """

    def __init__(
        self, reflectivity: Array, gather: PreparedGather, estimate: WaveletEstimate
    ) -> None:
        traces, samples = reflectivity.shape
        size = even_fast_length(min(constants.LIMITER_FRAME_PERIODS * gather.period, 2 * samples))
        stft = STFT(samples, size)
        wavelet, fixed_gains = _wavelet_and_fixed_gains(stft, gather, estimate)
        band_weights = wavelet / wavelet.sum(axis=1, keepdims=True)

        spectra = stft.spectra(reflectivity * gather.live) * fixed_gains.astype(np.float32)
        starts = np.arange(0, traces, constants.LIMITER_TRACES)
        powers = np.add.reduceat(power(spectra), starts).astype(float)
        logs = np.log(uniform_filter1d(powers, constants.LIMITER_SMOOTHING[-1]).clip(1e-300))
        band_level = np.exp((logs * band_weights).sum(axis=2, keepdims=True)) + 1e-30
        cover = np.add.reduceat(stft.cover(gather.live, 1), starts)[..., None] + 1e-9
        local_power = _local_mean(powers / band_level * cover) / _local_mean(cover)

        coherent_share = _coherent_share(spectra, starts, band_level, band_weights)
        allowed = constants.LIMITER_HEADROOM * coherent_share
        gains = np.sqrt(np.minimum(allowed / np.maximum(local_power, 1e-30), 1)) * fixed_gains
        by_trace = gains.astype(np.float32)[np.arange(traces) // constants.LIMITER_TRACES]
        self._gains = uniform_filter1d(by_trace, constants.LIMITER_TRACES + 1, axis=0)
        self._stft = stft

    def apply(self, traces: Array) -> Array:
        """Filter the reflectivity, or the data.

        Parameters
        ----------
        traces : (traces, samples)
        """
        return self._stft.traces(self._stft.spectra(traces) * self._gains)


def _wavelet_and_fixed_gains(
    stft: STFT, gather: PreparedGather, estimate: WaveletEstimate
) -> tuple[Array, Array]:
    """Return the wavelet's power over its peak, and the gains that all traces share.

    Both are (frames, frequencies). Below the peak the gain limits the deconvolution's boost, and
    above it the gain is a mild Wiener filter.
    """
    rows = np.rint(np.arange(stft.count) * stft.hop / gather.windows.hop).astype(int)
    bins = np.rint(fft.rfftfreq(stft.size) * 2 * (len(estimate.frequencies) - 1)).astype(int)
    log_peak = estimate.log_power.max(axis=1, keepdims=True)
    wavelet = np.exp(estimate.log_power - log_peak).take(rows, axis=0, mode="clip")[:, bins] + 1e-30
    noise = estimate.noise_power(in_band=False)[:, None] / np.exp(log_peak)
    noise = noise.take(rows, axis=0, mode="clip")
    below_peak = np.arange(len(bins)) < wavelet.argmax(axis=1)[:, None]
    low_gains = np.sqrt(np.minimum(wavelet * constants.LIMITER_LOW_BOOST, 1))
    high_gains = wavelet / (wavelet + constants.LIMITER_NOISE_SHARE * noise)
    return wavelet, np.where(below_peak, low_gains, high_gains)


def _local_mean(values: Array) -> Array:
    return uniform_filter(values, constants.LIMITER_SMOOTHING)


def _coherent_share(
    spectra: Array, starts: Array, band_level: Array, band_weights: Array
) -> Array | float:
    """Return a power of the squared coherence of neighbours, over its mean in the signal's band."""
    if len(spectra) < 2 * constants.LIMITER_TRACES:
        return 1.0
    cross = np.zeros_like(spectra)
    cross[1:] = spectra[1:] * spectra[:-1].conj()
    by_chance = np.add.reduceat(power(cross), starts).astype(float)
    coherent = power(np.add.reduceat(cross, starts)) - by_chance
    greatest = np.add.reduceat(np.abs(cross), starts) ** 2 - by_chance
    squared = np.clip(_local_mean(coherent / (np.abs(greatest) + 1e-30 * band_level**2)), 0, 1)
    in_band = (squared * band_weights).sum(axis=2, keepdims=True)
    if np.median(in_band) < constants.LIMITER_COHERENCE**2:
        return 1.0
    ratio = squared / np.maximum(in_band, constants.LIMITER_LEAST_IN_BAND)
    return np.clip(ratio, constants.LIMITER_LEAST_RATIO, 1) ** constants.LIMITER_EXPONENT
