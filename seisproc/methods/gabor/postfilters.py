"""The three post-filters of the default estimate. EMPIRICAL: they are not one named estimator.

The solver knows one smooth wavelet for each time, and white noise. Three filters follow it.

1. *Gain for coloured noise.* The gain becomes nearly Wiener's for the fitted noise spectrum, but no
   band is cut for being noisy, and the lowest frequencies are boosted only so far.
2. *Echo removal.* Ringing, bubbles and ghosts are too long for the windows that follow the
   absorption, and so are still in the solution. An echo ripples the spectrum, and is a peak in the
   cepstrum (Bogert, Healy and Tukey, 1963). Such peaks are removed, and their notches are left
   open where they hold only noise.
3. *Residual whitening.* What is then louder or weaker than the model predicts, in some traces at
   some time, is evened out with zero phase: a time-variant filter, ground roll, or the stretch
   beside a mute.

All three depend on the data, so they make the deconvolution nonlinear. The rest of the method
knows only `PostFilters`, and their numbers stand here, so that they can be replaced as a whole.
"""

from math import prod

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter, gaussian_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor.constants import WATER_LEVEL
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.methods.gabor.wavelets import WaveletEstimate
from seisproc.transforms import kernels
from seisproc.transforms.gabor import minimum_phase
from seisproc.transforms.slant import phasors
from seisproc.transforms.splines import hats
from seisproc.transforms.stft import STFT, even_fast_length, power

# These numbers, and those inside the functions, were set by trial on the earths of `synth.earths`
# and on field shots. Lengths are in dominant periods.
_FRAME_PERIODS = 8
_GROUP_TRACES = 8  # along each side of a group

# The gain for coloured noise. Gains are in power, over that at the wavelet's peak.
_WIENER_EXPONENT = 0.75  # the output's power is the signal's share to this power; 1 is Wiener's
_LOW_BOOST = 30.0  # the most below the peak
_LOW_FADE = 0.12, 0.35  # dominant frequencies, over which raw data go from none of that to all
_LEAST_GAIN = 0.5  # the least anywhere, unless the data would be louder than white
_SIGNIFICANT_COHERENCE = 0.25, 0.5  # from which neighbours may share something, and surely do
_CORNER_ROUNDING = 0.2  # σ over which the band's corners are rounded, in dominant frequencies

# Echo removal
_LONGEST_ECHO = 16
_AGC_LENGTH = 12
_SHORTEST_SHARED_ECHO = 0.2, 0.4  # the ramp over which lags begin to count, for the gather, and
_SHORTEST_OWN_ECHO = 0.0, 0.5  # for one trace
_SHARED_THRESHOLDS = 5.0, 1.7  # times the cepstrum's variance: for one echo, and for a train
_OWN_THRESHOLDS = 3.0, 1.3
_MATCH_LENGTH = 2  # the window in which predicted echoes are matched to the traces
_MATCH_DAMPING = 0.1  # of the traces' power: a weaker prediction is mostly taken on trust
_CLOSE_MATCH = 0.7  # from this fraction up, the whole prediction is taken
_PREWHITENING = 0.08  # of the peak, added to both spectra: no ripple is sought far below this
_FEWEST_ECHO_LENGTHS = 4  # that a trace must hold to have echoes of its own
_NOTCH_CAUTION = 0.5  # added to the exponent of Wiener's gain in a notch, whose depth is unsure

# Residual whitening
_MOST_BOOST = 2.0  # in log power: 9 dB
_MOST_CUT = 4.0  # 17 dB
# Its σ in frames and bins, and how many times its own variance a departure must exceed. Processed
# data have been through filters that no model knows, so there it is local and unconditional. Those
# widths are a compromise: narrower ones tie two Poseidon wells better, and wider ones suit a
# modelled stack.
_RAW_WHITENING = (2.5, 1.2), 2.0
_PROCESSED_WHITENING = (0.55, 0.45), 0.0


