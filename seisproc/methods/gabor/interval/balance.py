"""Finishes a smooth reflectivity: coloured noise, echoes, and what no Q explains.

The solver knows one smooth wavelet for each time, and white noise. Three filters follow it.

1. The gain becomes nearly Wiener's for the coloured noise, but no band is cut for being noisy.
2. Echoes are removed, and their notches are left open where they hold only noise.
3. What is then louder or weaker than the model predicts, in some traces at some time, is evened
   out with zero phase: a time-variant filter, ground roll, the stretch beside a mute.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor.design import Design
from seisproc.methods.gabor.estimate import FLOOR, Estimate
from seisproc.methods.gabor.interval.groups import Groups
from seisproc.methods.gabor.interval.ringing import Deringing
from seisproc.methods.gabor.problem import noise_power
from seisproc.transforms import kernels
from seisproc.transforms.slant import phasors
from seisproc.transforms.splines import hats
from seisproc.transforms.stft import STFT, even_fast_length, power

_FRAME = 8  # periods
_NOISE_WEIGHT = 0.75  # the output's power is the signal's share to this power; 1 is Wiener's filter
# Gains in power, over that at the wavelet's peak.
_LOW_BOOST = 30.0  # the most under the peak
_LOW_FADE = 0.12, 0.35  # dominant frequencies, over which raw data go from none of that to all
_LEAST_GAIN = 0.5  # the least anywhere, unless the data would be louder than white
_BEYOND_CHANCE = 0.25, 0.5  # the coherence from which neighbours share something, and surely do
_NOTCH_CAUTION = 0.5  # added to the exponent of Wiener's gain there, as a notch's depth is unsure
_ROUNDING = 0.2  # σ over which the band's corners are rounded, in dominant frequencies
_MOST_LIFT = 2.0
_MOST_CUT = 4.0  # of log power, by the third filter: 9 and 17 dB
# The third filter's σ in frames and bins, and how many times its own variance a departure
# must exceed. Processed data have been through filters that no model knows, so there it is local
# and unconditional, as the published estimates are. The widths are a compromise: narrower ones tie
# two Poseidon wells better, and wider ones suit a modelled stack.
_RAW = ((2.5, 1.2), 2.0)
_PROCESSED = ((0.55, 0.45), 0.0)


class Balance:
    """`output` gives the finished reflectivity. Calling it gives the data the last two filters."""

    def __init__(
        self,
        reflectivity: Array | None,
        data: Array,
        design: Design,
        estimate: Estimate,
        phase: str,
    ) -> None:
        """`reflectivity` is the solver's, and `data` supplies the bands that it has shut.

        With none, `data` supplies them all and keeps its phase. That is enough to design the
        filters, which look only at power.
        """
        assert estimate.log_noise is not None and estimate.log_gain is not None
        samples = data.shape[1]
        windows = design.windows
        groups = Groups(design.places)
        self._frames = frames = STFT(
            samples, even_fast_length(min(_FRAME * design.period, 2 * samples))
        )
        times = np.arange(frames.count) * frames.hop
        frequencies = fft.rfftfreq(frames.size)
        rows = np.rint(times / windows.hop).astype(int).clip(0, len(windows.centres) - 1)
        cells = np.ix_(rows, np.rint(frequencies / estimate.frequencies[1]).astype(int))
        top = estimate.log_power.max(axis=1)[rows, None]
        wavelet = np.exp(estimate.log_power[cells] - top) + 1e-30
        total = wavelet + np.exp(np.clip(estimate.log_noise[cells] - top, -60, 60))
        signal = _with_coherent(wavelet, total, estimate, times)

        wanted = _wanted_gain(signal, total, design.period, raw=phase != "zero")
        damping = noise_power(estimate, in_band=False)[rows, None] / np.exp(top)
        solvers = np.sqrt(wavelet) / (wavelet + damping)
        gains = np.minimum(wanted / solvers, 1.4) * (reflectivity is not None)
        spectra = frames.spectra(data)
        spectra *= ((wanted - gains * solvers) * np.exp(-top / 2)).astype(np.float32)
        if reflectivity is not None:
            spectra *= phasors(-estimate.phase[cells])
            spectra += frames.spectra(reflectivity * design.live) * gains.astype(np.float32)
        expected = wanted**2 * total

        cover = 2 * frames.cover(design.usable, 1)
        shapes = expected * ((cover.sum(axis=0) + 1e-6) / expected.sum(axis=1))[:, None]
        share = (shapes * signal / total).sum(axis=0) / shapes.sum(axis=0)
        traces = frames.traces(spectra) * design.live
        self._dering = Deringing(traces, design, groups, shapes.sum(axis=0), share, phase != "zero")
        ripple = _resolved(self._dering.ripple, frequencies)
        # In a notch the noise has been lifted with the signal, by 1/ripple.
        clean = np.minimum(total / (signal + (total - signal) / ripple), 1)
        spectra = frames.spectra(self._dering(traces) * design.live)
        spectra *= (in_notches := (clean ** (1 + _NOTCH_CAUTION)).astype(np.float32))

        style = _PROCESSED if phase == "zero" else _RAW
        evening = _evening(
            spectra, expected * clean**2, _relative_share(signal, total), cover, groups, *style
        )
        self._spectra = spectra
        self._evening = evening
        self._in_notches = in_notches
        log_gain = np.interp(np.arange(samples), windows.centres, estimate.log_gain)
        self._level = np.exp(log_gain / 2).astype(np.float32)

    def output(self) -> Array:
        return self._frames.traces(self._spectra * self._evening)

    def __call__(self, data: Array) -> Array:
        gains = self._evening * self._in_notches
        filtered = self._frames.traces(self._frames.spectra(data) * gains)
        return self._dering(filtered / self._level) * self._level


def _with_coherent(wavelet: Array, total: Array, estimate: Estimate, times: Array) -> Array:
    """The signal's power. Above its peak, what neighbours share counts, whatever the fit says."""
    observed = estimate.observed
    frequencies = np.linspace(0, 0.5, wavelet.shape[1])
    nearest = np.abs(observed.centres - times[:, None]).argmin(axis=1)
    to_bins = hats(fft.rfftfreq(len(observed.window)), frequencies).T
    above_peak = np.arange(len(frequencies)) > wavelet.argmax(axis=1)[:, None]
    coherence = (observed.coherence @ to_bins)[nearest]
    share = coherence**2 * np.interp(coherence, _BEYOND_CHANCE, [0, 1])
    return np.maximum(wavelet, total * share * above_peak)


