"""Complex envelopes of a batch of lines, and their inverse variances, for traces with any mutes."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.methods.hum import constants
from seisproc.methods.hum.harmonics import Harmonics
from seisproc.transforms import kernels
from seisproc.transforms.baseband import Baseband, Knots
from seisproc.transforms.stft import power

# The variance of a second difference of knots, over the density of white noise. The fractions are
# the autocorrelation of a cubic B-spline at lags of 0, 1 and 2 knots.
_SECOND_DIFFERENCE_GAIN = 6 * 151 / 315 - 8 * 397 / 1680 + 2 / 42
_NOISE_WINDOW = tuple(np.hanning(constants.NOISE_KNOTS + 2)[1:-1].tolist())


class BatchKey(NamedTuple):
    """What the lines of one batch have in common."""

    traces: int
    samples: int
    dt: float
    hop: int  # samples between knots
    muted: bool
    has_chirp: bool


@dataclass(frozen=True)
class LineGuess:
    """A spectral line that is to be fitted to a gather.

    Attributes
    ----------
    data : (traces, samples), each with a mean of zero.
    live : (traces, samples), false in mutes.
    dt : The sample interval, in seconds.
    hz : A first guess at the fundamental, in Hz.
    peaks : (harmonics, traces), true where a periodogram peaks. Every order from 1 has a row.
    chirp : (2,), a first guess at the fit's p and q, in radians. With none, they are searched for.
    """

    data: Array
    live: Array
    dt: float
    hz: float
    peaks: Array
    chirp: Array | None = None

    @property
    def hop(self) -> int:
        """The spacing of the envelopes' knots, in samples."""
        duration = self.data.shape[1] * self.dt
        rate = max(1 / constants.KNOT_SECONDS, constants.FEWEST_KNOTS / duration)
        rate = min(rate, self.hz / constants.FEWEST_CYCLES_PER_KNOT)
        return max(round(1 / (rate * self.dt)), 1)

    @cached_property
    def batch_key(self) -> BatchKey:
        """Lines can be fitted together if this is the same."""
        traces, samples = self.data.shape
        muted = not self.live.all()
        return BatchKey(traces, samples, self.dt, self.hop, muted, self.chirp is not None)

    def select(self, rows: Array) -> Self:
        """Keep some of the traces.

        Parameters
        ----------
        rows : (traces,), true for those.
        """
        if rows.all():
            return self
        return replace(self, data=self.data[rows], live=self.live[rows], peaks=self.peaks[:, rows])


class _Cover(NamedTuple):
    """What the knots' live fractions imply: arrays of (lines, traces, knots), or of one row."""

    gain: Array
    weights: Array
    counted: Array  # the weight of the second difference
    to_variance: Array  # the factor on their local sum

    @classmethod
    def of(cls, cover: Array) -> Self:
        weights = np.where(cover > constants.LEAST_COVER, cover**constants.COVER_EXPONENT, 0)
        # A second difference counts only so far as both of its outer knots are live.
        outer = weights[..., 2:] * weights[..., :-2]
        inner = constants.EDGE_WEIGHT * weights[..., 1:-1]
        counted = np.zeros(cover.shape, np.float32)
        counted[..., 1:-1] = outer**constants.COVER_EXPONENT + inner
        to_variance = 1 / (_SECOND_DIFFERENCE_GAIN * (_local_sum(counted) + 1e-12))
        return cls(1 / np.maximum(cover, constants.LEAST_COVER), weights, counted, to_variance)


@lru_cache(maxsize=8)
def _cover_without_mutes(samples: int, hop: int) -> _Cover:
    return _Cover.of(Knots(samples, hop).average(np.ones((1, samples)))[None])


