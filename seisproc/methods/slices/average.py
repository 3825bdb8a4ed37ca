"""The default sections: the Hilbert spectrum of the EWT, averaged over several banks.

Mode k of bank b is the trace under the squared Meyer filter H_bk. It has the analytic signal
z_bk(t), whose size is its instantaneous amplitude, and the instantaneous frequency f_bk(t). The
section at f is

    w_bk = [1 + ((f_bk - f) / (width·f))²]⁻²      how near the mode's frequency is to f
    y_b  = Σ_k w_bk·z_bk                          what the bank puts at f
    c_b  = Σ_k w_bk·H_bk(f)·q_bk                  how well the bank is placed to measure f
    section = |Σ_b c_b·y_b| / Σ_b c_b

A bank's filters sum to one, so a unit sinusoid at f reads 1, and one beside f reads at most w. The
weight w is Student's kernel, whose tails dim what is far from f, where a Gaussian would blank it.

The weights c_b make this the amplitude of the modes that are at f. A plain mean would also count
how many they are, and so favour narrow-band events: a bed could be brighter at three times its
tuning thickness than at that thickness. The factor q = [2r / (1 + r²)]², with r the band's width
over 0.55·f, discounts bands that are much narrower than that, which ring, or much wider, which say
little about f.

The instantaneous frequency is the phase of z(t + τ)·z*(t), smoothed over about a period, since it
is wild wherever z is weak. Frequencies are in cycles per sample.
"""

from functools import lru_cache
from math import ceil

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.slices import constants
from seisproc.methods.slices.banks import Banks
from seisproc.transforms import kernels
from seisproc.transforms.bandpass import Mirrored, Zoom
from seisproc.transforms.ewt import MeyerBank
from seisproc.transforms.extrapolation import extended

_AT_ONCE = 1 << 17  # points of all the modes, so that they stay in the cache


class AveragedEwt:
    """The sections of some traces.

    Parameters
    ----------
    traces : (traces, samples)
    banks : Those of the file.
    period : The data's dominant period, in samples.
    """

    def __init__(self, traces: Array, banks: Banks, period: float) -> None:
        self._banks = banks
        self._samples = traces.shape[1]
        self._margin = min(ceil(constants.MARGIN_PERIODS * period), 2 * self._samples)
        self._mirrored = Mirrored(extended(traces, self._margin, period))

    def section(self, frequency: float, width: float) -> Array:
        """Return the amplitude at one frequency, as (traces, samples).

        Parameters
        ----------
        frequency : In cycles per sample.
        width : The distance from it at which a mode's weight is a quarter, in the same unit.
        """
        traces = len(self._mirrored.spectra)
        filters = _filters_at(self._banks, frequency, self._mirrored.length)
        points = len(filters.gains) * filters.rate * self._mirrored.length
        step = ceil(_AT_ONCE / max(points, self._mirrored.length))
        section = np.empty((traces, self._samples), np.float32)
        for start in range(0, traces, step):
            rows = slice(start, start + step)
            zoom = Zoom(self._mirrored[rows], filters.span, filters.rate)
            signals = zoom.signal(filters.span, filters.gains[:, None])
            weights = _nearness(signals, frequency * zoom.step, width * zoom.step)
            amplitude = zoom.amplitude(_weighted_mean(signals, weights, filters))
            section[rows] = amplitude[:, self._margin :][:, : self._samples]
        return section


class _Filters:
    """The squared filters, of all the banks, that pass a frequency."""

    def __init__(self, banks: Banks, frequency: float, length: int) -> None:
        corners = np.array(constants.MODE_CORNERS) * frequency
        corners[2:] *= max(banks.lowest / frequency, 1)
        self.rate = float(corners[-1])
        self.span = slice(0, min(ceil(2 * length * self.rate), length))
        frequencies = np.arange(self.span.stop) / (2 * length)
        taper = np.sin(np.pi / 2 * np.interp(frequencies, corners, [0, 1, 1, 0])) ** 2
        gains = []
        at_frequency = []
        owners = []
        for number, boundaries in enumerate(banks.boundaries):
            bank = MeyerBank(np.array([boundaries]), frequencies, banks.one_gamma)
            for band in range(bank.count):
                gain = bank.squared_at(band, np.array([frequency]))[0, 0]
                if gain >= constants.LEAST_MODE_GAIN:
                    gains.append(taper * bank.squared_at(band, frequencies)[0])
                    at_frequency.append(gain)
                    owners.append(number)
        self.gains = np.array(gains, np.float32)  # (modes, bins)
        bandwidths = np.maximum(self.gains.sum(axis=1), 1) / (2 * length)
        ratios = bandwidths / (constants.BEST_BANDWIDTH * frequency)
        suitability = np.array(at_frequency) * _bandwidth_factor(ratios)
        self.suitability = (suitability / suitability.max()).astype(
            np.float32
        )  # H(f)·q, on any scale
        self.same_bank = np.equal.outer(owners, owners)


def _bandwidth_factor(ratios: Array) -> Array:
    """Return q, from each band's width over the best one."""
    return (2 / (ratios + 1 / ratios)) ** 2


_filters_at = lru_cache(maxsize=16)(_Filters)  # every gather of a file needs the same ones


def _nearness(signals: Array, frequency: float, width: float) -> Array:
    """Return the weights w of (modes, traces, points), at every second point.

    They vary slowly. Here frequencies are in cycles per point.
    """
    points = signals.shape[2]
    steps = np.zeros((*signals.shape[:2], points + 2), np.complex64)
    np.conjugate(signals[..., :-1], out=steps[..., 1:points])
    steps[..., 1:points] *= signals[..., 1:]
    steps = kernels.three_point_sum(steps, 2)
    phasors = steps[..., :-1:2] + steps[..., 1::2]  # the steps to and from each even point
    for _ in range(constants.FREQUENCY_SMOOTHING_PASSES):
        phasors = kernels.three_point_sum(phasors, 2)
    phasors *= np.complex64(np.exp(-2j * np.pi * frequency))
    # NumPy's quick arctangent needs contiguous arrays.
    angles = np.arctan2(phasors.imag.copy(), phasors.real.copy())
    distances = angles / np.float32(2 * np.pi * max(width, constants.LEAST_WIDTH))
    return 1 / (1 + distances**2) ** 2


def _weighted_mean(signals: Array, weights: Array, filters: _Filters) -> Array:
    """Return Σ c·y / Σ c, as (traces, points)."""
    flat = weights.reshape(len(weights), -1)
    bank_weights = (filters.same_bank * filters.suitability) @ flat
    coarse = (flat * bank_weights / (filters.suitability @ flat)).reshape(weights.shape)
    points = signals.shape[2]
    factors = np.empty(signals.shape, np.float32)
    factors[..., ::2] = coarse[..., : (points + 1) // 2]
    factors[..., 1::2] = (coarse[..., :-1] + coarse[..., 1:]) / 2
    return (signals * factors).sum(axis=0)