class PostFilters:
    """Designs the three filters on one gather.

    Parameters
    ----------
    reflectivity : (traces, samples), the solver's. With None, `data` supplies every band and keeps
        its phase. That is enough to design the filters, which look only at power.
    data : (traces, samples), which supplies the bands that the solver has shut.
    gather : The input.
    estimate : Its wavelets, with their gain and noise.
    phase : The wavelets' phase. "zero" is taken to mean processed data.
    """

    def __init__(
        self,
        reflectivity: Array | None,
        data: Array,
        gather: PreparedGather,
        estimate: WaveletEstimate,
        phase: str,
    ) -> None:
        assert estimate.log_noise is not None and estimate.log_gain is not None
        raw = phase != "zero"
        samples = data.shape[1]
        windows = gather.windows
        groups = TraceBlocks(gather.positions)
        stft = STFT(samples, even_fast_length(min(_FRAME_PERIODS * gather.period, 2 * samples)))

        # The model's powers in each cell of the STFT, over the wavelet's peak.
        times = np.arange(stft.count) * stft.hop
        frequencies = fft.rfftfreq(stft.size)
        rows = np.rint(times / windows.hop).astype(int).clip(0, len(windows.centres) - 1)
        cells = np.ix_(rows, np.rint(frequencies / estimate.frequencies[1]).astype(int))
        log_peak = estimate.log_power.max(axis=1)[rows, None]
        wavelet = np.exp(estimate.log_power[cells] - log_peak) + 1e-30
        total = wavelet + np.exp(np.clip(estimate.log_noise[cells] - log_peak, -60, 60))
        signal = _signal_power(wavelet, total, estimate, times)

        # 1. The solution is scaled to the wanted gain, and the data make up what it lacks.
        wanted = _wanted_gain(signal, total, gather.period, raw)
        damping = estimate.noise_power(in_band=False)[rows, None] / np.exp(log_peak)
        solver_gain = np.sqrt(wavelet) / (wavelet + damping)
        scales = np.zeros_like(wanted)
        if reflectivity is not None:
            scales = np.minimum(wanted / solver_gain, 1.4)
        spectra = stft.spectra(data)
        spectra *= ((wanted - scales * solver_gain) * np.exp(-log_peak / 2)).astype(np.float32)
        if reflectivity is not None:
            spectra *= phasors(-estimate.phase[cells])
            spectra += stft.spectra(reflectivity * gather.live) * scales.astype(np.float32)
        expected_power = wanted**2 * total

        # 2. Echoes are removed.
        cover = 2 * stft.cover(gather.usable, 1)
        shapes = expected_power * ((cover.sum(axis=0) + 1e-6) / expected_power.sum(axis=1))[:, None]
        signal_share = (shapes * signal / total).sum(axis=0) / shapes.sum(axis=0)
        traces = stft.traces(spectra) * gather.live
        self._echoes = _EchoFilter(traces, gather, groups, shapes.sum(axis=0), signal_share, raw)
        ripple = _at_frame_resolution(self._echoes.ripple, frequencies)
        # In a notch the noise has been raised with the signal, by 1/ripple.
        wiener_gain = np.minimum(total / (signal + (total - signal) / ripple), 1)
        self._notch_gain = (wiener_gain ** (1 + _NOTCH_CAUTION)).astype(np.float32)
        self._spectra = stft.spectra(self._echoes.remove(traces) * gather.live)
        self._spectra *= self._notch_gain

        # 3. What still departs from the expected spectrum is evened out.
        self._whitening_gain = _residual_whitening_gain(
            self._spectra,
            expected_power * wiener_gain**2,
            _relative_share(signal, total),
            cover,
            groups,
            *(_RAW_WHITENING if raw else _PROCESSED_WHITENING),
        )
        log_gain = np.interp(np.arange(samples), windows.centres, estimate.log_gain)
        self._level = np.exp(log_gain / 2).astype(np.float32)
        self._stft = stft

    def reflectivity(self) -> Array:
        """Return the reflectivity after all three filters, as (traces, samples)."""
        return self._stft.traces(self._spectra * self._whitening_gain)

    def filter_data(self, data: Array) -> Array:
        """Apply the last two filters to data, before a sparse inversion.

        Parameters
        ----------
        data : (traces, samples)
        """
        gains = self._whitening_gain * self._notch_gain
        filtered = self._stft.traces(self._stft.spectra(data) * gains)
        return self._echoes.remove(filtered / self._level) * self._level


