"""The random noise of a cube: what is left at the wavenumbers where there is no signal.

That power, taken back to the traces, is D = a(i, x)·N(i, x, t)·c(t, f) + U: a factor for each
trace, a smooth level and a colour. U ≥ 0 is signal that spreads over all wavenumbers, as at a
fault. It is confined to a few traces or times, so cells that stand above the rest are left out.
"""

import numpy as np
from scipy import ndimage

from seisproc.arrays import TINY, Array
from seisproc.estimators.noise.floor import falling, lower_quartile_rank
from seisproc.estimators.noise.model import NoiseModel
from seisproc.transforms import kernels
from seisproc.transforms.blocks import Blocks
from seisproc.transforms.stft import power

_LINES = 16
_PERIODS = 4
_FEWEST_SAMPLES = 32
_COHERENT = 4.0  # times the floor
_KEPT_POWER = 0.98  # measured: the mean power of noise in the coefficients under that
# Empirical, set by trial on the published cubes, the models and field cubes with added noise.
_LARGEST_RATIO = 6.0
_QUIET_DIPS = 0.3
_NEAR_QUIET = 1.08
_LEAST_COVER = 0.2  # of a frame, where a whole one has ½
_NEAR_LOWEST = 1.4, 2.0  # up to the first a cell counts in full, and beyond the second not at all
_CELL_LINES = 1.0
_LEVEL_LINES = 5.0  # σ


def cube_noise(data: Array, live: Array, trust: Array, period: float) -> NoiseModel:
    """Its `variance` has the cube's shape. Where `trust` is 0, the data may hold a prediction."""
    samples = min(max(_PERIODS * period, _FEWEST_SAMPLES), data.shape[2])
    blocks = Blocks(data.shape, _LINES, samples)
    time = blocks.time
    cover = blocks.time.cover(trust, 2)
    measured = (cover > _LEAST_COVER * 2 * cover.max()).astype(np.float32)
    density = _unshared(blocks, data, np.any(live, axis=2))
    density /= np.maximum(cover, 1e-3)[..., None]
    total = density @ (time.multiplicity / time.size) + TINY
    factors = _trace_factors(total, measured, _freedom(density, measured))[..., None]
    level, weights = _level(total / factors, measured)
    colour = np.einsum("ixt,ixtf->tf", weights / (level * factors), density) + TINY
    colour = ndimage.uniform_filter1d(colour, 5, axis=0, output=float).clip(1e-20)
    colour /= (colour @ time.multiplicity / time.size)[:, None]
    variance = time.spread((level * factors).reshape(-1, time.count)).reshape(data.shape)
    return NoiseModel(time, variance * live, np.maximum(colour, 1e-9).astype(np.float32))


def _unshared(blocks: Blocks, data: Array, alive: Array) -> Array:
    """D by trace, frame and frequency."""
    spectra = blocks.padded(blocks.spectra(data))
    dips = np.zeros((*blocks.window.shape[:2], *spectra.shape[2:]), np.float32)
    for _, column in blocks.columns(spectra, for_a_mean=True):
        dips += np.minimum(_over_the_floor(column), _LARGEST_RATIO)
    # Weak signal hides under the test of each coefficient, but keeps to the same dips throughout.
    # Other frames judge, so that choosing the quiet dips does not bias their power.
    near = ndimage.uniform_filter1d(dips, 3, axis=2, mode="constant") * 3
    others = kernels.three_point_sum((dips.sum(axis=2, keepdims=True) - near).clip(0), 3)
    empty = others <= _NEAR_QUIET * np.quantile(others, _QUIET_DIPS, axis=(0, 1)) + 1e-3
    residual, kept = (blocks.empty(spectra.shape[2:], kind) for kind in (np.complex64, np.float32))
    energy = np.zeros(spectra.shape[2:])
    for place, column in blocks.columns(spectra):
        quiet = (_over_the_floor(column) <= _COHERENT) & empty
        column *= quiet
        share = np.maximum(quiet.mean(axis=(0, 1), dtype=np.float32), 1 / blocks.window.size)
        energy += power(column).sum(axis=(0, 1)) / (share * _KEPT_POWER)
        blocks.add(residual, place, column)
        blocks.add_evenly(kept, place, share)
    del spectra
    # The mask moves some of each trace's power to those around, of which holes return none.
    share = blocks.inside(kept)
    around = ndimage.gaussian_filter(alive.astype(np.float32), _CELL_LINES, mode="constant")
    density = power(blocks.inside(residual)) / (
        share * (share + (1 - share) * around[..., None, None])
    )
    # That is only roughly so. The coefficients give the sum exactly.
    return density * (energy / (density.sum(axis=(0, 1)) + TINY)).astype(np.float32)


