"""Echoes of the source: water-layer ringing, bubbles and ghosts.

They are too long for the windows that follow the absorption, and so are still in the solution. An
echo ripples the spectrum, and is a peak in the cepstrum (Bogert, Healy and Tukey, 1963), while the
reflectivity's own scatter is spread over all lags. So the peaks that stand above the scatter of the
long lags are kept, and the filter that removes them is the exponential of minus their spectrum.
A cepstrum here is that of the logarithm of power, at lags from 0 samples up.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from seisproc.arrays import TINY, Array
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.continuity import levelled
from seisproc.transforms.stft import even_fast_length, power


def longest_echo(period: float, samples: int) -> int:
    """Return the longest lag at which echoes are sought, in samples.

    Parameters
    ----------
    period : The dominant period, in samples.
    samples : The usable length of the traces.
    """
    return max(int(min(constants.LONGEST_ECHO * period, samples / constants.ECHOES_IN_TRACE)), 2)


class EchoAnalysis:
    """Measures the ripple in the spectra of deconvolved traces, and tells echoes from scatter.

    Parameters
    ----------
    period : The dominant period, in samples.
    longest : From `longest_echo`.

    Attributes
    ----------
    frequencies : Those of the spectra, in cycles per sample.
    """

    def __init__(self, period: float, longest: int) -> None:
        self._period = period
        self._longest = longest
        self._size = even_fast_length(6.3 * longest)  # which holds the tapered lags to either side
        self.frequencies = fft.rfftfreq(self._size)

    def spectra(self, traces: Array, usable: Array) -> Array:
        """Estimate each trace's power spectrum under an AGC, from its tapered autocorrelation.

        Parameters
        ----------
        traces : (traces, samples)
        usable : (traces, samples), true for the samples that count.

        Returns
        -------
        (traces, frequencies), each in proportion to its usable length.
        """
        traces = levelled(traces, usable, self._period)
        length = fft.next_fast_len(max(traces.shape[1] + self._size // 2, self._size), real=True)
        lags = np.abs(fft.fftfreq(self._size, 1 / self._size)).round().astype(int)
        ramp = np.clip(3 - lags / self._longest, 0, 1)
        taper = np.sin(np.pi / 2 * ramp, dtype=np.float32) ** 2
        correlations = fft.irfft(power(fft.rfft(traces, length)), length).take(lags, axis=1)
        return np.maximum(fft.rfft(correlations * taper).real, 0)

    def cepstra(self, spectra: Array, expected: Array) -> Array:
        """Return the cepstra of the ripple of some spectra, as (traces, lags).

        Parameters
        ----------
        spectra : (traces, frequencies), at any level.
        expected : (frequencies,), what they would be with no ripple.
        """
        band = expected / (expected.max() + TINY) + 1e-12
        spectra = spectra * (band.mean() / (spectra.mean(axis=1, keepdims=True) + TINY))
        white = constants.ECHO_PREWHITENING
        # The white noise flattens the ripple; this restores it in the band and ends it outside.
        scale = (band + white) / (band + 0.2 * white) * np.minimum(band / white, 1)
        ripple = np.log((spectra + white) / (band + white)) * scale
        return fft.irfft(ripple.astype(np.float32))[:, : 2 * self._longest]

    def echoes(
        self, spectra: Array, expected: Array, lengths: Array, rule: constants.EchoRule
    ) -> Array:
        """Return what is significant of `cepstra`, as (traces, lags).

        Parameters
        ----------
        spectra, expected : As for `cepstra`.
        lengths : (traces,), the usable samples from which each spectrum came.
        rule : Which peaks count.
        """
        longest = self._longest
        cepstra = self.cepstra(spectra, expected)
        variance = self._variance(cepstra[:, longest:], expected, lengths)
        near = cepstra[:, : int(1.25 * longest) + 1]
        single = gaussian_filter1d(near**2, self._period / 4, mode="mirror", truncate=2.5)
        train = np.minimum(near**2, 8 * variance)  # a single echo is no sign of a train
        for _ in range(2):
            train = uniform_filter1d(train, int(5 * self._period), mode="mirror")
        significance = np.maximum(single / rule.single, train / rule.train) / variance
        corners = *np.multiply(rule.shortest, self._period), longest, 1.25 * longest
        taper = np.interp(np.arange(near.shape[1]), np.maximum.accumulate(corners), [0, 1, 1, 0])
        long_enough = lengths[:, None] >= rule.fewest_lengths * longest
        return near * (1 - np.clip(significance, 1, 1e6) ** -2) * taper * long_enough

    def _variance(self, far: Array, expected: Array, lengths: Array) -> Array:
        """Estimate the variance of the cepstrum where it has no echo, from its long lags.

        A line in the spectrum rings at all lags, so a median over frequency sets it aside.
        """
        size = even_fast_length(2.1 * self._longest)
        powers = power(fft.rfft(far, size))
        expected = np.interp(fft.rfftfreq(size), self.frequencies, expected)
        band = expected >= 2 * constants.ECHO_PREWHITENING * expected.max()
        median = np.sort(powers[:, band])[:, band.sum() // 2]
        robust = 1.2 * band.mean() * median / np.log(2)  # as for an exponential distribution
        overlap = np.clip(1 - 1.5 * self._longest / np.maximum(lengths, 1), 0.3, 1)
        variance = np.minimum(powers.mean(axis=1), robust) / self._longest / overlap
        return variance.astype(np.float32)[:, None] + np.float32(1e-12)


def without_echoes(
    traces: Array, cepstra: Array, causal: bool, weights: Array | None = None
) -> Array:
    """Divide the echoes out of traces.

    Parameters
    ----------
    traces : (traces, samples)
    cepstra : (filters, lags). Without `weights`, there is one for all traces or one for each.
    causal : Whether the filters are of minimum phase, or else of zero phase.
    weights : (traces or 1, filters), each filter's share in each trace.
    """
    if not cepstra.any():
        return traces
    samples = traces.shape[1]
    reach = constants.ECHO_FILTER_LENGTHS * cepstra.shape[1]
    logs = -fft.rfft(cepstra.astype(np.float32), 2 * fft.next_fast_len(reach, real=True))
    responses = fft.irfft(np.exp(logs if causal else logs.real))
    length = fft.next_fast_len(max(samples, reach) + reach, real=True)
    padded = np.zeros((len(responses), length), np.float32)
    padded[:, :reach] = responses[:, :reach]
    if not causal:  # else these are its tail, and would draw events before their time
        padded[:, -reach:] = responses[:, -reach:]
    filters = fft.rfft(padded)
    if weights is not None:
        filters = weights.astype(np.complex64) @ filters
    return fft.irfft(fft.rfft(traces, length) * filters, length)[:, :samples]
