"""Residual statics by source and receiver, which maximise the stack's power.

Each station's traces are correlated together with the stacks of the other traces of their CMPs, and
the station moves to the peak (Ronen and Claerbout, 1985). The first sweeps use only low
frequencies, so that a large static does not skip a cycle. A station whose peak could be chance
stays where it is.
"""

from dataclasses import replace

import numpy as np
import scipy  # which loads `sparse` only when it is used, and so spares the start of every command
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import TINY, Array
from seisproc.estimators.moveout import constants
from seisproc.estimators.moveout.gathers import CmpGathers, nearest, zero_offset_times
from seisproc.estimators.moveout.model import Moveout, StationStatics
from seisproc.estimators.moveout.velocities import VelocityPicks
from seisproc.geometry.stations import Stations
from seisproc.transforms.slant import phasors

_LAGS_PER_PERIOD = 32
_TURNS = 4  # groups of stations that move one after another, so that neighbours do not trade places


def station_shifts(
    gathers: CmpGathers,
    moveout: Moveout,
    period: float,
    picks: VelocityPicks,
    stations: list[Array],
    before: list[Array],
) -> list[Array]:
    """Find how late each station is.

    Parameters
    ----------
    gathers : `whitened` ones.
    moveout : The velocities and the headers' statics. Its residual statics are ignored.
    period : The dominant period, in seconds.
    picks : They show at which times there are reflections.
    stations : For sources and for receivers: (traces,), each one's station, counted from 0.
    before : For each of those: (stations,), the statics to start from, in seconds.

    Returns
    -------
    The new statics, in the shape of `before`.
    """
    times = zero_offset_times(gathers, period)
    places, live = gathers.positions(replace(moveout, residuals=()), times)
    late = sum(statics[index] for statics, index in zip(before, stations, strict=True))
    places += (np.asarray(late) / gathers.dt).astype(np.float32)[:, None]
    size = fft.next_fast_len(len(times) + 4 * constants.STEPS_PER_PERIOD, real=True)
    weights = np.interp(times, picks.velocities.times, picks.sureness).astype(np.float32)
    spectra = fft.rfft(nearest(gathers.data, places) * live * weights, size)
    relative = fft.rfftfreq(size, 1 / constants.STEPS_PER_PERIOD).astype(np.float32)

    reach = round(constants.STATIC_REACH_PERIODS * _LAGS_PER_PERIOD)
    lags = np.arange(-2 * reach, 2 * reach + 1) / _LAGS_PER_PERIOD  # in periods
    advances = phasors(2 * np.pi * np.outer(lags, relative).astype(np.float32))
    mixing = _pilot_matrix(gathers)
    statics = [each / period for each in before]
    for top in constants.STATIC_BANDS:
        band = slice(*np.searchsorted(relative, [constants.BAND[0], top]))
        for shifts, index in zip(statics, stations, strict=True):
            for turn in range(_TURNS):
                rows = np.flatnonzero(index % _TURNS == turn)
                present, members = np.unique(index[rows], return_inverse=True)
                traces = spectra[rows, band]
                stacks = mixing @ spectra[:, band]
                pilots = stacks[gathers.cmp_of[rows]] - traces
                allowed = np.abs(shifts[present, None] + lags) <= constants.STATIC_REACH_PERIODS
                best = _best_lags(traces * pilots.conj(), members, advances[:, band], allowed)
                shifts[present] += lags[best]
                spectra[rows] *= advances[best[members]]
    return [period * each for each in statics]


def without_long_wavelengths(statics: Array, stations: Array) -> Array:
    """Take off the trend, which the stack cannot tell from structure or from velocity.

    Parameters
    ----------
    statics : (stations,), in their order along the line.
    stations : (traces,), each one's station.
    """
    places = np.arange(len(statics))
    statics = statics - np.polyval(np.polyfit(places, statics, 1), places)
    # A station has about as many traces as there are stations in a spread.
    spread = np.median(np.bincount(stations))
    return statics - gaussian_filter1d(statics, constants.TREND_SPREADS * spread)


def by_station(statics: list[Array], stations: list[Stations]) -> tuple[StationStatics, ...]:
    """Label the statics, and give them a mean of zero over the traces, which no stack can tell.

    Parameters
    ----------
    statics : For sources and for receivers: (stations,), in seconds.
    stations : Those stations.
    """
    return tuple(
        StationStatics.of(each.key, each.labels, late - late[each.numbers].mean())
        for late, each in zip(statics, stations, strict=True)
        if late.any()
    )


def _pilot_matrix(gathers: CmpGathers) -> "scipy.sparse.csr_array":
    """(CMPs, traces): it stacks each CMP, with some of the CMPs on each side."""
    cdps = gathers.info["cdp"][gathers.starts]
    steps = np.diff(cdps)
    beside = constants.NEIGHBOUR_PILOT * (steps <= steps.min(initial=np.inf))
    mixing = scipy.sparse.diags([beside, np.ones(len(cdps)), beside], [-1, 0, 1], (len(cdps),) * 2)
    return scipy.sparse.csr_array(mixing @ _summing(gathers.cmp_of), dtype=np.float32)


def _summing(groups: Array) -> "scipy.sparse.csr_array":
    return scipy.sparse.csr_array(
        (np.ones(len(groups), np.float32), (groups, np.arange(len(groups))))
    )


def _best_lags(products: Array, members: Array, advances: Array, allowed: Array) -> Array:
    """Return the row of `advances` at each station's peak; or the middle one, of no shift."""
    unmoved = len(advances) // 2
    if not members.size:
        return members
    summing = _summing(members)
    correlations = ((summing @ products) @ advances.T).real
    variance = summing @ (products.real**2 + products.imag**2).sum(axis=1) / 2
    allowed[:, unmoved] = True
    correlations[~allowed] = -np.inf
    scores = correlations.max(axis=1) / np.sqrt(variance + TINY)
    return np.where(scores >= constants.LEAST_STATIC_SCORE, correlations.argmax(axis=1), unmoved)
