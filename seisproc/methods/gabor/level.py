"""The output's level against time: the input's, plus what makes up for absorption.

It is tied to the measured level of the input, and not to the fitted gain. So no zone is blanked
where the fit has taken the data for noise. Levels are natural logarithms of power.
"""

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.methods.gabor.shaping import FrameGrid, local_mean
from seisproc.methods.gabor.wavelets import WaveletEstimate
from seisproc.transforms.stft import STFT

_PARABOLA = 3  # coefficients


def level_gains(
    output: Array, gather: PreparedGather, estimate: WaveletEstimate, grid: FrameGrid
) -> Array:
    """Design the two gains of one anchor.

    Parameters
    ----------
    output : (traces, samples), after the shaping filter.
    gather : The input.
    estimate : Its wavelets.
    grid : It gives the times.

    Returns
    -------
    (2, times): the gain that gives `output` the input's smooth level, and that for absorption.
    """
    stft = STFT(output.shape[1], grid.size)
    cover = stft.mean(gather.usable)
    weights = (cover**2).sum(axis=0)[:, None]

    def mean_log_power(traces: Array) -> Array:
        powers = stft.mean(np.square(traces * gather.usable)) / (cover + 1e-6)
        logs = np.log(powers + 1e-12 * powers.mean() + TINY)
        return (logs * cover**2).sum(axis=0)[:, None] / (weights + 1e-9)

    ratio = mean_log_power(gather.data) - mean_log_power(output)
    to_input = local_mean(ratio, weights, (constants.LEVEL_SMOOTHING, 0))[:, 0]
    to_input = np.interp(grid.time_ms, gather.true_ms(stft.centres), to_input)
    return np.stack([to_input, _absorption_gain(gather, estimate, grid)])


def _absorption_gain(gather: PreparedGather, estimate: WaveletEstimate, grid: FrameGrid) -> Array:
    """Return the gain that makes up for the absorbed energy, as (times,).

    An earlier gain has often done that already, and noise is not absorbed. So it makes up only for
    as much as the trend of the input's level, a parabola, shows to be missing.
    """
    times = grid.time_ms / 1e3 / gather.dt
    t_star = estimate.absorption.t_star(times)
    losses = np.outer(t_star - t_star[0], -2 * np.pi * estimate.frequencies)
    first = estimate.log_power[0] - estimate.log_power[0].max()
    log_energy = np.log(np.exp(first + losses).sum(axis=1) + TINY)

    record = np.log(estimate.record_power + estimate.coloured_noise)
    log_input = np.interp(grid.time_ms, gather.true_ms(gather.windows.centres), record)
    recorded = (times >= gather.onset) & (times <= gather.end)
    basis = np.vander(np.linspace(-1, 1, len(times)), _PARABOLA)
    curves = np.stack([log_input, log_energy], axis=1)
    trends = basis @ np.linalg.lstsq(basis[recorded], curves[recorded])[0]
    input_steps, energy_steps = np.diff(trends.T)
    shares = np.clip(input_steps / np.minimum(energy_steps, -1e-9), 0, 1)
    return np.append(0, np.cumsum(-np.diff(log_energy) * shares))
