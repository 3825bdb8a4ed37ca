"""Turns the fitted spectral model into a wavelet and a noise level for each Gabor window."""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.methods.gabor.spectrogram import Spectrogram
from seisproc.methods.gabor.whittle import SpectralModel
from seisproc.transforms.gabor import minimum_phase

_PARABOLA = 3  # coefficients


@dataclass(frozen=True)
class WaveletEstimate:
    """What is known of a gather's wavelets and noise. Frequencies run from 0 to Nyquist.

    Attributes
    ----------
    log_power : (windows, frequencies), of the wavelet with the gain.
    phase : (windows, frequencies), in radians.
    white_noise : (windows,), the power of the white noise that stands for all the noise.
    coloured_noise : (windows,), the power by which the noise in the signal's band exceeds that.
    source : (frequencies,), the source's complex spectrum, with a peak of 1.
    absorption : Q against true time.
    signal_times : The first and last true times, in samples, over which Q is reported.
    observed : The spectrogram that was fitted.
    log_gain : (windows,). None for the smoothings, which do not tell gain from absorption.
    log_noise : (windows, frequencies), of all the noise, if that was fitted.
    unweighted : Whether the 1-norm is to ignore the wavelets' decay, as published.
    """

    log_power: Array
    phase: Array
    white_noise: Array
    coloured_noise: Array
    source: Array
    absorption: Absorption
    signal_times: tuple[float, float]
    observed: Spectrogram
    log_gain: Array | None = None
    log_noise: Array | None = None
    unweighted: bool = False

    @property
    def frequencies(self) -> Array:
        """(frequencies,), in cycles per sample."""
        return np.linspace(0, 0.5, len(self.source))

    def noise_power(self, in_band: bool) -> Array:
        """Return the noise's power by window, raised to the water level.

        Parameters
        ----------
        in_band : Whether to count the coloured noise too.
        """
        noise = self.white_noise + self.coloured_noise if in_band else self.white_noise
        return np.maximum(noise, constants.WATER_LEVEL * np.exp(self.log_power.max(axis=1))) + 1e-30


def modelled_wavelets(
    model: SpectralModel, gather: PreparedGather, observed: Spectrogram, phase: str
) -> WaveletEstimate:
    """Evaluate the model at the Gabor windows, and give its wavelets their phase.

    Parameters
    ----------
    model : The fit.
    gather, observed : What it was fitted to.
    phase : "minimum" makes both the source and the absorption minimum phase. "vibroseis" makes
        only the absorption so, and "zero" neither.
    """
    times = gather.windows.centres
    frequencies = gather.frequencies
    fitted_source = model.log_source(frequencies)
    # Far above the band, the source is a few cells' noise with all their absorption undone.
    peak = fitted_source[frequencies <= constants.SOURCE_PEAK_BAND / gather.period].max()
    log_source = _with_low_cut(fitted_source, peak, gather.period)
    log_source = np.maximum(log_source, peak + constants.DEEPEST_NOTCH)

    log_gain = model.log_gain(times)
    losses = -2 * np.pi * model.absorption.t_star(times + gather.start)[:, None]
    log_power = log_gain[:, None] + log_source + losses * frequencies
    # A given Q may not fit the data, but no wavelet is much louder than they are.
    loudest = log_power.max(axis=1, keepdims=True)
    limit = np.log(observed.power.max()) + constants.WAVELET_HEADROOM
    log_power -= loudest - np.clip(loudest, constants.LOWEST_WAVELET, limit)

    angles = np.zeros_like(log_power)
    if phase == "minimum":
        angles += minimum_phase(log_source / 2)
    if phase != "zero":
        angles += losses * _absorption_phase(frequencies, gather.dt)

    noise = np.exp(model.log_noise(times, frequencies))
    power = np.exp(log_power)
    # What the low cut took from the source counts as noise.
    noise += power * np.expm1(np.clip(fitted_source - log_source, 0, constants.LOG_POWER_RANGE[1]))
    log_noise = np.log(noise)
    white_noise = _noise_at_band_edge(log_power, log_noise, frequencies)
    noise_in_band = np.vecdot(noise, power) / power.sum(axis=1)
    return WaveletEstimate(
        log_power=log_power,
        phase=angles,
        white_noise=white_noise,
        coloured_noise=np.maximum(noise_in_band - white_noise, 0),
        source=source_spectrum(log_source, phase),
        absorption=model.absorption,
        signal_times=(gather.onset, max(model.last_signal_time, gather.onset + 1)),
        observed=observed,
        log_gain=log_gain,
        log_noise=log_noise,
    )


