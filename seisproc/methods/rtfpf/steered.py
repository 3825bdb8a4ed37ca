"""Structure-oriented filtering: the peak filter along the layers of a section or a cube.

1. A pilot estimate of the signal, by local f-k shrinkage, gives the dips and the faults.
2. The series through each sample, along its layer, is peak filtered (`layers`). The window stops at
   a fault, and its length is chosen at each place (`windows`). A cube is filtered along its
   inlines, and then along its crosslines.
3. The noise that the window lets through is shrunk in each trace's time-frequency plane.
4. What one dip cannot follow, such as crossing events and diffractions, stands above the noise in
   the local f-k spectra of the removed part, and is put back.

A window that the user gives has that length everywhere. It still keeps to one side at a fault, and
nothing is put back.
"""

from dataclasses import replace

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.faults import find_faults
from seisproc.estimators.noise.balance import BalancedTraces
from seisproc.estimators.noise.model import LARGEST_RATIO, NoiseModel
from seisproc.estimators.noise.shrinkage import (
    fourth_power,
    shrink,
    shrinkage_transform,
    smooth_threshold,
)
from seisproc.methods.rtfpf import constants
from seisproc.methods.rtfpf.layers import LayerFilter, along_last
from seisproc.methods.rtfpf.windows import Windows
from seisproc.transforms import kernels
from seisproc.transforms.resampling import decimated, interpolated
from seisproc.transforms.steering import local_dips
from seisproc.transforms.stft import STFT, even_fast_length, planar_power


def denoise(
    balanced: BalancedTraces,
    settings: constants.SteeringSettings,
    window: int | None,
    iterations: int,
) -> tuple[Array, int]:
    """Filter a gather, or a tile of a cube, along its layers.

    Parameters
    ----------
    balanced : The traces, with their noise.
    settings : Those for this kind of data.
    window : Its odd length in traces. By default it is chosen at each place.
    iterations : The passes of the peak filter.

    Returns
    -------
    The denoised traces at their true amplitudes, and the median length of the window.
    """
    steering = _Steering(balanced, settings)
    lengths = [
        steering.filter_along(axis, window, iterations)
        for axis in reversed(range(len(balanced.recorded.grid)))
        if balanced.shape[axis] > 1
    ]
    noise = balanced.noise
    frames = STFT(balanced.shape[-1], steering.frames.size, balanced.highest)
    filtered = shrink_in_time(steering.filtered(), noise, frames, steering.passed[:, : frames.bins])
    del steering  # that of a cube is large
    if window:
        return balanced.restore(filtered, fault_loss=0), window
    transform = shrinkage_transform(
        balanced.shape, balanced.period, balanced.highest, constants.PUT_BACK_TRACES
    )
    filtered += shrink(balanced.data - filtered, noise, transform, constants.PUT_BACK_THRESHOLD)
    if len(balanced.recorded.grid) == 1:
        _put_back_at_sides(balanced, filtered, frames)
    return balanced.restore(filtered, constants.FAULT_LOSS), round(np.mean(lengths))


def _put_back_at_sides(balanced: BalancedTraces, filtered: Array, frames: STFT) -> None:
    """Mend the last traces in place. A one-sided window biases an amplitude that has a trend."""
    count = len(filtered)
    sides = sorted({row % count for row in range(-constants.SIDE_TRACES, constants.SIDE_TRACES)})
    noise = replace(balanced.noise, variance=balanced.noise.variance[sides])
    # The bias lies in the signal's band, which the removed part alone does not show.
    snr = float(np.vdot(filtered, filtered)) / (balanced.noise.energy + TINY)
    removed = balanced.data[sides] - filtered[sides]
    least_excess = min(snr, constants.CLEAR_EXCESS)
    filtered[sides] += shrink_in_time(removed, noise, frames, constants.SIDE_NOISE, least_excess)


