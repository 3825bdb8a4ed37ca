"""Chooses the peak filter's window at each place, by Stein's unbiased risk estimate (SURE).

A longer window lets less noise through, and bends the signal more. Let y be the data along a layer,
ŷ what a window makes of them, and σ² the noise's variance. Then the squared error is on average

    (y - ŷ)² + 2·c·σ² - σ²,    c = Σ kⱼ·ρ(j),

where k are the window's weights, and ρ is the noise's correlation over j traces. The noise that the
window lets through is part of that error, and has a weight of its own. That is under 1 for a raw
gather, since a later step takes some of that noise out. It is over 1 for stacked or flattened data,
where most of the signal that is bent can be put back.

This risk is averaged about each place. The windows then get exponential weights (Leung and Barron,
2006), so that the best prevails and yet the choice changes smoothly. Katkovnik and Stanković (1998)
chose the window of a Wigner-Ville peak from the data too, by intersecting confidence intervals.
"""

import numpy as np
from scipy import fft

from seisproc.arrays import TINY, Array
from seisproc.estimators.noise.model import NoiseModel
from seisproc.methods.rtfpf import constants
from seisproc.methods.rtfpf.layers import LayerFilter
from seisproc.transforms import kernels, wigner
from seisproc.transforms.localfk import smooth_laterally
from seisproc.transforms.stft import STFT

_LEAST_PASSED = 1e-3  # of the noise; an estimated correlation could give less than nothing
_LARGEST_EXPONENT = 30  # beyond which a weight is nothing, and would only be slow to compute


class Windows:
    """The windows among which to choose along one lateral axis, and what each does to the noise.

    Parameters
    ----------
    halves : Their half lengths M in traces, rising. A window with M = 0 filters nothing.
    noise : The noise in the data.
    frames : The windows in time, in each of which a choice is made.
    axis : The lateral axis.

    Attributes
    ----------
    reach : The greatest M.
    """

    def __init__(self, halves: Array, noise: NoiseModel, frames: STFT, axis: int) -> None:
        self.reach = int(halves[-1])
        self._halves = halves
        self._noise = noise
        self._frames = frames
        self._axis = axis
        self._taps = np.zeros((len(halves), 2 * self.reach + 1), np.float32)
        for taps, half in zip(self._taps, halves, strict=True):
            taps[self.reach - half : self.reach + half + 1] = wigner.kernel(half) if half else 1

    def choose(
        self,
        layers: LayerFilter,
        data: Array,
        table: Array,
        variance: Array,
        highest: float,
        grid: tuple[int, ...],
        settings: constants.SteeringSettings,
    ) -> Array:
        """Weigh the windows at each place.

        Parameters
        ----------
        layers : The paths.
        data : (traces, samples), in the order of the paths. They may have been decimated.
        table : Their table from `layers`.
        variance : (traces, samples), of the noise before that decimation.
        highest : The highest frequency that it left, in cycles per original sample.
        grid : The lateral shape of the traces, in that order.
        settings : Those for this kind of data.

        Returns
        -------
        (windows, traces, frames), with a sum of 1 over the windows.
        """
        if len(self._halves) == 1:
            return np.ones((1, len(data), self._frames.count), np.float32)
        one_sided = self._taps[:, self.reach :].copy()
        costs = 2 * self._against_noise(one_sided) + (settings.noise_weight - 1) * self.passed(1)
        shares = (
            self._frames.multiplicity / self._frames.size * (self._frames.frequencies <= highest)
        )
        costs = np.einsum("wft,ft,f->wt", costs, self._noise.factors(self._frames)[1], shares)

        one_sided[:, 0] /= 2
        stride = settings.risk_stride
        removed = layers.removed_energy(data, table, one_sided, stride)
        noise = layers.frame_sums(variance[::stride])
        known = noise.shape[1]
        # The noise's energy is smoothed beside the risks, as a last entry.
        risks = np.zeros((len(data), len(removed) + 1, self._frames.count), np.float32)
        risks[::stride, :-1, :known] = (removed + costs[:, None, :known] * noise).swapaxes(0, 1)
        risks[::stride, -1, :known] = noise
        risks = smooth_laterally(risks, grid, settings.risk_traces)
        risks = kernels.gaussian_filter1d(risks, constants.RISK_FRAMES, 2).swapaxes(0, 1)
        excess = (risks[:-1] - risks[:-1].min(axis=0)) / (constants.TEMPERATURE * risks[-1] + TINY)
        weights = np.exp(-np.minimum(excess, _LARGEST_EXPONENT))
        return weights / weights.sum(axis=0)

    def reaching(self, weights: Array) -> Array:
        """Add up the weights of the windows that reach each lag, as (reach, traces, frames).

        Parameters
        ----------
        weights : From `choose`.
        """
        reaches = self._halves >= np.arange(1, self.reach + 1)[:, None]
        return kernels.along(reaches.astype(np.float32), weights, 0)

    def passed(self, iterations: int) -> Array:
        """Compute the share of the noise's power that each window lets through.

        Parameters
        ----------
        iterations : The passes of the filter.

        Returns
        -------
        (windows, frequencies, frames)
        """
        size = 4 * iterations * self.reach + 2
        autocorrelations = fft.irfft(np.abs(fft.rfft(self._taps, size)) ** (2 * iterations))
        return self._against_noise(autocorrelations[:, : size // 2]).clip(_LEAST_PASSED, 1)

    def _against_noise(self, one_sided: Array) -> Array:
        """Compute Σ aⱼ·ρ(j) over both signs of j, from each row's a₀, a₁ and so on."""
        lags = np.arange(one_sided.shape[1])
        correlation = self._noise.lateral_correlation(self._frames, self._axis, lags)
        return np.tensordot(one_sided * np.where(lags, 2, 1).astype(np.float32), correlation, 1)
