"""Slices that show each trace's gain beside its neighbours', with the geology's polarity gone."""

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms import kernels
from seisproc.transforms.stft import STFT, even_fast_length

# All were chosen, not fitted.
_FRAME_SECONDS = 0.2  # several reflections
_PILOT_SIGMA = 1.5  # lines
_TREND_SIGMA = 8.0  # lines; the trend holds under 1% of stripes with a period of 16
_LEAST_SHARED = 0.2  # of a trace's energy. With less, the gain counts for less


def gain_slices(data: Array, present: Array, dt: float) -> tuple[Array, STFT]:
    """Measure the relative gain of the signal that neighbouring traces share.

    That is Σ d·p over a frame, divided by its lateral trend, less 1. The pilot p is a weighted mean
    of the neighbours alone, so a trace that is only noisier does not seem louder.

    Parameters
    ----------
    data : (inlines, crosslines, samples), zero in the holes.
    present : (inlines, crosslines), false in the holes.
    dt : The sample interval, in seconds.

    Returns
    -------
    gains : (inlines, crosslines, frames), from -1 to 1, and 0 in the holes.
    frames : The frames in time.
    """
    frames = STFT(data.shape[2], even_fast_length(min(_FRAME_SECONDS / dt, data.shape[2])))
    weights = present[..., None].astype(np.float32)
    own_weight = _own_weight()
    others = smoothed(weights, _PILOT_SIGMA) - own_weight * weights
    pilot = smoothed(data, _PILOT_SIGMA)
    pilot -= own_weight * data

    def by_frame(products: Array) -> Array:
        return frames.mean(products.reshape(-1, frames.length)).reshape(*present.shape, -1)

    shared = by_frame(data * pilot) / np.maximum(others, own_weight)
    trend = local_mean(shared, present, _TREND_SIGMA)
    energy = local_mean(by_frame(data * data), present, _TREND_SIGMA)
    gains = (shared - trend) / (np.maximum(trend, _LEAST_SHARED * energy) + 1e-20)
    return gains.clip(-1, 1) * weights, frames


def gain_response(wavenumber: float) -> float:
    """Return the factor by which `gain_slices` show stripes, which are in the pilot too.

    Parameters
    ----------
    wavenumber : Its size, in cycles per line.
    """
    passed = np.exp(-2 * (np.pi * _PILOT_SIGMA * wavenumber) ** 2)
    return float(1 + (passed - _own_weight()) / (1 - _own_weight()))


def _own_weight() -> float:
    """Return the weight of the middle trace in the pilot's Gaussian."""
    return 1 / (2 * np.pi * _PILOT_SIGMA**2)


def smoothed(slices: Array, sigma: float) -> Array:
    """Smooth slices with a Gaussian, taking them to be zero beyond their edges.

    Parameters
    ----------
    slices : (inlines, crosslines, count)
    sigma : The standard deviation, in lines.
    """
    for axis in 0, 1:
        slices = kernels.gaussian_filter1d(slices, sigma, axis, "constant")
    return slices


def local_mean(slices: Array, present: Array, sigma: float) -> Array:
    """Average the nearby bins that hold a trace, with Gaussian weights (normalised convolution).

    Parameters
    ----------
    slices : (inlines, crosslines, count), zero in the holes.
    present : (inlines, crosslines), false in the holes.
    sigma : The Gaussian's standard deviation, in lines.
    """
    return smoothed(slices, sigma) / np.maximum(smoothed(present[..., None], sigma), 1e-20)
