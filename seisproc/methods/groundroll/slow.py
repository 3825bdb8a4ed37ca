"""The coherent part of the ground roll: a local f-k fan filter with a Wiener gain.

In local f-k spectra of the data, partly whitened and with the reflections made flat, it is what
lies outside the reflections' fan and above the background. The gain is 1 - b·B/S, with S the
smoothed power and B its median over wavenumber. Noise and statics raise B, and so are left.
"""

import numpy as np
from scipy import fft

from seisproc.arrays import TINY, Array
from seisproc.methods.groundroll.dips import ReflectionDips, flattening
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.smoothing import binomial_smooth, smoothstep
from seisproc.transforms.stft import STFT, hann_stft, power

_FRAME_PERIODS = 14  # long enough for a slow event to stay in one frame over several traces
_APERTURES = 48, 24, 12  # traces: long for finely sampled ground roll, short for quick changes
_WHITENING = 0.35  # the exponent of the local power by which the spectra are divided
_BACKGROUND = 2.0  # b
_LEAKAGE = 1.2  # wavenumber bins over which the window spreads a flat event
# The fan's half-width: these shares of the reflections' dip, and of the first arrivals'.
_MOVEOUT_SHARE = 0.6
_STRUCTURE_SHARE = 0.2
_NARROWEST_FAN = 0.04  # periods per trace
_FAN_TAPER = 0.6, 1.4  # of that half-width, over which the gain rises
_CHUNK = 1 << 17  # coefficients transformed at one time


def slow_waves(
    data: Array, shot: Shot, moveout: ReflectionDips, highest: float, strength: float
) -> Array:
    """Estimate the coherent waves that are slower than any reflection.

    Parameters
    ----------
    data : (traces, samples), tapered to zero at the first arrivals.
    shot : The gather's geometry.
    moveout : The reflections' dips.
    highest : The highest frequency to treat, in cycles per sample.
    strength : A divisor of b, which stays at least 1.

    Returns
    -------
    (traces, samples)
    """
    frames = hann_stft(data.shape[1], min(_FRAME_PERIODS * shot.period, data.shape[1]), highest)
    dips = moveout.dips_in(frames)
    flatten = flattening(dips, frames)
    structure = max(_STRUCTURE_SHARE * shot.first_arrival_dip, _NARROWEST_FAN * shot.period)
    fan = _MOVEOUT_SHARE * np.abs(np.pad(dips, ((0, 1), (0, 0)), "edge")) + structure
    remainder = data
    for aperture in _APERTURES:
        across = hann_stft(len(data), min(aperture, 2 * len(data)))
        spectra = frames.spectra(remainder) * flatten
        local = binomial_smooth(power(spectra), 0, 2)
        scale = (local + np.float32(1e-12 * local.mean() + TINY)) ** _WHITENING
        whitened = (spectra / scale).transpose(1, 2, 0)
        fans = across.mean(fan.T) / across.mean(np.ones(len(data)))
        step = max(_CHUNK // whitened[0].size, 1)
        for start in range(0, frames.count, step):
            part = slice(start, start + step)
            edge = fans[part, None, :] * frames.frequencies[:, None] + _LEAKAGE / across.size
            whitened[part] = _outside_fan(whitened[part], across, edge, strength)
        remainder = remainder - frames.traces(whitened.transpose(2, 0, 1) * scale * flatten.conj())
    return data - remainder


def _outside_fan(spectra: Array, across: STFT, edge: Array, strength: float) -> Array:
    """Filter (frames, frequencies, traces), given the fan's `edge` wavenumber in each window."""
    coefficients = fft.fft(across.split(spectra, 2) * across.window, overwrite_x=True)
    local = binomial_smooth(power(coefficients), 1, 1) + TINY
    background = np.sort(local)[..., across.size // 2, None]
    wavenumbers = np.abs(fft.fftfreq(across.size)).astype(np.float32)
    coefficients *= np.maximum(1 - max(_BACKGROUND / strength, 1) * background / local, 0)
    coefficients *= smoothstep(wavenumbers / edge[..., None], *_FAN_TAPER)
    return across.join(fft.ifft(coefficients, overwrite_x=True) * across.window, 2)
