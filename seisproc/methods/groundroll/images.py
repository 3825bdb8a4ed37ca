"""The two images of a shot's surface waves, by frequency and slowness.

- The phase image is the phase-shift image of `estimators.dispersion`. It shows waves that are
  coherent from trace to trace, however strong they are.
- The group image is the power along each ray t = p·r from the source, in dB over the reflections':
  the multiple-filter analysis of Dziewonski, Bloch and Landisman (1969), averaged over the traces.
  It needs no phase, so it also shows ground roll that is scattered, or sampled too coarsely. A
  bright reflection or a burst crosses the rays, and adds little to any.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.sparse import csr_array

from seisproc.arrays import TINY, Array
from seisproc.estimators.dispersion import DispersionImage, phase_shift_image
from seisproc.geometry.gather import Gather
from seisproc.methods.groundroll.cells import ShotCells
from seisproc.methods.groundroll.level import QUIET, local_power
from seisproc.methods.groundroll.protect import SIDE_LOBES, TAPER, taper_from
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.smoothing import binomial_smooth, interpolate, quantile_where, smoothstep
from seisproc.transforms.stft import power

SLOW = 1.5  # times the first arrivals' slowness; guided waves and wide-angle reflections are faster
_APERTURE = 16  # traces in a sub-spread; with 48 the ridge of a hammer line breaks up
_CLIP_DB = -6.0, 20.0  # so that no single cell decides a ray
_RAY_WIDTH = 0.15  # σ in log slowness
_FEWEST_CELLS = 0.5  # a ray, for it to count half


def phase_image(
    gather: Gather, shot: Shot, frequencies: Array, slownesses: Array
) -> DispersionImage:
    """Make the phase image of what is slower than the first arrivals.

    Parameters
    ----------
    gather : One spread.
    shot : Its geometry.
    frequencies : In cycles per sample.
    slownesses : In samples per distance.
    """
    starts = shot.origin + SLOW * shot.slowness * shot.distances - shot.period
    slow = gather.data * taper_from(starts, TAPER * shot.period, gather.live)
    fading = 1 - smoothstep(np.arange(slow.shape[1]) - slow.shape[1], -TAPER * shot.period, 0)
    return phase_shift_image(slow * fading, shot.distances, _APERTURE, frequencies, slownesses)


def group_image(
    data: Array, cells: ShotCells, stacking_slowness: Array, frequencies: Array, slownesses: Array
) -> Array:
    """Average the power that neither the reflections nor ambient noise explain, along each ray.

    Parameters
    ----------
    data : (traces, samples)
    cells : Its spectra after the first arrivals.
    stacking_slowness : (frames,), of the reflections.
    frequencies : In cycles per sample.
    slownesses : Of the rays, in samples per distance.

    Returns
    -------
    (frequencies, slownesses), in dB.
    """
    shot = cells.shot
    local = local_power(cells.spectra) / binomial_smooth(cells.cover, 0)
    expected = cells.reflection_level(cells.spectra, stacking_slowness) * cells.gains
    expected += _ambient_power(data, local, cells)
    measured = cells.measured
    decibels = np.clip(10 * np.log10(local[measured] / expected[measured] + TINY), *_CLIP_DB)

    # Each cell is counted on its nearest ray, and the rays are then smoothed.
    log_step = np.log(slownesses[1] / slownesses[0])
    rays = np.rint(np.log(cells.ray_slowness[measured] / slownesses[0]) / log_step).astype(int)
    rays = rays.clip(-1, len(slownesses)) + 1  # the first and the last collect all beyond the image
    shape = len(slownesses) + 2, len(rays)
    # Late cells hold little but each trace's ambient noise.
    times = (cells.ray_slowness * shot.distances[:, None])[measured]
    weights = csr_array(
        ((1 + times / (2 * shot.crossing_time)) ** -2, (rays, np.arange(len(rays)))), shape
    )

    def smoothed(sums: Array) -> Array:
        return gaussian_filter1d(sums[1:-1], _RAY_WIDTH / log_step, axis=0, mode="constant")

    means = smoothed(weights @ decibels).T / (smoothed(weights.sum(axis=1)) + TINY)
    counts = smoothed(np.bincount(rays, minlength=shape[0]).astype(float))
    by_band = interpolate(binomial_smooth(means, 0), frequencies * cells.frames.size)
    return by_band * counts / (counts + _FEWEST_CELLS)


def _ambient_power(data: Array, local: Array, cells: ShotCells) -> Array:
    """Return (traces, 1, frequencies): the noise from before the first arrival, if it lasts."""
    shot = cells.shot
    # Steady noise has about twice the power of its quietest times.
    lasting = 2 * quantile_where(local.swapaxes(0, 1), cells.measured.T[..., None], QUIET / 2)
    if shot.end_on:  # swell is strongest on a streamer's first traces, which have no time before
        return lasting[:, None]
    ends = shot.first_arrivals - SIDE_LOBES * shot.period
    ahead = (np.arange(data.shape[1]) < ends[:, None]) & (data != 0)
    count = cells.frames.mean(ahead).sum(axis=1, keepdims=True)
    before = power(cells.frames.spectra(data * ahead)).sum(axis=1) / (count + TINY)
    return np.minimum(before, lasting)[:, None]