def source_spectrum(log_source: Array, phase: str) -> Array:
    """Return the source's complex spectrum, with a peak of 1.

    Parameters
    ----------
    log_source : (frequencies,), the logarithm of its power from 0 to Nyquist.
    phase : "minimum"; or anything else for a zero-phase source.
    """
    angles = minimum_phase(log_source / 2) if phase == "minimum" else 0.0
    return np.exp((log_source - log_source.max()) / 2 + 1j * angles)


def output_gain(gather: PreparedGather, estimate: WaveletEstimate) -> Array:
    """Return the gain by sample that makes a reflectivity of unit variance a usable trace again.

    It is the fitted gain, so that a raw shot still decays. But an earlier gain has often made up
    for the absorption already, so its trend rises with time only as far as the input's does.

    Parameters
    ----------
    gather : The input.
    estimate : Its wavelets.
    """
    samples = gather.data.shape[1]
    if estimate.log_gain is None:
        return np.ones(samples, np.float32)
    times = gather.windows.centres
    log_input = np.log(np.exp(estimate.log_power).mean(axis=1) + 1e-300)
    logs = _without_false_rise(estimate.log_gain, log_input)
    return np.exp(np.interp(np.arange(samples), times, logs - logs.max()) / 2).astype(np.float32)


def _without_false_rise(log_gain: Array, log_input: Array) -> Array:
    """Let the gain's trend, a parabola, rise only as fast as that of the input's power does."""
    basis = np.vander(np.linspace(-1, 1, len(log_gain)), _PARABOLA)
    trends = basis @ np.linalg.lstsq(basis, np.stack([log_gain, log_input], axis=1))[0]
    gain_steps, input_steps = np.diff(trends.T)
    excess = np.maximum(gain_steps - np.maximum(input_steps, 0), 0)
    return log_gain - np.append(0, np.cumsum(excess))


def _with_low_cut(log_source: Array, peak: float, period: float) -> Array:
    """Make the source fall at low frequencies at least as a geophone's response does.

    The fit cannot tell noise from the source there. Rocks absorb almost nothing, so swell, wind
    and ground roll keep their spectrum as a source would. Left in the source, they would be
    whitened, and would distort its phase.
    """
    frequencies = np.linspace(0, 0.5, len(log_source))
    relative = frequencies.clip(frequencies[1] / 2) * period / constants.LOW_CUT
    bound = peak + constants.LOW_CUT_EXPONENT * np.log(relative)
    low = frequencies <= constants.LOW_CUT / period
    return np.where(low, np.minimum(log_source, bound), log_source)


def _absorption_phase(frequencies: Array, dt: float) -> Array:
    """Return the minimum phase of the log amplitude f/2, which is the velocity dispersion.

    It holds a delay that grows with the Nyquist frequency. So a coarser interval takes the delay
    of the reference interval, and a record's events keep their times when it is decimated.
    """
    ratio = max(dt / constants.REFERENCE_INTERVAL, 1)
    return ratio * np.interp(frequencies / ratio, frequencies, minimum_phase(frequencies / 2))


def _noise_at_band_edge(log_power: Array, log_noise: Array, frequencies: Array) -> Array:
    """Return the noise's power, by window, where the signal sinks into it above its peak.

    The solver knows only white noise. With this level it ends the band at the right frequency.
    """
    power = np.exp(log_power)
    floor = constants.WATER_LEVEL * power.max(axis=1, keepdims=True)
    signal_share = power / (power + np.exp(log_noise) + floor)
    above_peak = frequencies >= frequencies[log_power.argmax(axis=1), None]
    weights = signal_share * (1 - signal_share) * above_peak + 1e-12
    return np.exp(np.average(log_noise, axis=1, weights=weights))
