"""Amplitudes: evening the traces for the solver, and giving its result a usable gain and band."""

import numpy as np
from numpy.polynomial import Polynomial
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor.estimate import Design, Estimate
from seisproc.methods.noise.envelope import fill_gaps
from seisproc.transforms.patches import Frames, even_fast_length

_ORDINARY = np.log(4.0)  # a departure in power that reflectivity alone may give


def trace_levels(data: Array, live: Array, period: float) -> tuple[Array, Array]:
    """(each trace's slow departure from the gather's amplitude, where its signal has arrived)."""
    frames = Frames(data.shape[1], even_fast_length(min(max(8 * period, 64), data.shape[1])))
    cover = frames.cover(live, 1)
    own = frames.cover(data**2, 1) / np.maximum(cover, 1e-3)
    loudest = np.maximum.accumulate(own * (cover > 0.1), axis=1)
    arrived = loudest > 0.01 * loudest[:, -1:]
    known = arrived & (cover > 0.1)
    logs = fill_gaps(np.log(own + 1e-10 * own.mean() + 1e-30), known)
    ordered = np.sort(np.where(known, logs, np.inf), axis=0)
    usual = ordered[np.maximum(known.sum(axis=0) - 1, 0) // 2, np.arange(frames.count)]
    departure = fill_gaps(np.where(known, logs - usual, 0), known)
    steady = np.median(departure, axis=1, keepdims=True)
    slow = gaussian_filter1d(departure - steady, 1.5, axis=1, mode="nearest")
    slow -= np.clip(slow, -_ORDINARY, _ORDINARY)
    steady *= np.ptp(steady) > 2 * _ORDINARY or np.std(steady) > 0.6
    return np.exp(frames.spread(steady + slow) / 2), frames.spread(arrived) > 0.25


def output_gain(design: Design, estimate: Estimate, restores: bool) -> Array:
    """The gain over time for a reflectivity of unit variance.

    It is the data's own, so that a raw shot still decays. But earlier gain has often made up for
    the absorption already, so it rises with time only as far as the input does.
    """
    times = design.windows.centres
    own = np.log(np.exp(estimate.log_power).mean(axis=1) + 1e-300)
    if not restores:  # the published estimates do not tell gain from absorption
        return np.ones(design.data.shape[1], np.float32)
    gain = estimate.model.log_gain(times)
    trends = (np.diff(Polynomial.fit(times, x, 2)(times)) for x in (gain, own))
    excess = np.maximum(next(trends) - np.maximum(next(trends), 0), 0)
    logs = gain - np.append(0, np.cumsum(excess))
    return np.exp(np.interp(np.arange(design.data.shape[1]), times, logs - logs.max()) / 2).astype(
        np.float32
    )
