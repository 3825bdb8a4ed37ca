"""Absorption against true time, as intervals that each have one Q. Times are in samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from seisproc.arrays import Array


def time_within(edges: Array, times: Array) -> Array:
    """Return how long a wave has spent in each interval, as (times, intervals).

    Parameters
    ----------
    edges : (intervals + 1,), in samples. The last interval is taken to have no end.
    times : (times,), true times in samples.
    """
    lengths = np.append(np.diff(edges)[:-1], np.inf)
    return np.clip(np.asarray(times, float)[:, None] - edges[:-1], 0, lengths)


@dataclass(frozen=True)
class Absorption:
    """By time τ, amplitudes have fallen by exp(-π·f·t*), where t* = ∫ dτ/Q."""

    edges: Array  # of the intervals; nothing is absorbed before the first
    inverse_q: Array
    covariance: Array  # of `inverse_q`; zero where Q is given

    @classmethod
    def given(cls, pairs: Sequence[tuple[float, float]], end: float) -> Self:
        """Build it from known values.

        Parameters
        ----------
        pairs : (true time in samples, Q). Each Q holds from its time on, and the first from 0.
        end : The true time at which the traces end, in samples.
        """
        times, q = np.array(pairs, float).T
        times[0] = 0
        reached = times < max(end, 1.0)
        edges = np.append(times[reached], max(end, 1.0))
        return cls(edges, 1 / q[reached], np.zeros((len(edges) - 1,) * 2))

    def t_star(self, times: Array) -> Array:
        """Return t*, in samples.

        Parameters
        ----------
        times : (times,), true times in samples.
        """
        return time_within(self.edges, times) @ self.inverse_q

    def t_star_errors(self, times: Array) -> Array:
        """Return the standard errors of t*, in samples.

        Parameters
        ----------
        times : (times,), true times in samples.
        """
        within = time_within(self.edges, times)
        return np.sqrt(np.abs((within @ self.covariance * within).sum(axis=1)))

    def over(self, edges: Array) -> "Absorption":
        """Average 1/Q over other intervals.

        Parameters
        ----------
        edges : (intervals + 1,), true times in samples.
        """
        shares = np.diff(time_within(self.edges, edges), axis=0) / np.diff(edges)[:, None]
        return Absorption(edges, shares @ self.inverse_q, shares @ self.covariance @ shares.T)

    @property
    def standard_errors(self) -> Array:
        """(intervals,), those of `inverse_q`."""
        return np.sqrt(np.abs(np.diag(self.covariance)))

    def average(self, first: float, last: float) -> tuple[float, float]:
        """Return the mean of 1/Q between two times, and its standard error.

        Parameters
        ----------
        first, last : True times, in samples.
        """
        whole = self.over(np.array([first, last]))
        return float(whole.inverse_q[0]), float(whole.standard_errors[0])
