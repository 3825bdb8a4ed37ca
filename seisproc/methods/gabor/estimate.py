"""What is known of a gather's wavelets and noise, on the Gabor windows' grid of times."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor import smoothing
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.spectrogram import Spectrogram, spectrogram
from seisproc.methods.gabor.whittle import ConstantQ, fit_constant_q
from seisproc.transforms.gabor import GaborWindows, minimum_phase
from seisproc.transforms.patches import even_fast_length

_DEEPEST = np.log(1e-6)  # of the source's power under its peak; the phase feels no deeper notch


@dataclass(frozen=True)
class Design:
    """The traces to estimate from, at even power and on one time axis."""

    data: Array
    live: Array
    usable: Array  # live, after the first breaks and within the design window
    start: float  # the true time of the first sample, in samples
    period: float
    windows: GaborWindows


@dataclass(frozen=True)
class Estimate:
    log_power: Array  # (windows, frequencies): of the wavelet, with the gain
    phase: Array  # (windows, frequencies)
    white: Array  # (windows,): the power of white noise
    incoherent: Array  # (windows,): that of coloured noise within the signal's band
    source: Array  # (frequencies,): the source's complex spectrum, with a peak of 1
    model: ConstantQ

    @property
    def frequencies(self) -> Array:
        return np.linspace(0, 0.5, len(self.source))


def estimation_size(design: Design) -> int:
    span = int(design.usable.any(axis=0).sum())
    return even_fast_length(min(max(6 * design.period, 64), max(span / 3, 12)))


def is_featureless(observed: Spectrogram) -> bool:
    """Whether the spectrum is that of white noise, to within what its scatter allows."""
    shapes = observed.power / (observed.power.mean(axis=1, keepdims=True) + 1e-300)
    bands = [band.mean() for band in np.array_split(shapes.mean(axis=0)[1:], 6)]
    count = observed.power.size / 18 * observed.traces
    return bool(max(bands) <= (1.15 + 6 / np.sqrt(count)) * min(bands))


def _in_band(observed: Spectrogram, times: Array) -> Array:
    """The incoherent noise at the frequencies where the signal is strong."""
    if observed.incoherent is None:
        return np.zeros(len(times))
    signal = np.maximum(observed.power - observed.incoherent, 0) + 1e-300
    levels = np.average(observed.incoherent, axis=1, weights=signal)
    return np.exp(np.interp(times, observed.centres, gaussian_filter1d(np.log(levels), 2)))


def estimate(design: Design, options: GaborOptions, q: float | None) -> Estimate | None:
    """None if the data are white, and so show no wavelet."""
    size = estimation_size(design)
    observed = spectrogram(design.data, design.usable, size)
    if is_featureless(observed):
        return None
    model = fit_constant_q(observed, design.start, 1 / design.period, q)
    times = design.windows.centres
    frequencies = fft.rfftfreq(even_fast_length(np.clip(40 * design.period, 512, 2048)))
    log_source = model.log_source(frequencies)
    log_source = np.maximum(log_source, log_source.max() + _DEEPEST)
    if options.estimate == "constant-q":
        losses = -2 * np.pi * model.absorption * model.travel(times)[:, None]
        log_power = model.log_gain(times)[:, None] + log_source + losses * frequencies
        # A given Q may not fit the data, but no wavelet is louder than they are.
        loudest = log_power.max(axis=1, keepdims=True)
        log_power -= loudest - np.clip(loudest, -60, np.log(observed.power.max()) + 4)
        phase = minimum_phase(log_source / 2) + losses * minimum_phase(frequencies / 2)
    else:
        log_power = _smoothed(design, options.estimate, model, frequencies)
        log_source, phase = log_power[0], minimum_phase(log_power / 2)
    turn = minimum_phase(log_source / 2) * (options.phase == "minimum")
    source = np.exp((log_source - log_source.max()) / 2 + 1j * turn)
    phase *= options.phase == "minimum"
    incoherent = _in_band(observed, times)
    return Estimate(log_power, phase, model.white_noise(times), incoherent, source, model)


def _smoothed(design: Design, kind: str, model: ConstantQ, frequencies: Array) -> Array:
    amplitudes, measured = smoothing.gabor_amplitudes(design.data, design.usable, design.windows)
    if kind == "boxcar":
        smooth = smoothing.boxcar(amplitudes)
    else:
        times = design.windows.centres
        heard = measured[:, None] & (amplitudes**2 > 3 * model.white_noise(times)[:, None])
        heard = heard if heard.sum() > 20 else np.broadcast_to(measured[:, None], heard.shape)
        smooth = smoothing.hyperbolic(amplitudes, heard, model.travel(times))
    known = np.linspace(0, 0.5, smooth.shape[1])
    logs = np.array([np.interp(frequencies, known, 2 * np.log(row)) for row in smooth])
    return np.maximum(logs, logs.max(axis=1, keepdims=True) + _DEEPEST)
