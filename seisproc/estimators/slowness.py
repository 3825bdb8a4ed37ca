"""The local slowness of the strongest events, from traces at their true, uneven positions.

About every few traces, a slant stack S(p, t) = Σ w(x)·y(x, t + p·x) is taken for each slowness p,
and the p of most power wins. Slownesses are in samples per unit of position.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from seisproc.arrays import Array
from seisproc.estimators.gain import envelope
from seisproc.transforms.slant import phasors
from seisproc.transforms.smoothing import interpolate
from seisproc.transforms.stft import STFT, even_fast_length, power

# Set by trial on modelled gathers with random offsets. A period is the signal's dominant one.
_GAIN_PERIODS = 4  # in a frame of the smooth gain
_APERTURE = 7  # traces to each side
_STRIDE = 3  # traces between stacks
_STEEPEST = 0.6  # periods for each mean step, a little past where even spacing would alias
_SLOWNESSES = 41
_HIGHEST = 2.5  # times the dominant frequency
_POWER_SMOOTHING = 0.4  # σ in periods, of each stack's power
_PICK_SMOOTHING = 1.0, 1.0  # σ of the picks, in stacks and in periods
_LEAST_PROMINENCE = 0.01  # of a peak's power, so that every pick has some weight


def local_slowness(data: Array, live: Array, positions: Array, period: float) -> Array:
    """Estimate the slowness of the strongest event about each sample.

    Parameters
    ----------
    data : (traces, samples)
    live : (traces, samples), false where there are no data.
    positions : (traces,), along the line, in any unit.
    period : The signal's dominant period, in samples.

    Returns
    -------
    (traces, samples), in samples per that unit. It is smooth, and where no event shows it tends to
    that of the nearest one.
    """
    traces, samples = data.shape
    frames = STFT(samples, even_fast_length(min(_GAIN_PERIODS * period, samples)))
    shared, excess = envelope(data, live, frames)
    step = np.ptp(positions) / (traces - 1)
    slownesses = np.linspace(-1, 1, _SLOWNESSES) * _STEEPEST * period / step
    centres = np.unique([*range(0, traces, _STRIDE), traces - 1])
    size = fft.next_fast_len(samples + int(_APERTURE * _STEEPEST * period), real=True)
    spectra = fft.rfft(data / frames.spread(np.sqrt(shared * excess)), size)
    bins = fft.next_fast_len(int(_HIGHEST * size / period))
    powers = _stack_powers(spectra[:, :bins], size, positions, centres, slownesses)
    per_period = powers.shape[2] / size * period
    picks, weights = _peaks(
        gaussian_filter1d(powers, _POWER_SMOOTHING * per_period, axis=2, mode="wrap")
    )
    sigmas = np.multiply(_PICK_SMOOTHING, (1, per_period))
    weights += 1e-30
    picks = gaussian_filter(picks * weights, sigmas) / gaussian_filter(weights, sigmas)
    picks = np.interp(picks, np.arange(_SLOWNESSES), slownesses)
    times = np.arange(samples) * picks.shape[1] / size
    places = np.interp(np.arange(traces), centres, np.arange(len(centres)))
    return interpolate(interpolate(picks, times, 1), places)


def _stack_powers(
    spectra: Array, size: int, positions: Array, centres: Array, slownesses: Array
) -> Array:
    """Return the squared envelope of each stack, as (slownesses, centres, coarse times)."""
    from scipy import sparse  # slow to import, and needed only for uneven spacing

    away = (np.arange(len(spectra)) - centres[:, None]) / (_APERTURE + 1)
    weights = sparse.csr_array(np.maximum(1 - away**2, 0).astype(np.float32))
    cycles = np.outer(positions - positions.mean(), np.arange(spectra.shape[1]) / size)
    phase = phasors(2 * np.pi * (cycles * slownesses[0] % 1))
    step = phasors(2 * np.pi * (cycles * (slownesses[1] - slownesses[0]) % 1))
    powers = np.empty((len(slownesses), len(centres), spectra.shape[1]), np.float32)
    for row in powers:
        stacks = (weights @ (spectra * phase).view(np.float32)).view(np.complex64)
        row[:] = power(fft.ifft(stacks * phase[centres].conj(), overwrite_x=True))
        phase *= step
    return powers


def _peaks(powers: Array) -> tuple[Array, Array]:
    """Return the fractional index of the greatest power, and the square of its prominence."""
    best = powers[1:-1].argmax(axis=0)[None] + 1
    below, top, above = (
        np.take_along_axis(powers, best + n, 0)[0].astype(float) for n in (-1, 0, 1)
    )
    shift = (above - below) / np.maximum(2 * (2 * top - above - below), 1e-30)
    prominence = np.maximum(top - 2 * powers.mean(axis=0), _LEAST_PROMINENCE * top)
    return best[0] + shift.clip(-1, 1), prominence**2
