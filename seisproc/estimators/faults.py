"""Where layers break off between neighbouring traces: faults, and the edges of channels.

Within a few traces the layers are a plane wave, so each trace's short-time spectrum z is that of
the one before it, turned by a phase u. The error of that f-x prediction (Canales, 1984),

    E(x, t) = Σ_f |z(x + 1) - u·z(x)|²,

is a discontinuity attribute. Curvature, crossing events and noise raise it over many traces. A
fault raises it at one step, so only its excess over a running median across the traces counts.
"""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import lateral_median
from seisproc.transforms.stft import STFT, even_fast_length, planar_power

# Set on the faulted models of `seisproc.synth`, in migrated and in white noise.
_FRAME_PERIODS = 1.5
_FRAME_SAMPLES = 8  # at least
_HIGHEST = 3.0  # times the dominant frequency
_PHASE_TRACES = 21  # over which u is averaged
_MEDIAN_TRACES = 31
_OVER_MEDIAN = 2.5  # E counts from this multiple of its median


@dataclass(frozen=True)
class Faults:
    """The discontinuity of a section or a cube. Powers are mean squares of samples.

    Attributes
    ----------
    frames : The windows in time.
    steps : For each lateral axis, (traces, frames): the excess of E from each trace to the next
        along that axis. It is 0 on the last.
    power : (traces, frames), that of the signal itself.
    """

    frames: STFT
    steps: tuple[Array, ...]
    power: Array


def find_faults(signal: Array, grid: tuple[int, ...], period: float) -> Faults:
    """Measure the discontinuity along each lateral axis.

    Parameters
    ----------
    signal : (traces, samples), with little noise.
    grid : The lateral shape of the traces.
    period : The signal's dominant period, in samples.
    """
    size = even_fast_length(max(_FRAME_PERIODS * period, _FRAME_SAMPLES))
    frames = STFT(signal.shape[1], size, min(_HIGHEST / period, 0.5))
    spectra = frames.planar_spectra(signal)
    power = planar_power(spectra)
    to_mean_square = 2 * frames.multiplicity[: frames.bins] / frames.size
    steps = []
    for axis in range(len(grid)):
        by_line = np.moveaxis(spectra.reshape(*grid, *spectra.shape[1:]), axis, 0)
        excess = np.zeros((*by_line.shape[: len(grid)], frames.count), np.float32)
        if len(by_line) > 1:
            errors = kernels.along(to_mean_square, prediction_errors(by_line), len(grid))[..., 0, :]
            usual = lateral_median(errors, _MEDIAN_TRACES)
            excess[:-1] = np.maximum(errors - _OVER_MEDIAN * usual, 0)
        steps.append(np.moveaxis(excess, 0, axis).reshape(len(signal), -1))
    return Faults(frames, tuple(steps), kernels.along(to_mean_square, power, 1)[:, 0])


def prediction_errors(spectra: Array) -> Array:
    """Compute |z(x + 1) - u·z(x)|².

    Parameters
    ----------
    spectra : (x, ..., 2, frequencies, frames), planar.

    Returns
    -------
    (one fewer than x, ..., frequencies, frames)
    """
    real = spectra[..., 0, :, :]
    imaginary = spectra[..., 1, :, :]
    along = real[1:] * real[:-1] + imaginary[1:] * imaginary[:-1]
    across = imaginary[1:] * real[:-1] - real[1:] * imaginary[:-1]
    mean_along = kernels.uniform_filter1d(along, _PHASE_TRACES, 0)
    mean_across = kernels.uniform_filter1d(across, _PHASE_TRACES, 0)
    predicted = along * mean_along + across * mean_across
    predicted /= np.sqrt(mean_along**2 + mean_across**2) + TINY
    power = real**2 + imaginary**2
    return np.maximum(power[1:] + power[:-1] - 2 * predicted, 0)
