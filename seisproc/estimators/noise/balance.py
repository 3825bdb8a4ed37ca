"""Gives a lateral filter data of even noise, and takes its result back.

Each trace's gain and static are undone. The data are divided by the noise's smoothed RMS, in which
a few percent of the local power count as noise, since no filter predicts strong signal exactly.
Then the traces are weighted inversely as that variance: a trace y enters as

    x̂ + w·(y - x̂),

where x̂ is a first estimate of the signal and the weights w average 1. Filtering that is one step of
the iteration for weighted least squares. A dead trace or a hole in a cube has w = 0, and so is
filled in.
"""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.noise import constants, leakage
from seisproc.estimators.noise.estimate import NoiseAnalysis, analyse_noise
from seisproc.estimators.noise.model import NoiseModel
from seisproc.estimators.noise.shrinkage import shrink, shrinkage_transform
from seisproc.geometry.gather import Gather
from seisproc.geometry.volume import Volume
from seisproc.transforms.localfk import smooth_laterally


class GriddedTraces:
    """A gather's traces on their lateral grid, where a cube's holes are dead traces.

    Parameters
    ----------
    gather : A gather, or a tile of a cube.

    Attributes
    ----------
    grid : (traces,) or (inlines, crosslines).
    stacked : As in `Gather`.
    data, live, muted, trust, arrivals : As in `Gather`, with a row for each place of the grid.
    """

    def __init__(self, gather: Gather) -> None:
        self._volume = Volume(gather) if gather.areal else None
        self.grid = (len(gather.data),) if self._volume is None else self._volume.shape
        self.stacked = gather.stacked
        self.data = self._on_grid(gather.data)
        self.live = self._on_grid(gather.live)
        self.muted = self._on_grid(gather.muted)
        self.trust = None if gather.trust is None else self._on_grid(gather.trust)
        self.arrivals = None if gather.arrivals is None else self._on_grid(gather.arrivals)

    def analyse_noise(self, period: float | None = None) -> NoiseAnalysis:
        """Estimate the noise on the grid.

        Parameters
        ----------
        period : The signal's dominant period, in samples. By default it is measured.
        """
        return analyse_noise(
            self.data, self.live, period, self.trust, self.grid, self.stacked, self.arrivals
        )

    def off_grid(self, rows: Array) -> Array:
        """Select the gather's own traces.

        Parameters
        ----------
        rows : An array with a row for each place of the grid.
        """
        if self._volume is None:
            return rows
        return self._volume.rows(rows.reshape(*self.grid, *rows.shape[1:]))

    def _on_grid(self, rows: Array) -> Array:
        return rows if self._volume is None else self._volume.boxed(rows).reshape(-1, rows.shape[1])