class _Steering:
    """Steps 1 and 2, on as few samples as will do.

    Attributes
    ----------
    frames : The windows in time, at the original rate.
    passed : (traces, frequencies, frames), the share of the noise's power that is left so far.
    """

    def __init__(self, balanced: BalancedTraces, settings: constants.SteeringSettings) -> None:
        period = balanced.period
        samples = balanced.shape[-1]
        noise = balanced.noise
        step = min(constants.FULLEST_BAND / balanced.highest, period / constants.FEWEST_POINTS)
        step = max(int(step), 1)
        size = min(max(constants.FRAME_PERIODS * period, constants.FRAME_SAMPLES), samples)
        self.frames = STFT(samples, even_fast_length(size))
        self.passed = np.ones((1, self.frames.bins, 1), np.float32)
        self._grid = balanced.recorded.grid
        self._settings = settings
        self._noise = noise
        self._step = step
        self._period = period / step
        self._data = decimated(balanced.data, step)
        self._live = ~balanced.recorded.muted[:, ::step]  # dead traces have been filled in

        transform = shrinkage_transform(balanced.shape, period, balanced.highest)
        pilot = shrink(balanced.data, noise, transform, constants.PILOT_THRESHOLD)
        self._pilot = pilot[:, ::step]
        self._faults = find_faults(pilot, self._grid, period)

    def filtered(self) -> Array:
        """Return the data as they now are, at the original rate."""
        return interpolated(self._data, self._step, self.frames.length)

    def filter_along(self, axis: int, window: int | None, iterations: int) -> float:
        """Filter along one lateral axis, and return the median length of the window."""
        halves = np.array([window // 2] if window else self._settings.half_windows)
        halves = np.unique(np.minimum(halves, self._grid[axis] // 2))
        windows = Windows(halves, self._noise, self.frames, axis)
        layers = self._layers(axis, windows.reach)
        *lines, _ = along_last(self._data, self._grid, axis).shape
        order = along_last(np.arange(len(self._data)), self._grid, axis).ravel()
        undone = np.argsort(order)

        data = self._data[order]
        table = layers.table(data)
        variance = self._variance_left()[order]
        weights = windows.choose(
            layers, data, table, variance, 0.5 / self._step, tuple(lines), self._settings
        )
        reaching = windows.reaching(weights)
        for turn in range(iterations):
            data = layers.peak_filtered(data, layers.table(data) if turn else table, reaching)
        self._data = data[undone]
        passed = np.einsum("wnt,wft->nft", weights[:, undone], windows.passed(iterations))
        self.passed = self.passed * passed
        return 2 * float(np.median(reaching.sum(axis=0))) + 1

    def _layers(self, axis: int, reach: int) -> LayerFilter:
        faults = self._faults
        least_step = constants.GATE_OVER_NOISE * faults.frames.mean(self._noise.variance)
        least_step += constants.GATE_OVER_SIGNAL * faults.power + TINY
        gates = 1 / (1 + np.minimum(faults.steps[axis] / least_step, LARGEST_RATIO) ** 2)
        gates = faults.frames.spread(gates)[:, :: self._step] * self._live
        gates = np.ascontiguousarray(along_last(gates, self._grid, axis))
        gates[..., :-1, :] *= along_last(self._live, self._grid, axis)[..., 1:, :]
        gates[..., -1, :] = 0
        pilot = np.ascontiguousarray(along_last(self._pilot, self._grid, axis))
        dips = local_dips(pilot, self._period, self._settings.dip_traces, gates=gates)
        shape = self._data.shape
        hop = self.frames.hop / self._step
        return LayerFilter(dips.reshape(shape), gates.reshape(shape), self._period, reach, hop)

    def _variance_left(self) -> Array:
        """Return the variance of the noise that is left so far, at the samples that are kept."""
        spectrum = self._noise.factors(self.frames)[1]
        shares = kernels.sum(self.passed * spectrum, 1)[:, 0] / spectrum.sum(axis=0)
        return (self._noise.variance * self.frames.spread(shares))[:, :: self._step]


def shrink_in_time(
    data: Array,
    noise: NoiseModel,
    frames: STFT,
    passed: Array | float,
    least_excess: float = constants.LEAST_EXCESS,
) -> Array:
    """Shrink each trace's short-time spectra.

    The threshold is the higher, the less a frequency's mean power exceeds the noise's.

    Parameters
    ----------
    data : (traces, samples)
    noise : The noise before the peak filter.
    frames : The windows in time. Frequencies that they do not keep are removed.
    passed : (traces, frequencies, frames), the share of that noise's power that the data hold.
    least_excess : The least that a frequency's excess is taken to be, in the noise's power.

    Returns
    -------
    (traces, samples)
    """
    spectra = frames.planar_spectra(data)
    level, spectrum = noise.factors(frames)
    ratios = kernels.three_point_sum(planar_power(spectra), 1)
    ratios /= passed * level[:, None] * (3 * spectrum) + TINY
    clipped = ratios.clip(0, constants.MEAN_RATIO_CLIP)
    mean = kernels.sum(clipped, 0)[0].mean(axis=1, keepdims=True) / len(ratios)
    excess = np.maximum(mean - constants.CHANCE_RATIO, least_excess)
    ratios *= np.sqrt(excess / (excess + constants.CLEAR_EXCESS))
    spectra *= smooth_threshold(fourth_power(ratios), constants.TIME_THRESHOLD)[:, None]
    return frames.planar_traces(spectra)
