"""Splits local f-k spectra into what neighbouring traces share and what they do not."""

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.gain import envelope
from seisproc.estimators.noise.band import WorkingBand, working_band
from seisproc.estimators.noise.floor import lower_quartile_rank
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.stft import planar_power

_COHERENT = 3.0  # times the noise floor
_KEPT_POWER = 0.91  # measured: the mean power of noise in the bins that pass that test
# Weak signal hides under that test, but keeps to the same dips for long. Empirical.
_DIP_FRAMES = 41
_LARGEST_RATIO = 6.0
_WEAK_DIP = 3.0
_STRONG_DIP = 8.5  # in standard errors of its mean; times that of all dips
_USUAL_DIP = 3.5  # over √frames: the excess over the quietest dips that marks one of the signal's


class Unshared:
    def __init__(self, data: Array, live: Array, patches: LocalFK) -> None:
        self.patches = patches
        time = patches.time
        self._cover = time.cover(live, 1)
        self.local_power, self._excess = envelope(data, live, time)
        self._spectra = time.planar_spectra(
            data / time.spread(np.sqrt(self.local_power * self._excess))
        )
        coefficients = next(patches.strips(self._spectra))
        own = planar_power(coefficients)
        self._local = kernels.three_point_sum(own, 2)
        self._bins = bins = _bins_with_dips(self._local)  # nothing is shared at the others
        self._coefficients = coefficients[..., :bins, :]
        self._own = np.ascontiguousarray(own[:, :, :bins])
        # The power of noise is exponential, so its lower quartile gives its mean.
        lowest, expected = lower_quartile_rank(own.shape[1])
        floor = kernels.three_point_sum(
            kernels.order_statistic(self._own.swapaxes(0, 1), lowest)[:, None], 3
        )
        self._floor = kernels.three_point_sum(floor, 2) / (9 * expected)
        self._quiet = self._local[:, :, :bins] <= 3 * _COHERENT * self._floor

    def coherent(self) -> Array:
        """(traces, samples): a rough signal, from the neighbours of each trace alone."""
        residual, kept = self._residual(self._quiet)
        residual /= kept[:, None]
        time = self.patches.time
        shared = self._spectra[:, :, : self._bins] - residual
        return time.planar_traces(shared) * time.spread(np.sqrt(self.local_power))

    def power(self) -> tuple[Array, Array]:
        """(the unshared power by trace, frequency and frame; the frames in which it is known)."""
        ratios = (self._own / (self._floor + np.float32(1e-20))).clip(0, _LARGEST_RATIO)
        residual, kept = self._residual(self._quiet & _empty_dips(ratios))
        density = planar_power(self._spectra)
        density[:, : self._bins] = planar_power(residual) / (_KEPT_POWER * kept)
        density *= (self.local_power * self._excess / kernels.maximum(self._cover, 1e-3))[:, None]
        return density, self._cover > 0.2 * self._cover.max()

    def band(self, level: Array, colour: Array) -> WorkingBand:
        """For noise of this level by trace and frame, and this colour by frequency and frame."""
        level = level * self._cover / (self.local_power * self._excess)
        across = self.patches.lateral[0]
        # What is predicted beyond the sides may be as strong as what lies within.
        level = across.cover(level, 0) / (2 * across.cover(np.ones((len(level), 1), bool), 0))
        floor = level[:, None, None] * np.ascontiguousarray(colour)
        return working_band(self.patches, self._local, floor)

    def _residual(self, quiet: Array) -> tuple[Array, Array]:
        """The spectra at the `quiet` wavenumbers alone, and the share that those are."""
        across = self.patches.lateral[0]
        quiet = quiet.astype(np.float32)
        share = kernels.maximum(kernels.sum(quiet, 1), 1) / across.size
        kept = across.blend(share[:, 0])
        return self.patches.joined([self._coefficients * quiet[:, None]]), kept


def _empty_dips(ratios: Array) -> Array:
    """Judged by other frames, so that choosing the quiet ones does not bias their power."""

    def others(values: Array) -> Array:
        wide, near = (
            kernels.uniform_filter1d(values, size, 3, "constant") * size
            for size in (_DIP_FRAMES, 3)
        )
        return wide - near

    frames = np.rint(others(np.ones((1, 1, 1, ratios.shape[3]), np.float32)))
    usual = kernels.maximum(
        kernels.three_point_sum(kernels.three_point_sum(others(ratios), 2), 1, wrap=True), 0
    )
    quietest = kernels.order_statistic(usual.swapaxes(0, 1), usual.shape[1] // 5)[:, None]
    return (usual <= (1 + _USUAL_DIP / np.sqrt(frames.clip(1))) * quietest) | (frames < 1)


def _bins_with_dips(local: Array) -> int:
    """How many of the lowest frequencies show a dip: weakly throughout, or strongly somewhere."""
    across, wavenumbers, bins, frames = local.shape
    contrast = local * (wavenumbers / (kernels.sum(local, 1) + np.float32(1e-20)))
    means = kernels.sum(kernels.sum(contrast, 0), 3)[0, ..., 0]
    found = means.max(axis=0) > means.mean(axis=0) * (1 + _WEAK_DIP / np.sqrt(across * frames))
    # Beyond the sides, and at Nyquist, noise is uneven too.
    found |= (contrast[1:-1].max(axis=1) > _STRONG_DIP).any(axis=(0, 2))
    needed = int(np.flatnonzero(found[:-2]).max(initial=0)) + 3
    return bins if needed >= bins - 2 else needed