def _damped(signal: Array, total: Array) -> Array:
    """The total power, with at least as much noise as keeps a stop band from being lifted."""
    typical = np.average(total, axis=1, weights=signal, keepdims=True)
    return np.maximum(total, signal + FLOOR * np.maximum(typical, 1))


def _relative_share(signal: Array, total: Array) -> Array:
    """The signal's share of the power, over its greatest at that time."""
    share = signal / _damped(signal, total)
    return share / share.max(axis=1, keepdims=True)


def _wanted_gain(signal: Array, total: Array, period: float, raw: bool) -> Array:
    """The amplitude of the whole inverse filter, by frame and frequency."""
    share = _relative_share(signal, total)
    squared = share**_NOISE_WEIGHT / _damped(signal, total)
    relative = np.linspace(0, 0.5 * period, signal.shape[1])  # in dominant frequencies
    peak = (signal * share * (relative <= 2)).argmax(axis=1)[:, None]  # hum is no peak
    at_peak = np.take_along_axis(squared, peak, axis=1)
    under_peak = np.arange(signal.shape[1]) < peak
    most = at_peak * _LOW_BOOST ** (np.interp(relative, _LOW_FADE, [0, 1]) if raw else 1)
    squared = np.where(under_peak, np.minimum(squared, most), squared)
    squared = np.maximum(squared, np.minimum(_LEAST_GAIN * at_peak, 1 / total))
    # A band with sharp corners rings.
    amplitudes = np.sqrt(squared * total)
    rounded = gaussian_filter1d(amplitudes, _ROUNDING / relative[1], axis=1, mode="mirror")
    return np.minimum(amplitudes, rounded) / np.sqrt(total)


def _resolved(ripple: Array, frequencies: Array) -> Array:
    """A fine spectrum as the frames' bins see it."""
    logs = gaussian_filter1d(np.log(ripple), 0.3 * len(ripple) / len(frequencies))
    return np.exp(np.interp(frequencies, np.linspace(0, 0.5, len(ripple)), logs))


def _evening(
    spectra: Array,
    expected: Array,
    share: Array,
    cover: Array,
    groups: Groups,
    widths: tuple[float, float],
    threshold: float,
) -> Array:
    """Gains by trace, frame and frequency that give `spectra` the expected shape at their level."""
    powers = groups.sums(power(spectra)) + np.float32(1e-30)
    present = groups.sums(cover)[..., None] + np.float32(1e-5)
    expected = (expected / expected.max(axis=1, keepdims=True)).astype(np.float32) + 1e-12
    weights = expected / expected.sum(axis=1, keepdims=True)

    def band_mean(values: Array) -> Array:
        return np.einsum("gtf,tf->gt", values, weights)[..., None]

    level = np.exp(
        band_mean(
            np.log(kernels.three_point_sum(powers, 2))
            - np.log(kernels.three_point_sum(expected, 1))
        )
    )
    slight = np.float32(0.03)  # of the peak: far outside the band, a departure matters little
    ratios = (powers / level + slight) / (expected + slight)
    departures = np.log(
        groups.smoothed(ratios * present, widths) / groups.smoothed(present, widths)
    )
    departures -= band_mean(departures)
    if threshold:
        # Bins two apart are nearly independent, so their difference measures a cell's variance.
        logs = np.log(ratios)
        counted = (present * weights)[..., 2:] + 1e-30
        scatter = float(np.average((logs[..., 2:] - logs[..., :-2]) ** 2, weights=counted))
        variance = scatter / (4 * np.pi * widths[0] * widths[1])
        energy = groups.smoothed(departures**2, (2, 2)) + np.float32(1e-12)
        departures *= np.clip(1 - threshold * variance / energy, 0, 1)
    lifts = np.clip(-departures, 0, _MOST_LIFT) * share.astype(np.float32)
    return groups.spread(np.exp((lifts - np.clip(departures, 0, _MOST_CUT)) / 2))
