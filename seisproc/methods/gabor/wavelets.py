"""Turns the fitted spectral model into a wavelet and a noise level for each Gabor window."""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.design import DB, WaveletTable
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.methods.gabor.spectrogram import Spectrogram
from seisproc.methods.gabor.whittle import SpectralModel
from seisproc.transforms.gabor import minimum_phase


@dataclass(frozen=True)
class WaveletEstimate:
    """What is known of a gather's wavelets and noise. Frequencies run from 0 to Nyquist.

    Attributes
    ----------
    log_power : (windows, frequencies), of the wavelet with the gain.
    phase : (windows, frequencies), in radians.
    white_noise : (windows,), the power of the white noise that stands for all the noise.
    coloured_noise : (windows,), the power by which the noise in the signal's band exceeds that.
    log_source : (frequencies,), of the source's power.
    absorption : Q against true time.
    log_gain : (windows,). None for the smoothings, which do not tell gain from absorption.
    signal_times : The first and last true times, in samples, over which Q is reported.
    log_noise : (windows, frequencies), of all the noise, if that was fitted to this gather.
    unweighted : Whether the 1-norm is to ignore the wavelets' decay, as published.
    """

    log_power: Array
    phase: Array
    white_noise: Array
    coloured_noise: Array
    log_source: Array
    absorption: Absorption
    log_gain: Array | None = None
    signal_times: tuple[float, float] = 0.0, 1.0
    log_noise: Array | None = None
    unweighted: bool = False

    @property
    def frequencies(self) -> Array:
        """(frequencies,), in cycles per sample."""
        return np.linspace(0, 0.5, len(self.log_source))

    @property
    def record_power(self) -> Array:
        """(windows,), the mean square of signal and noise together."""
        return np.exp(self.log_power).mean(axis=1) + self.noise_power(in_band=False)

    @property
    def signal_share(self) -> Array:
        """(windows, frequencies), of the power by the fit, with the noise over the water level."""
        assert self.log_noise is not None
        signal = np.exp(self.log_power)
        floor = constants.WATER_LEVEL * signal.max(axis=1, keepdims=True)
        return signal / (signal + np.exp(self.log_noise) + floor)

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
    """Evaluate a fit at the Gabor windows.

    Parameters
    ----------
    model : The fit.
    gather, observed : What it was fitted to.
    phase : As for `absorbed_wavelets`.
    """
    times = gather.windows.centres
    frequencies = gather.frequencies
    fitted_source = model.log_source(frequencies)
    # Far above the band, the source is a few cells' noise with all their absorption undone.
    peak = fitted_source[frequencies <= constants.SOURCE_PEAK_BAND / gather.period].max()
    fitted_source = fitted_source - peak
    log_source = np.maximum(_with_low_cut(fitted_source, gather.period), constants.DEEPEST_NOTCH)
    # A given Q may not fit the data, but no wavelet is much louder than they are.
    loudest = np.log(observed.power.max()) + constants.WAVELET_HEADROOM
    log_gain = model.log_gain(times) + peak
    log_power, angles, log_gain = absorbed_wavelets(
        gather, log_source, model.absorption, log_gain, phase, loudest
    )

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
        log_source=log_source,
        absorption=model.absorption,
        log_gain=log_gain,
        signal_times=(gather.onset, max(model.last_signal_time, gather.onset + 1)),
        log_noise=log_noise,
    )


def tabulated_wavelets(
    table: WaveletTable, weights: Array, gather: PreparedGather, phase: str
) -> WaveletEstimate:
    """Evaluate a design at one place, and at the Gabor windows.

    Parameters
    ----------
    table : The design's wavelets.
    weights : (positions,), of the table's rows at that place.
    gather : It gives the windows.
    phase : As for `absorbed_wavelets`.
    """
    times = gather.true_ms(gather.windows.centres)

    def by_window(decibels: Array) -> Array:
        logs = np.interp(times, table.time_ms, weights @ decibels) / DB
        return logs.clip(*constants.LOG_POWER_RANGE)

    hz = gather.frequencies / gather.dt
    log_source = np.interp(hz, table.frequency_hz, weights @ table.source_db) / DB
    inverse_q = weights @ table.inverse_q
    no_errors = np.zeros((len(inverse_q),) * 2)
    absorption = Absorption(table.edge_ms / 1e3 / gather.dt, inverse_q, no_errors)
    log_gain = np.interp(times, table.time_ms, weights @ table.level_db) / DB
    log_power, angles, log_gain = absorbed_wavelets(
        gather, log_source, absorption, log_gain, phase, constants.LOG_POWER_RANGE[1]
    )
    white_noise = np.exp(by_window(table.noise_db))
    coloured_noise = np.maximum(np.exp(by_window(table.noise_in_band_db)) - white_noise, 0)
    return WaveletEstimate(
        log_power, angles, white_noise, coloured_noise, log_source, absorption, log_gain
    )


def absorbed_wavelets(
    gather: PreparedGather,
    log_source: Array,
    absorption: Absorption,
    log_gain: Array,
    phase: str,
    loudest: float,
) -> tuple[Array, Array, Array]:
    """Compute the wavelet at each Gabor window.

    Parameters
    ----------
    gather : It gives the windows and the frequencies.
    log_source : (frequencies,), of the source's power.
    absorption : Q against true time.
    log_gain : (windows,)
    phase : "minimum" makes both the source and the absorption minimum phase. "vibroseis" makes
        only the absorption so, and "zero" neither.
    loudest : The greatest log power that a wavelet may have.

    Returns
    -------
    (the log power, the phase, the log gain as it was limited)
    """
    frequencies = gather.frequencies
    losses = -2 * np.pi * absorption.t_star(gather.windows.centres + gather.start)[:, None]
    log_power = log_source + losses * frequencies
    peaks = log_power.max(axis=1)
    log_gain = np.clip(log_gain + peaks, constants.LOWEST_WAVELET, loudest) - peaks
    angles = np.zeros_like(log_power)
    if phase == "minimum":
        angles += minimum_phase(log_source / 2)
    if phase != "zero":
        angles += losses * _absorption_phase(frequencies, gather.dt)
    return log_power + log_gain[:, None], angles, log_gain


def source_spectrum(log_source: Array, phase: str) -> Array:
    """Return the source's complex spectrum, with a peak of 1.

    Parameters
    ----------
    log_source : (frequencies,), the logarithm of its power from 0 to Nyquist.
    phase : "minimum"; or anything else for a zero-phase source.
    """
    angles = minimum_phase(log_source / 2) if phase == "minimum" else 0.0
    return np.exp((log_source - log_source.max()) / 2 + 1j * angles)


def _with_low_cut(log_source: Array, period: float) -> Array:
    """Make the source fall at low frequencies at least as a geophone's response does.

    The fit cannot tell noise from the source there. Rocks absorb almost nothing, so swell, wind
    and ground roll keep their spectrum as a source would. Left in the source, they would be
    whitened, and would distort its phase.
    """
    frequencies = np.linspace(0, 0.5, len(log_source))
    relative = frequencies.clip(frequencies[1] / 2) * period / constants.LOW_CUT
    bound = constants.LOW_CUT_EXPONENT * np.log(relative)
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