class BalancedTraces:
    """The input of a lateral filter, and the means to take its output back.

    Parameters
    ----------
    gather : A gather, or a tile of a cube.
    period : The signal's dominant period, in samples.
    strength : A factor on the noise's power.
    sigma : The RMS of white noise, in the unit of the data. By default the noise is estimated.

    Attributes
    ----------
    data : (traces, samples), balanced, and with dead traces filled in.
    noise : The noise in `data`.
    shape : The lateral shape of the traces, and then their samples.
    highest : The highest frequency that the filter need keep, in cycles per sample.
    recorded : The traces as they were given.
    noise_rms : For each of the gather's traces, as measured and without `strength`.
    migrated_share : The share of the noise's power that is migrated noise.
    """

    def __init__(
        self, gather: Gather, period: float, strength: float = 1.0, sigma: float | None = None
    ) -> None:
        self.recorded = recorded = GriddedTraces(gather)
        self.period = period
        self.shape = *recorded.grid, recorded.data.shape[1]
        analysis = recorded.analyse_noise(period)
        if sigma:
            analysis = analysis.with_white_noise(sigma, recorded.live)
        self.noise_rms = recorded.off_grid(analysis.noise_rms(recorded.live))
        self.migrated_share = analysis.migrated_share
        # The band was found for the whole noise. With less, there is signal at more frequencies.
        if strength < 1:
            analysis = analysis.with_whole_band()
        self.highest = analysis.highest

        noise = replace(analysis.noise, variance=analysis.noise.variance * np.float32(strength))
        self._recorded_noise = noise
        self._corrections = analysis.corrections
        self._scale, weights = _scale_and_weights(recorded, noise, analysis.local_power)
        self._coherent = analysis.coherent / self._scale
        self._corrected = analysis.corrected
        self.data = self._corrected / self._scale
        self.noise = replace(noise, variance=noise.variance / self._scale**2)
        self._above_band = None
        if analysis.above_band is not None:
            self._above_band = analysis.above_band / self._scale
            self.data -= self._above_band
        if not _are_even(weights):
            self._apply_weights(weights)

    def restore(self, filtered: Array, fault_loss: float = constants.FAULT_LOSS) -> Array:
        """Put back what leaked from the signal, and undo the balancing.

        Parameters
        ----------
        filtered : The filter's output for `data`.
        fault_loss : As for `leakage.restore_faults`. With 0, nothing is put back at faults.

        Returns
        -------
        The gather's own traces, at their true amplitudes and times.
        """
        recorded = self.recorded
        is_gather = len(recorded.grid) == 1
        data = self.data
        variance = self.noise.variance
        if self._above_band is not None:
            data = data + self._above_band
            filtered = filtered + self._above_band
        if is_gather:
            filtered = leakage.restore_edges(
                data, filtered, self._coherent, variance, recorded.live, self.period
            )
        filtered = leakage.fade_beside_mutes(data, filtered, variance, recorded.muted, self.period)
        if self.noise.lateral and fault_loss:
            loss = fault_loss * (1 if is_gather else constants.CUBE_FAULT_SHARE)
            filtered = leakage.restore_faults(
                data, filtered, self.noise, self.period, recorded.grid, loss
            )
        filtered = filtered * self._scale
        if not is_gather and not self.noise.lateral and fault_loss:
            filtered = leakage.put_back_leaks(
                self._corrected, filtered, self._recorded_noise, self.period, recorded.grid
            )
        # Only the removed part is shifted back, so what the filter kept is never interpolated.
        removed = self._corrections.redo(self._corrected - filtered)
        return recorded.off_grid(recorded.data - removed)

    def _apply_weights(self, by_frame: Array) -> None:
        live = self.recorded.live
        weights = self.noise.frames.spread(by_frame)
        if not live.all():  # a mute stays zero
            np.copyto(weights, 1, where=~live & live.any(axis=1, keepdims=True))
        self.noise = replace(self.noise, variance=self.noise.variance * weights**2)
        transform = shrinkage_transform(self.shape, self.period, self.highest)
        steps = weights.clip(0, constants.HEAVIEST_STEP)
        estimate = self._coherent
        for _ in range(constants.WEIGHTING_PASSES):
            updated = estimate + steps * (self.data - estimate)
            estimate = shrink(updated, self.noise, transform, constants.WEIGHTING_THRESHOLD)
        self.data = estimate + weights * (self.data - estimate)


def _scale_and_weights(
    recorded: GriddedTraces, noise: NoiseModel, local_power: Array
) -> tuple[Array, Array]:
    """Return the envelope as (traces, samples), and the weights w as (traces, frames).

    The envelope is the RMS of the noise and of `UNPREDICTABLE_SHARE` of the local power, in a
    harmonic mean over neighbouring traces.
    """
    frames = noise.frames
    whole = frames.cover(np.ones_like(recorded.live[:1]), 1)
    cover = frames.cover(recorded.live, 1)
    present = cover > 1e-6
    local_power = frames.cover(local_power, 1) / whole
    variance = frames.cover(noise.variance, 1) / np.maximum(cover, 1e-6)
    precision = np.where(present, 1 / (variance + constants.UNPREDICTABLE_SHARE * local_power), 0)
    if recorded.trust is not None:
        precision *= frames.cover(recorded.trust, 1) / whole + constants.LEAST_TRUST

    # The mean is taken relative to the local power, which may fall steeply across the traces.
    sums = smooth_laterally(precision * local_power, recorded.grid, constants.BALANCE_TRACES)
    support = smooth_laterally(present, recorded.grid, constants.BALANCE_TRACES)
    supported = support > constants.NEGLIGIBLE_SHARE
    mean_precision = np.where(supported, sums / np.maximum(support, 1e-9), 1) / local_power
    weights = np.minimum(precision / mean_precision, constants.HEAVIEST_WEIGHT)
    weights = np.where(present, weights, 1)
    weights[~recorded.live.any(axis=1)] = 0
    return frames.spread(mean_precision**-0.5), weights


def _are_even(weights: Array) -> bool:
    if weights.min() <= constants.EVEN_LEAST_WEIGHT:
        return False
    return bool(np.mean((weights - 1) ** 2) < constants.EVEN_WEIGHT_VARIANCE)