class Demodulator:
    """Goes between the traces of several gathers and their (harmonics, traces, knots) envelopes.

    Parameters
    ----------
    guesses : One line in each gather. All have the same `batch_key`.
    harmonics : Those of their harmonics that are wanted.

    Attributes
    ----------
    knots : The grid of the envelopes.
    bands : Each line's own transform.
    """

    def __init__(self, guesses: list[LineGuess], harmonics: Harmonics) -> None:
        self.guesses = guesses
        self._key = guesses[0].batch_key
        self.knots = Knots(self._key.samples, self._key.hop)
        if self._key.muted:
            self._line_cover = _Cover.of(np.stack([self.knots.average(x.live) for x in guesses]))
        else:
            self._line_cover = _cover_without_mutes(self.knots.samples, self.knots.hop)
        energies = np.array([np.vecdot(each.data, each.data) for each in guesses])
        self._line_floor = constants.ROUNDING_FLOOR / self.knots.samples * energies + TINY
        self._set_harmonics(harmonics)

    def select(self, rows: Array) -> Self:
        """Keep some of the harmonics.

        Parameters
        ----------
        rows : (harmonics,), true for those, and for at least one of each line.
        """
        selected = copy.copy(self)
        selected._set_harmonics(self.harmonics.select(rows))
        return selected

    def _set_harmonics(self, harmonics: Harmonics) -> None:
        self.harmonics = harmonics
        frequencies = [
            tuple(k * guess.hz * guess.dt for k in harmonics.orders[rows].tolist())
            for guess, rows in zip(self.guesses, harmonics.slices, strict=True)
        ]
        # The detector's frequencies lie on a grid, so many gathers share a transform.
        bands = {each: Baseband(self.knots, np.array(each)) for each in set(frequencies)}
        self.bands = [bands[each] for each in frequencies]
        self._floor = self._line_floor[harmonics.lines, :, None]
        self._cover = self._line_cover
        if self._key.muted:
            self._cover = _Cover(*(each[harmonics.lines] for each in self._line_cover))

    def recorded(self) -> Array:
        """Return the envelopes of the data."""
        parts = zip(self.bands, self.guesses, strict=True)
        return self._joined([band.analyse(guess.data) for band, guess in parts])

    def traces(self, envelopes: Array, line: int) -> Array:
        """Return the hum of one line, as (traces, samples).

        Parameters
        ----------
        envelopes : (harmonics, traces, knots), of all the lines.
        line : Its index.
        """
        traces = self.bands[line].synthesise(envelopes[self.harmonics.slices[line]])
        if self._key.muted:
            traces *= self.guesses[line].live
        return traces

    def around(self, model: Array, carrier: Array) -> tuple[Array, Array]:
        """Return the envelopes and their weights, measured on what a model leaves.

        Parameters
        ----------
        model : (harmonics, traces, knots), the hum's envelopes without their carrier.
        carrier : (harmonics, 1, knots)
        """
        hum = model * carrier
        residual = self._joined(
            [
                band.analyse(self.guesses[line].data - self.traces(hum, line))
                for line, band in enumerate(self.bands)
            ]
        )
        return residual + hum, self.weights(carrier.conj() * residual, power(model))

    def weights(self, envelopes: Array, hum_power: Array | float = 0.0) -> Array:
        """Return inverse variances, from second differences, to which slow hum adds nothing.

        Parameters
        ----------
        envelopes : (harmonics, traces, knots)
        hum_power : That of the hum which has been taken out of them, in the same shape.
        """
        # The rows are differenced end to end. Where they join, nothing is counted.
        joined = envelopes.reshape(-1)
        roughness = np.zeros(envelopes.shape, np.float32)
        roughness.reshape(-1)[1:-1] = power(joined[2:] - 2 * joined[1:-1] + joined[:-2])
        roughness *= self._cover.counted
        variance = _local_sum(roughness) * self._cover.to_variance
        return self._cover.weights / (variance + self._floor + constants.MISFIT_FLOOR * hum_power)

    def _joined(self, envelopes: list[Array]) -> Array:
        return np.concatenate(envelopes) * self._cover.gain


def _local_sum(values: Array) -> Array:
    return kernels.stacked_correlate1d(values, _NOISE_WINDOW, "constant")
