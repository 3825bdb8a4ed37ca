"""Finds and removes echoes of the source: ringing in water or at a receiver, bubbles and ghosts.

They are too long for the windows that follow the absorption, and so are still in the reflectivity
that the solver gives. An echo ripples the spectrum, and is a peak in the cepstrum (Bogert, Healy
and Tukey, 1963). The reflectors' own luck is spread over all lags, and the long ones measure it.
What stands above it is removed: first what the gather shares, then what each trace adds to that.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor.design import Design
from seisproc.methods.gabor.interval.groups import Groups
from seisproc.transforms.gabor import minimum_phase
from seisproc.transforms.slant import phasors
from seisproc.transforms.stft import STFT, even_fast_length, power

# Lengths are in dominant periods. They and the thresholds were set by trial, between the
# correlation on `synth.earths` and the ringing left in field shots.
_LONGEST_ECHO = 16
_AGC = 12
_SHORTEST_SHARED = (0.2, 0.4)
_SHORTEST_OWN = (0.0, 0.5)  # the ramp over which lags begin to count
# Times the luck's variance: for a single echo, and for a train of them.
_SHARED_THRESHOLDS = (5.0, 1.7)
_OWN_THRESHOLDS = (3.0, 1.3)
_MATCH = 2  # the window in which predicted echoes are matched to the traces
_MATCH_DAMPING = 0.1  # of the traces' power: a weaker prediction is mostly taken on trust
_CLOSE_MATCH = 0.7  # from this share up, the rest is chance and the whole prediction is taken
_WHITE_NOISE = 0.08  # of the peak, added to both spectra: no ripple is sought far under this
_FEWEST_ECHO_LENGTHS = 4  # that a trace must hold to have echoes of its own


class Deringing:
    """A filter for each trace, designed on a reflectivity that should have the `expected` spectrum.

    `expected` and `signal_share` run from 0 to Nyquist. `ripple` is the power that the shared
    echoes give the signal, over the same range.
    """

    def __init__(
        self,
        reflectivity: Array,
        design: Design,
        groups: Groups,
        expected: Array,
        signal_share: Array,
        causal: bool,
    ) -> None:
        spans = design.usable.sum(axis=1)
        self._period = design.period
        self._groups = groups
        self._reach = reach = max(int(min(_LONGEST_ECHO * design.period, spans.max() / 5)), 2)
        self._size = size = even_fast_length(6.3 * reach)
        padded_length = max(reflectivity.shape[1] + size // 2, size)
        self._length = 2 * fft.next_fast_len(-(-padded_length // 2), real=True)
        expected, share = (
            np.interp(fft.rfftfreq(size), np.linspace(0, 0.5, len(x)), x).astype(np.float32)
            for x in (expected / expected.mean(), signal_share)
        )
        self._expected = expected
        self._white = _WHITE_NOISE * expected.max()

        spectra = self._spectra(reflectivity, design.usable)
        mean = spectra.sum(axis=0, keepdims=True)
        mean, spectra = (x / (x.mean(axis=1, keepdims=True) + 1e-30) for x in (mean, spectra))
        longest = spans.max(keepdims=True)
        shared = self._echoes(mean, expected, longest, _SHORTEST_SHARED, _SHARED_THRESHOLDS)
        own = 0 * shared
        if causal:  # a stacked trace has no receiver of its own: what sets it apart is geology
            own = self._echoes(spectra, mean, spans, _SHORTEST_OWN, _OWN_THRESHOLDS)
            own[spans < _FEWEST_ECHO_LENGTHS * reach] = 0
        # Noise fills the notches, so the signal's are deeper than those that were measured.
        measured = np.exp(shared[0])
        self.ripple = np.maximum(1 + (measured - 1) / np.maximum(share, 0.5), 0.3 * measured)
        logs = -(own + np.log(self.ripple)) / 2
        responses = fft.irfft(np.exp(logs) * (phasors(minimum_phase(logs)) if causal else 1))
        padded = np.zeros((len(responses), self._length), np.float32)
        padded[:, : size // 2] = responses[:, : size // 2]
        if not causal:  # else these are its tail, and would draw events before their time
            padded[:, -size // 2 :] = responses[:, size // 2 :]
        self._filters = fft.rfft(padded)

    def __call__(self, traces: Array) -> Array:
        """The traces less their predicted echoes, so far as they hold those.

        A direct wave far louder than the reflections need not share their echoes, and would be
        drawn again after itself. So the prediction is matched locally, by least squares that are
        damped towards the whole of it.
        """
        samples = traces.shape[1]
        spectra = fft.rfft(traces, self._length)
        spectra *= self._filters
        echoes = traces - fft.irfft(spectra)[:, :samples]
        frames = STFT(samples, even_fast_length(min(_MATCH * self._period, samples)))
        held, predicted, total = (
            self._groups.sums(frames.cover(x, 1)) for x in (traces * echoes, echoes**2, traces**2)
        )
        damping = _MATCH_DAMPING * np.abs(total) + np.float32(1e-30)
        shares = np.clip((held + damping) / (np.abs(predicted) + damping) / _CLOSE_MATCH, 0, 1)
        return traces - frames.spread(self._groups.spread(shares)) * echoes

    def _spectra(self, traces: Array, usable: Array) -> Array:
        """Each trace's power under an AGC, from its autocorrelation up to three times the reach."""
        traces = traces * usable
        length = int(_AGC * self._period)
        cover = uniform_filter1d(usable.astype(np.float32), length) + np.float32(1e-3)
        level = np.abs(uniform_filter1d(traces**2, length)) / cover
        traces = traces / np.sqrt(level + np.float32(1e-12 * level.max() + 1e-30))
        lags = np.abs(fft.fftfreq(self._size, 1 / self._size)).round().astype(int)
        taper = np.sin(np.pi / 2 * np.clip(3 - lags / self._reach, 0, 1), dtype=np.float32) ** 2
        correlations = fft.irfft(power(fft.rfft(traces, self._length))).take(lags, axis=1)
        return np.maximum(fft.rfft(correlations * taper).real, 0)

    def _echoes(
        self,
        spectra: Array,
        smooth: Array,
        spans: Array,
        shortest: tuple[float, float],
        thresholds: tuple[float, float],
    ) -> Array:
        """The logarithm of the ripple of `spectra` about `smooth`, so far as it is not luck."""
        reach = self._reach
        expected = self._expected
        white = self._white
        # The white noise flattens the ripple; this restores it in the band and ends it outside.
        scale = (expected + white) / (expected + 0.2 * white) * np.minimum(expected / white, 1)
        cepstra = fft.irfft(np.log((spectra + white) / (smooth + white)) * scale)
        luck = self._luck(cepstra[:, reach : 2 * reach], spans)
        near = cepstra[:, : int(1.25 * reach) + 1]
        single = gaussian_filter1d(near**2, self._period / 4, mode="mirror", truncate=2.5)
        train = np.minimum(near**2, 8 * luck)  # a single echo is no sign of a train
        for _ in range(2):
            train = uniform_filter1d(train, int(5 * self._period), mode="mirror")
        evidence = np.maximum(single / thresholds[0], train / thresholds[1]) / luck
        lags = np.arange(near.shape[1])
        ends = *np.multiply(shortest, self._period), reach, 1.25 * reach
        taper = np.interp(lags, np.maximum.accumulate(ends), [0, 2, 2, 0]).astype(np.float32)
        kept = near * (1 - np.clip(evidence, 1, 1e6) ** -2) * taper
        return fft.rfft(kept, self._size).real

    def _luck(self, far: Array, spans: Array) -> Array:
        """The variance of the cepstrum where it has no echo.

        A line in the spectrum rings at all lags, so a median over frequency sets it aside.
        """
        size = even_fast_length(2.1 * self._reach)
        powers = power(fft.rfft(far, size))
        expected = np.interp(fft.rfftfreq(size), fft.rfftfreq(self._size), self._expected)
        band = expected >= min(2 * self._white, expected.max())
        median = np.sort(powers[:, band])[:, band.sum() // 2]
        robust = 1.2 * band.mean() * median / np.log(2)  # as for an exponential distribution
        overlap = np.clip(1 - 1.5 * self._reach / np.maximum(spans, 1), 0.3, 1)
        variance = np.minimum(powers.mean(axis=1), robust) / self._reach / overlap
        return variance.astype(np.float32)[:, None] + np.float32(1e-12)
