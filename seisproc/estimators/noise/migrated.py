"""Estimates the noise that neighbouring traces of a stack share, as migration leaves it.

Migration spreads each sample of noise along its operator, so the noise has a wide range of dips,
but not all. It is told from geology by two assumptions. The layers in a window form a narrow ridge
in its f-k spectrum, and the noise a broad hump. And the noise is everywhere, while faults,
diffractions, flanks and chaotic bodies are each in a few windows. Its power in a window w is

    L(w, t) · B(k, f, t),

with a smooth level L, and a spectrum B that changes slowly with time. The two are fitted in turn,
as in Tukey's (1977) median polish:

1. B is a low quantile of P / L over the windows, where P is the power of a local f-k coefficient.
   A running median over wavenumber then takes the ridge out, and leaves the hump beneath it.
2. L is the geometric mean of P / B where B is strong, smoothed over neighbouring windows.

The flat part of B is then taken away, since `noise.floor` has measured that trace by trace. Last,
`noise.ceilings` lowers the level wherever it may be that of geology.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from seisproc.arrays import TINY, Array
from seisproc.estimators.noise import ceilings, constants
from seisproc.estimators.noise.model import (
    NoiseModel,
    WavenumberSpectrum,
    exponential_order_statistic,
)
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK, fitted_widths
from seisproc.transforms.smoothing import fill_gaps, interpolate, quantile_where
from seisproc.transforms.stft import STFT, planar_power

_LEAST_POWER = np.float32(1e-9)  # in balanced data, whose mean power is 1


def measure_migrated_noise(
    spectra: Array,
    gain_power: Array,
    cover: Array,
    grid: tuple[int, ...],
    time: STFT,
    period: float,
) -> NoiseModel | None:
    """Estimate the shared noise, by the steps that the module describes.

    Parameters
    ----------
    spectra : The balanced data's short-time spectra, as (traces, 2, frequencies, frames).
    gain_power : (traces, frames), the power by which the data were divided.
    cover : (traces, frames), the mean of window² over the live samples of each frame.
    grid : The lateral shape of the traces.
    time : The windows in time.
    period : The signal's dominant period, in samples.

    Returns
    -------
    The noise, with a variance at dead samples too; or None if the spectrum is flat within chance.
    """
    width = constants.MIGRATED_TRACES if len(grid) == 1 else constants.MIGRATED_LINES
    widths = fitted_widths(grid, width)
    if max(widths) < constants.MIGRATED_LEAST_WIDTH:
        return None
    transform = LocalFK((*grid, time.length), widths, time.size)
    windows = _PowerSpectra.of(transform, spectra, cover)
    if len(windows.frames) < constants.MIGRATED_LEAST_WINDOWS:
        return None
    ridge_widths = _ridge_widths(time.frequencies * period)
    # The balancing has multiplied the power of steady noise by this in each window.
    gains = (transform.cover(cover / gain_power) / (transform.cover(cover) + TINY))[windows.full]
    first = _spectra_by_block(windows, ridge_widths)
    if not _humps_and_floors(first, windows)[0].any():
        return None
    levels = _levels(windows, first, gains)
    windows.power[...] /= (levels[windows.full] * gains).reshape(-1, *[1] * (len(grid) + 1))
    humps, floors = _humps_and_floors(_spectra_by_block(windows, ridge_widths), windows)

    density = windows.by_frame(humps) + _LEAST_POWER
    spectrum = density.mean(axis=tuple(range(len(grid))))
    lateral = WavenumberSpectrum(grid, density / spectrum)
    power = time.multiplicity @ spectrum / time.size
    spectrum /= power
    variance = np.exp(transform.blend(np.log(levels))) * power

    live = cover > constants.LEAST_COVER_SHARE * cover.max()
    median = quantile_where(variance, live | ~live.any(axis=0), 0.5)
    scales = np.sqrt(gain_power / (median * np.maximum(cover, constants.NEGLIGIBLE_SHARE)))
    share = ceilings.pervasive_share(
        spectra * scales[:, None, None], live, lateral, spectrum, windows.by_frame(floors) / power
    )
    variance = np.minimum(variance, share * median)
    variance = np.minimum(variance, ceilings.ceiling_by_share(variance, gain_power, live))
    return NoiseModel(time, time.spread(variance), spectrum.T, lateral)


@dataclass(frozen=True)
class _PowerSpectra:
    """The power spectra of those local f-k windows that lie nearly whole on the data.

    They are pooled in blocks of time that overlap by half.
    """

    full: Array  # (strips, windows, frames), true for those windows
    power: Array  # (count, wavenumbers along each axis ..., frequencies)
    frames: Array  # (count,), the frame of each

    @classmethod
    def of(cls, transform: LocalFK, spectra: Array, cover: Array) -> "_PowerSpectra":
        covers = transform.cover(cover)
        full = covers > constants.MIGRATED_LEAST_COVER * covers.max()
        frames = np.nonzero(full)[2]
        power = np.empty((len(frames), transform.wavenumbers, spectra.shape[2]), np.float32)
        used = np.flatnonzero(full.any(axis=(1, 2)))
        chosen = slice(used[0], used[-1] + 1)
        start = 0
        for strip, kept, shares in zip(
            transform.strips(spectra, chosen), full[chosen], covers[chosen], strict=True
        ):
            part = power[start : start + kept.sum()]
            part[...] = planar_power(strip).transpose(0, 3, 1, 2)[kept]
            part /= shares[kept][:, None, None]
            start += len(part)
        power += _LEAST_POWER
        widths = [axis.size for axis in transform.lateral]
        return cls(full, power.reshape(len(power), *widths, -1), frames)

    @cached_property
    def blocks(self) -> list[Array]:
        """The indices of the windows in each block. All blocks have about as many."""
        by_frames = len(np.unique(self.frames)) // constants.MIGRATED_BLOCK_FRAMES
        by_windows = len(self.frames) // constants.MIGRATED_BLOCK_WINDOWS
        halves = 2 * max(min(by_frames, by_windows), 1)
        parts = np.array_split(np.argsort(self.frames, kind="stable"), halves)
        return [np.concatenate(parts[index : index + 2]) for index in range(halves - 1)]

    def by_frame(self, values: Array) -> Array:
        """Interpolate from (blocks, ...) to (..., frames)."""
        centres = [self.frames[block].mean() for block in self.blocks]
        places = np.interp(np.arange(self.full.shape[2]), centres, np.arange(len(centres)))
        return interpolate(np.moveaxis(values, 0, -1), places, -1)


def _ridge_widths(frequencies: Array) -> Array:
    """Return the median's width in cycles per trace, for frequencies over the dominant one.

    A layer that is rough in time spreads the further over wavenumber, the higher its frequency.
    """
    widths = constants.RIDGE_WIDTH + constants.RIDGE_GROWTH * frequencies
    return np.minimum(widths, constants.RIDGE_GREATEST_WIDTH)


def _spectra_by_block(windows: _PowerSpectra, ridge_widths: Array) -> Array:
    """Estimate B, as (blocks, wavenumbers along each axis ..., frequencies)."""
    quantiles = []
    for block in windows.blocks:
        rank = int(constants.MIGRATED_QUANTILE * len(block))
        found = kernels.order_statistic(windows.power[block], rank)
        quantiles.append(found / exponential_order_statistic(rank, len(block)))
    spectra = np.array(quantiles)
    for axis, count in enumerate(spectra.shape[1:-1], 1):
        sizes = np.maximum(ridge_widths * count, constants.RIDGE_LEAST_BINS).astype(int) | 1
        for size in np.unique(sizes):
            part = spectra[..., sizes == size]
            shifted = [np.roll(part, shift - size // 2, axis) for shift in range(size)]
            spectra[..., sizes == size] = kernels.order_statistic(shifted, size // 2)
    return spectra


def _levels(windows: _PowerSpectra, spectra: Array, gains: Array) -> Array:
    """Estimate L before the balancing and but for a factor, as (strips, windows, frames)."""
    spectra = spectra.reshape(len(spectra), -1)
    typical = (spectra**2).sum(axis=1, keepdims=True) / spectra.sum(axis=1, keepdims=True)
    weights = spectra / (spectra + constants.MIGRATED_WEAK_POWER * typical)
    weights /= weights.sum(axis=1, keepdims=True)
    # Each window's mean is taken against every block, and then interpolated to its own time.
    means = np.log(windows.power.reshape(len(windows.power), -1)) @ weights.T
    means -= (weights * np.log(spectra)).sum(axis=1)
    shares = windows.by_frame(np.eye(len(spectra))).T[windows.frames]
    logs = np.zeros(windows.full.shape)
    logs[windows.full] = (means * shares).sum(axis=1) - np.log(gains)

    sigmas = constants.LEVEL_WINDOWS, constants.LEVEL_WINDOWS, constants.LEVEL_FRAMES
    sums = ndimage.gaussian_filter(logs, sigmas, mode="constant")
    counts = ndimage.gaussian_filter(windows.full.astype(float), sigmas, mode="constant")
    smooth = np.concatenate(sums / (counts + TINY))
    smooth = fill_gaps(smooth, np.concatenate(counts) > 0)
    return np.exp(smooth).astype(np.float32).reshape(logs.shape)


def _humps_and_floors(spectra: Array, windows: _PowerSpectra) -> tuple[Array, Array]:
    """Split B into its lower quartile over wavenumber, and what clearly exceeds that."""
    lateral = tuple(range(1, spectra.ndim - 1))
    floor = np.quantile(spectra, 0.25, axis=lateral, keepdims=True).astype(np.float32)
    count = len(windows.blocks[0]) * constants.RIDGE_LEAST_BINS ** len(lateral)
    least = constants.LEAST_HUMP + constants.HUMP_CHANCE / np.sqrt(count)
    return np.where(spectra > least * floor, spectra - floor, 0), floor.squeeze(lateral)
