"""Splits local f-k spectra into what neighbouring traces share and what they do not."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.gain import envelope
from seisproc.estimators.noise.floor import lower_quartile_rank
from seisproc.transforms.patches import Patches, power, three_point_sum

_COHERENT = 3.0  # times the noise floor
_KEPT_POWER = 0.91  # measured: the mean power of noise in the bins that pass that test
# Weak signal hides under that test, but keeps to the same dips for long. Empirical.
_DIP_FRAMES, _LARGEST_RATIO = 41, 6.0
_USUAL_DIP = 3.5  # over √frames: the excess over the quietest dips that marks one of the signal's


class Unshared:
    def __init__(self, data: Array, live: Array, patches: Patches) -> None:
        self.patches, time = patches, patches.time
        self._cover = time.cover(live, 1)
        self.local_power, self._excess = envelope(data, live, time)
        self._spectra = time.spectra(data / time.spread(np.sqrt(self.local_power * self._excess)))
        self._coefficients = patches.wavenumbers(self._spectra)
        self._own = power(self._coefficients)
        # The power of noise is exponential, so its lower quartile gives its mean.
        lowest, expected = lower_quartile_rank(self._own.shape[1])
        floor = three_point_sum(np.sort(self._own, axis=1)[:, lowest, None], 2) / (3 * expected)
        self._floor = three_point_sum(floor, 3) / 3
        self._quiet = three_point_sum(self._own, 3) <= 3 * _COHERENT * self._floor

    def coherent(self) -> Array:
        """(traces, samples): a rough signal, from the neighbours of each trace alone."""
        residual, kept = self._residual(self._quiet)
        time = self.patches.time
        return time.traces(self._spectra - residual / kept) * time.spread(np.sqrt(self.local_power))

    def power(self) -> tuple[Array, Array]:
        """(the unshared power by trace, frame and frequency; the frames in which it is known)."""
        residual, kept = self._residual(self._quiet & self._empty_dips())
        gain = self.local_power * self._excess / np.maximum(self._cover, 1e-3)
        density = power(residual) * (gain[..., None] / _KEPT_POWER) / kept
        return density, self._cover > 0.2 * self._cover.max()

    def _empty_dips(self) -> Array:
        """Judged by other frames, so that choosing the quiet ones does not bias their power."""

        def others(values: Array, axis: int) -> Array:
            wide, near = (
                uniform_filter1d(values, size, axis, mode="constant") * size
                for size in (_DIP_FRAMES, 3)
            )
            return wide - near

        ratios = np.minimum(self._own / (self._floor + np.float32(1e-20)), _LARGEST_RATIO)
        frames = others(np.ones((ratios.shape[2], 1), np.float32), 0)
        usual = three_point_sum(three_point_sum(others(ratios, 2), 3), 1, wrap=True).clip(0)
        quietest = np.sort(usual, axis=1)[:, usual.shape[1] // 5, None]
        return (usual <= (1 + _USUAL_DIP / np.sqrt(frames.clip(1))) * quietest) | (frames < 1)

    def _residual(self, quiet: Array) -> tuple[Array, Array]:
        """The spectra at the `quiet` wavenumbers alone, and the share that those are."""
        across = self.patches.across
        share = np.maximum(quiet.mean(axis=1, keepdims=True, dtype=np.float32), 1 / across.size)
        kept = across.join(share * across.window[:, None, None] ** 2, 0)
        return self.patches.spectra(self._coefficients * quiet), kept