def _over_the_floor(column: Array) -> Array:
    own = power(column)
    return kernels.three_point_sum(own, 3) / (3 * _floor(own) + TINY)


def _floor(own: Array) -> Array:
    """Noise's power is exponential, so its lower quartile over the wavenumbers gives its mean."""
    values = own.reshape(-1, *own.shape[2:])[:: 3 if own[..., 0, 0].size > 128 else 1]
    lowest, expected = lower_quartile_rank(len(values))
    quartile = np.sort(np.moveaxis(values, 0, -1).copy())[..., lowest]
    return kernels.three_point_sum(quartile, 1) / (3 * expected)


def _freedom(density: Array, measured: Array) -> float:
    """How many independent powers a frame adds, for noise of this band."""
    spectrum = np.einsum("ixt,ixtf->f", measured / (density.sum(axis=3) + TINY), density) + 1e-9
    return float(spectrum.sum() ** 2 / (spectrum**2).sum() / 2)


def _smoothed(values: Array, weights: Array, sigma: tuple[float, ...]) -> Array:
    top, bottom = (
        ndimage.gaussian_filter(x, sigma, mode="constant", truncate=3)
        for x in (values * weights, weights)
    )
    return (top + 1e-4 * np.average(values, (0, 1), weights + TINY)) / (bottom + 1e-4)


def _trace_factors(total: Array, measured: Array, freedom: float) -> Array:
    """From each trace's quieter times, and 1 unless the traces differ by more than chance."""
    usual = np.exp(_smoothed(np.log(total), measured, (_LEVEL_LINES, _LEVEL_LINES, 0)))
    ratios = total / usual
    lasting = kernels.three_point_sum(ratios * measured, 2) / np.maximum(
        kernels.three_point_sum(measured, 2), 1
    )
    ordered = np.sort(np.where(measured > 0, lasting, np.inf), axis=2)
    lowest = np.take_along_axis(ordered, measured.sum(axis=2, keepdims=True).astype(int) // 3, 2)
    weights = falling(lasting / (lowest + TINY), *_NEAR_LOWEST) * measured
    frames = weights.sum(axis=2)
    known = frames > 0
    logs = np.log((ratios * weights).sum(axis=2) / (frames + TINY) + TINY)
    logs = np.where(known, logs - (np.median(logs[known]) if known.any() else 0), 0)
    chance = 1 / (freedom * np.maximum(frames, 1))
    # Either most traces differ, or this one does by far.
    spread = np.maximum(np.median(logs[known] ** 2) / 0.455 if known.any() else 0, logs**2 / 6)
    return np.exp(logs * np.maximum(1 - 1.5 * chance / (spread + 1e-9), 0)).astype(np.float32)


def _level(total: Array, measured: Array) -> tuple[Array, Array]:
    """(N, the weight of each cell in it)."""
    wide = _LEVEL_LINES, _LEVEL_LINES, 0
    cells = _smoothed(total, measured, (_CELL_LINES, _CELL_LINES, 0))
    level = np.exp(_smoothed(np.log(cells), measured, wide))
    for _ in range(2):
        weights = falling(cells / level, *_NEAR_LOWEST) * measured
        level = _smoothed(total, weights, wide)
    known = np.asarray(weights.any(axis=(0, 1)), np.float32)
    logs = kernels.three_point_sum(np.log(level) * known, 2) / np.maximum(
        kernels.three_point_sum(known, 0), 1
    )
    return np.where(kernels.three_point_sum(known, 0) > 0, np.exp(logs), TINY), weights
