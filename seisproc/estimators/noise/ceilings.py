"""Keeps the geology that looks like migrated noise from being counted as such.

Faults, channels and chaotic bodies widen the f-k spectrum of each window that holds them. In a
small cube that can be every window. Noise differs from them in that it is everywhere, so its
variance has three ceilings at each time:

- That of the median trace.
- What the smoothest quarter of the traces allows. With z a trace's short-time spectrum, and u the
  layers' phase over h traces, the second difference along the layers is

      z(x) - (u·z(x - h) + u*·z(x + h)) / 2.

  Smooth layers cancel in it, and noise leaves at least 3/2 - 2·ρ(h) + ρ(2h)/2 of its power, where
  ρ is its correlation along its own mean dip. This is a robust estimate of the variogram.
- A modest share of the data's power, unless the noise has a greater share even where that is least.
  An interval with no clear layers may be noise or chaotic geology, and so is cleaned only gently.
"""

import numpy as np
from scipy import ndimage

from seisproc.arrays import TINY, Array
from seisproc.estimators.noise import constants
from seisproc.estimators.noise.model import WavenumberSpectrum
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import quantile_where
from seisproc.transforms.stft import as_complex, power

_WHITE_RESPONSE = 1.5  # the power of independent noise in the second difference, over its own


def ceiling_by_share(variance: Array, local_power: Array, live: Array) -> Array:
    """Compute the last of those ceilings.

    Parameters
    ----------
    variance : (traces, frames), as the f-k spectra give it.
    local_power : (traces, frames), that of the data.
    live : (traces, frames), false where there are no data.

    Returns
    -------
    (frames,)
    """
    sums = (np.log(local_power) * live).sum(axis=0)
    sums, counts = ndimage.gaussian_filter1d(
        [sums, live.sum(axis=0)], constants.TREND_FRAMES, mode="nearest"
    )
    trend = np.exp(sums / (counts + TINY)).astype(np.float32)
    least_share = constants.OVER_LEAST_SHARE * np.quantile((variance / trend)[live], 0.25)
    return float(max(least_share, constants.MODEST_SHARE)) * trend


def pervasive_share(
    relative: Array, live: Array, lateral: WavenumberSpectrum, shared: Array, flat: Array
) -> Array:
    """Measure how much of the migrated noise the smoothest traces hold too.

    Parameters
    ----------
    relative : The data's planar spectra, over the noise's RMS on the median trace.
    live : (traces, frames), false where there are no data.
    lateral : The migrated noise's spectrum over wavenumber.
    shared : (frequencies, frames), its power in `relative`.
    flat : The same for the independent noise.

    Returns
    -------
    (frames,), from 0 to 1.
    """
    lag = constants.ROUGHNESS_LAG
    shares = np.ones(live.shape[1], np.float32)
    for axis, count in enumerate(lateral.grid):
        if count < constants.ROUGHNESS_LEAST_TRACES:
            continue
        adjacent, near, far = lateral.correlation(axis, np.array([1, lag, 2 * lag]))
        turn = np.exp(-1j * lag * np.angle(adjacent))
        expected = shared * (_WHITE_RESPONSE - 2 * near * turn + far * turn**2 / 2).real.clip(0)
        # Frequencies at which independent noise prevails say little of the rest.
        weights = expected / (expected + _WHITE_RESPONSE * flat + TINY)
        differences = _second_differences(_some_lines(relative, lateral.grid, axis))
        roughness = np.concatenate((power(differences) * weights).sum(axis=2))
        ends = _some_lines(live, lateral.grid, axis)
        whole = np.concatenate(ends[2 * lag :] & ends[: -2 * lag])
        known = whole.any(axis=0)
        least = constants.OVER_SMOOTHEST * quantile_where(roughness, whole, 0.25)
        excess = np.where(known, least, 0) - _WHITE_RESPONSE * (flat * weights).sum(axis=0)
        found = (excess / ((expected * weights).sum(axis=0) + TINY)).clip(0, 2)
        sums, counts = ndimage.gaussian_filter1d([found, known], constants.LEVEL_FRAMES)
        shares = np.minimum(shares, sums / (counts + TINY), dtype=np.float32)
    return shares


def _some_lines(values: Array, grid: tuple[int, ...], axis: int) -> Array:
    """Reshape (traces, ...) to (traces along the axis, a few of the lines, ...)."""
    lines = np.moveaxis(values.reshape(*grid, -1, *values.shape[1:]), axis, 0)
    lines = lines.reshape(grid[axis], -1, *values.shape[1:])
    return lines[:, :: max(lines.shape[1] // constants.ROUGHNESS_LINES, 1)]


def _second_differences(planes: Array) -> Array:
    """Take them along the layers, from planar spectra as `_some_lines` gives them."""
    lag = constants.ROUGHNESS_LAG
    spectra = as_complex(planes.swapaxes(1, 2))
    steps = np.ascontiguousarray(spectra[1:] * spectra[:-1].conj()).view(np.float32)
    steps = kernels.uniform_filter1d(steps, constants.ROUGHNESS_TRACES, 0).view(np.complex64)
    turns = (steps * (1 / (np.abs(steps) + TINY)))[lag : len(spectra) - lag] ** lag
    return spectra[lag:-lag] - (turns * spectra[: -2 * lag] + turns.conj() * spectra[2 * lag :]) / 2