class TraceBlocks:
    """Blocks of neighbouring traces: a row of them along a line, or a grid of them in a cube.

    Parameters
    ----------
    positions : (traces, dimensions), in whole traces.
    """

    def __init__(self, positions: Array) -> None:
        positions = positions - positions.min(axis=0)
        extents = positions.max(axis=0) + 1
        self._shape = tuple(-(-extents // _GROUP_TRACES))
        scaled = (positions + 0.5) * self._shape / extents
        members = np.ravel_multi_index(tuple(scaled.astype(int).T), self._shape)
        self._membership = (members == np.arange(prod(self._shape))[:, None]).astype(np.float32)
        weights = np.ones((len(positions), 1))
        for along, count in zip(scaled.T, self._shape, strict=True):
            linear = hats(np.arange(count) + 0.5, along)
            weights = (weights[:, :, None] * linear[:, None]).reshape(len(positions), -1)
        self._interpolation = weights.astype(np.float32)

    def sums(self, values: Array) -> Array:
        """Sum over each group's traces, which gives (groups, ...).

        Parameters
        ----------
        values : (traces, ...)
        """
        return (self._membership @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    def interpolate(self, values: Array) -> Array:
        """Interpolate linearly between the groups' centres, which gives (traces, ...).

        Parameters
        ----------
        values : (groups, ...)
        """
        by_trace = self._interpolation @ values.reshape(len(values), -1)
        return by_trace.reshape(-1, *values.shape[1:])

    def smooth(self, values: Array, widths: tuple[float, ...]) -> Array:
        """Apply a Gaussian filter, with a σ of one group across the traces.

        Parameters
        ----------
        values : (groups, ...)
        widths : σ along each of the other axes, in points.
        """
        grid = values.reshape(*self._shape, *values.shape[1:])
        across = [1.0] * len(self._shape)
        return gaussian_filter(grid, (*across, *widths), truncate=2.5).reshape(values.shape)


def _signal_power(wavelet: Array, total: Array, estimate: WaveletEstimate, times: Array) -> Array:
    """Return the wavelet's power; or above its peak, the coherent power if that is more."""
    observed = estimate.observed
    frequencies = np.linspace(0, 0.5, wavelet.shape[1])
    nearest = np.abs(observed.centres - times[:, None]).argmin(axis=1)
    to_bins = hats(fft.rfftfreq(len(observed.window)), frequencies).T
    above_peak = np.arange(len(frequencies)) > wavelet.argmax(axis=1)[:, None]
    coherence = (observed.coherence @ to_bins)[nearest]
    share = coherence**2 * np.interp(coherence, _SIGNIFICANT_COHERENCE, [0, 1])
    return np.maximum(wavelet, total * share * above_peak)


def _with_water_level(signal: Array, total: Array) -> Array:
    """Return the total power, with enough noise to keep a stop band from being raised."""
    typical = np.average(total, axis=1, weights=signal, keepdims=True)
    return np.maximum(total, signal + WATER_LEVEL * np.maximum(typical, 1))


def _relative_share(signal: Array, total: Array) -> Array:
    """Return the signal's share of the power, over its greatest at that time."""
    share = signal / _with_water_level(signal, total)
    return share / share.max(axis=1, keepdims=True)


def _wanted_gain(signal: Array, total: Array, period: float, raw: bool) -> Array:
    """Return the amplitude of the whole inverse filter, by frame and frequency."""
    share = _relative_share(signal, total)
    squared = share**_WIENER_EXPONENT / _with_water_level(signal, total)
    relative = np.linspace(0, 0.5 * period, signal.shape[1])  # in dominant frequencies
    peak = (signal * share * (relative <= 2)).argmax(axis=1)[:, None]  # higher, it may be hum
    at_peak = np.take_along_axis(squared, peak, axis=1)
    below_peak = np.arange(signal.shape[1]) < peak
    most = at_peak * _LOW_BOOST ** (np.interp(relative, _LOW_FADE, [0, 1]) if raw else 1)
    squared = np.where(below_peak, np.minimum(squared, most), squared)
    squared = np.maximum(squared, np.minimum(_LEAST_GAIN * at_peak, 1 / total))
    # A band with sharp corners rings.
    amplitudes = np.sqrt(squared * total)
    rounded = gaussian_filter1d(amplitudes, _CORNER_ROUNDING / relative[1], axis=1, mode="mirror")
    return np.minimum(amplitudes, rounded) / np.sqrt(total)


def _at_frame_resolution(ripple: Array, frequencies: Array) -> Array:
    """Smooth a fine spectrum to what the frames' bins resolve."""
    logs = gaussian_filter1d(np.log(ripple), 0.3 * len(ripple) / len(frequencies))
    return np.exp(np.interp(frequencies, np.linspace(0, 0.5, len(ripple)), logs))


def _residual_whitening_gain(
    spectra: Array,
    expected: Array,
    signal_share: Array,
    cover: Array,
    groups: TraceBlocks,
    widths: tuple[float, float],
    threshold: float,
) -> Array:
    """Return gains by trace, frame and frequency that give `spectra` the expected shape."""
    powers = groups.sums(power(spectra)) + np.float32(1e-30)
    present = groups.sums(cover)[..., None] + np.float32(1e-5)
    expected = (expected / expected.max(axis=1, keepdims=True)).astype(np.float32) + 1e-12
    weights = expected / expected.sum(axis=1, keepdims=True)

    def band_mean(values: Array) -> Array:
        return np.einsum("gtf,tf->gt", values, weights)[..., None]

    log_powers = np.log(kernels.three_point_sum(powers, 2))
    level = np.exp(band_mean(log_powers - np.log(kernels.three_point_sum(expected, 1))))
    floor = np.float32(0.03)  # of the peak: far outside the band, a departure matters little
    ratios = (powers / level + floor) / (expected + floor)
    departures = np.log(groups.smooth(ratios * present, widths) / groups.smooth(present, widths))
    departures -= band_mean(departures)
    if threshold:
        # Bins two apart are nearly independent, so their difference measures a cell's variance.
        logs = np.log(ratios)
        counted = (present * weights)[..., 2:] + 1e-30
        scatter = float(np.average((logs[..., 2:] - logs[..., :-2]) ** 2, weights=counted))
        variance = scatter / (4 * np.pi * widths[0] * widths[1])
        energy = groups.smooth(departures**2, (2, 2)) + np.float32(1e-12)
        departures *= np.clip(1 - threshold * variance / energy, 0, 1)
    boosts = np.clip(-departures, 0, _MOST_BOOST) * signal_share.astype(np.float32)
    return groups.interpolate(np.exp((boosts - np.clip(departures, 0, _MOST_CUT)) / 2))


class _EchoFilter:
    """A filter for each trace, designed on a reflectivity that should have the `expected` spectrum.

    The reflectivity's own scatter is spread over all lags of the cepstrum, and the long lags
    measure it. What stands above it is removed: first what the gather shares, then what each trace
    adds to that. `expected` and `signal_share` run from 0 to Nyquist. So does `ripple`, which is
    the power that the shared echoes give the signal.
    """

    def __init__(
        self,
        reflectivity: Array,
        gather: PreparedGather,
        groups: TraceBlocks,
        expected: Array,
        signal_share: Array,
        causal: bool,
    ) -> None:
        lengths = gather.usable.sum(axis=1)
        self._period = gather.period
        self._groups = groups
        self._longest_lag = max(int(min(_LONGEST_ECHO * gather.period, lengths.max() / 5)), 2)
        size = even_fast_length(6.3 * self._longest_lag)
        self._size = size
        padded_length = max(reflectivity.shape[1] + size // 2, size)
        self._length = 2 * fft.next_fast_len(-(-padded_length // 2), real=True)

        def resampled(spectrum: Array) -> Array:
            known = np.linspace(0, 0.5, len(spectrum))
            return np.interp(fft.rfftfreq(size), known, spectrum).astype(np.float32)

        self._expected = resampled(expected / expected.mean())
        self._white = _PREWHITENING * self._expected.max()

        spectra = self._spectra(reflectivity, gather.usable)
        mean = spectra.sum(axis=0, keepdims=True)
        mean = mean / (mean.mean(axis=1, keepdims=True) + 1e-30)
        spectra = spectra / (spectra.mean(axis=1, keepdims=True) + 1e-30)
        longest = lengths.max(keepdims=True)
        shared = self._log_ripple(
            mean, self._expected, longest, _SHORTEST_SHARED_ECHO, _SHARED_THRESHOLDS
        )
        own = np.zeros_like(shared)
        if causal:  # a stacked trace has no receiver of its own: what sets it apart is geology
            own = self._log_ripple(spectra, mean, lengths, _SHORTEST_OWN_ECHO, _OWN_THRESHOLDS)
            own[lengths < _FEWEST_ECHO_LENGTHS * self._longest_lag] = 0
        # Noise fills the notches, so the signal's are deeper than those that were measured.
        measured = np.exp(shared[0])
        deepened = 1 + (measured - 1) / np.maximum(resampled(signal_share), 0.5)
        self.ripple = np.maximum(deepened, 0.3 * measured)

        logs = -(own + np.log(self.ripple)) / 2
        responses = fft.irfft(np.exp(logs) * (phasors(minimum_phase(logs)) if causal else 1))
        padded = np.zeros((len(responses), self._length), np.float32)
        padded[:, : size // 2] = responses[:, : size // 2]
        if not causal:  # else these are its tail, and would draw events before their time
            padded[:, -size // 2 :] = responses[:, size // 2 :]
        self._filters = fft.rfft(padded)

    def remove(self, traces: Array) -> Array:
        """Subtract the predicted echoes, so far as the traces hold them (adaptive subtraction).

        A direct wave far louder than the reflections need not share their echoes, and would be
        drawn again after itself. So the prediction is matched locally, by least squares that are
        damped towards the whole of it.
        """
        samples = traces.shape[1]
        spectra = fft.rfft(traces, self._length)
        spectra *= self._filters
        echoes = traces - fft.irfft(spectra)[:, :samples]
        frames = STFT(samples, even_fast_length(min(_MATCH_LENGTH * self._period, samples)))

        def local_sum(products: Array) -> Array:
            return self._groups.sums(frames.cover(products, 1))

        damping = _MATCH_DAMPING * np.abs(local_sum(traces**2)) + np.float32(1e-30)
        match = (local_sum(traces * echoes) + damping) / (np.abs(local_sum(echoes**2)) + damping)
        shares = np.clip(match / _CLOSE_MATCH, 0, 1)
        return traces - frames.spread(self._groups.interpolate(shares)) * echoes

    def _spectra(self, traces: Array, usable: Array) -> Array:
        """Return each trace's power under an AGC, from its tapered autocorrelation."""
        traces = traces * usable
        length = int(_AGC_LENGTH * self._period)
        cover = uniform_filter1d(usable.astype(np.float32), length) + np.float32(1e-3)
        level = np.abs(uniform_filter1d(traces**2, length)) / cover
        traces = traces / np.sqrt(level + np.float32(1e-12 * level.max() + 1e-30))
        lags = np.abs(fft.fftfreq(self._size, 1 / self._size)).round().astype(int)
        ramp = np.clip(3 - lags / self._longest_lag, 0, 1)
        taper = np.sin(np.pi / 2 * ramp, dtype=np.float32) ** 2
        correlations = fft.irfft(power(fft.rfft(traces, self._length))).take(lags, axis=1)
        return np.maximum(fft.rfft(correlations * taper).real, 0)

    def _log_ripple(
        self,
        spectra: Array,
        smooth: Array,
        lengths: Array,
        shortest: tuple[float, float],
        thresholds: tuple[float, float],
    ) -> Array:
        """Return the logarithm of the ripple of `spectra` about `smooth`, where significant."""
        longest = self._longest_lag
        expected = self._expected
        white = self._white
        # The white noise flattens the ripple; this restores it in the band and ends it outside.
        scale = (expected + white) / (expected + 0.2 * white) * np.minimum(expected / white, 1)
        cepstra = fft.irfft(np.log((spectra + white) / (smooth + white)) * scale)
        variance = self._cepstral_variance(cepstra[:, longest : 2 * longest], lengths)
        near = cepstra[:, : int(1.25 * longest) + 1]
        single = gaussian_filter1d(near**2, self._period / 4, mode="mirror", truncate=2.5)
        train = np.minimum(near**2, 8 * variance)  # a single echo is no sign of a train
        for _ in range(2):
            train = uniform_filter1d(train, int(5 * self._period), mode="mirror")
        significance = np.maximum(single / thresholds[0], train / thresholds[1]) / variance
        lags = np.arange(near.shape[1])
        corners = *np.multiply(shortest, self._period), longest, 1.25 * longest
        taper = np.interp(lags, np.maximum.accumulate(corners), [0, 2, 2, 0]).astype(np.float32)
        kept = near * (1 - np.clip(significance, 1, 1e6) ** -2) * taper
        return fft.rfft(kept, self._size).real

    def _cepstral_variance(self, far: Array, lengths: Array) -> Array:
        """Estimate the variance of the cepstrum where it has no echo, from its long lags.

        A line in the spectrum rings at all lags, so a median over frequency sets it aside.
        """
        size = even_fast_length(2.1 * self._longest_lag)
        powers = power(fft.rfft(far, size))
        expected = np.interp(fft.rfftfreq(size), fft.rfftfreq(self._size), self._expected)
        band = expected >= min(2 * self._white, expected.max())
        median = np.sort(powers[:, band])[:, band.sum() // 2]
        robust = 1.2 * band.mean() * median / np.log(2)  # as for an exponential distribution
        overlap = np.clip(1 - 1.5 * self._longest_lag / np.maximum(lengths, 1), 0.3, 1)
        variance = np.minimum(powers.mean(axis=1), robust) / self._longest_lag / overlap
        return variance.astype(np.float32)[:, None] + np.float32(1e-12)
