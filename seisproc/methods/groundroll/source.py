"""Where a shot's source stood, by signs that do not depend on one another.

- Time: the place from which the first breaks rise most steadily with distance. The misfit is
  Cauchy's loss of the gap between the rising functions that enclose them.
- Amplitude: the place from which the traces' early energy falls most steadily (Spearman's rank
  correlation). It uses no pick.
- Dip: the apex of the events, from the lag between neighbouring traces. It survives a gain control.

The offsets in the headers are a fourth sign. Places are distances along the spread.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.first_breaks import CLEAR_STRENGTH, FirstBreaks, pick_first_breaks
from seisproc.geometry.gather import Gather
from seisproc.methods.groundroll.traveltimes import PICK_SCATTER, pick_weights

SPLIT_GAP = 3  # stations; a split spread seldom leaves more free beside the source
_AGREEMENT = 0.25  # of the spread; on the field records, sound signs differ by up to 0.2
_TRIALS = 33  # places in each pass of a search; chosen
_NEAR_TRACES = 8  # from the source, at which a pick's weight has halved; chosen
_PART = 0.1  # of the traces, that stand for one distance; chosen
_LEAST_FADE = 4.0  # early energy at the source over that far away; set on the field records
_LEAST_CURVATURE = 0.15  # of the moveout, by half the distance: 0.25 on a hyperbola, 0.5 on a line


class Doubt(Enum):
    """Why a gather is not taken for a shot on land."""

    NO_SOURCE = auto()  # no sign shows one, as on a stack
    DISAGREEMENT = auto()  # no two signs agree
    DEEP_WATER = auto()


@dataclass(frozen=True)
class SourceSigns:
    """A gather whose source is sought."""

    gather: Gather
    along: Array  # (traces,), rising from 0
    period: float  # of the reflections, in samples
    stacked: bool  # by the headers

    def agreed(self, stated: float | None) -> tuple[FirstBreaks, float, Doubt | None]:
        """Return the first breaks, the place on which two signs agree, and any doubt of that.

        Parameters
        ----------
        stated : The place in the headers, or the user's. It is preferred if any sign agrees.
        """
        gather = self.gather
        times = np.arange(gather.data.shape[1]) + gather.delays[0] / gather.dt
        live = gather.live.any(axis=1)
        loudest = by_amplitude(self._early_energy(times)[live], self.along[live])
        data = sharpened(gather)
        picks, earliest, moves_out = self._first_breaks(data)
        usual = np.median(picks.times)
        mostly_flat = np.median(np.abs(picks.times - usual)) <= self.period / 2
        if not moves_out or (mostly_flat and stated is None):
            # Onsets that come at once may be cross-talk from the time break, so look beneath them.
            data[:, : round(usual + 2 * self.period)] = 0
            later, place, later_moves_out = self._first_breaks(data)
            is_arrival = later_moves_out and np.median(later.strength) > CLEAR_STRENGTH
            if is_arrival and (self._agree(place, stated) or self._agree(place, loudest)):
                picks = later
                earliest = place
                moves_out = True

        if stated is not None:
            by_time = self._agree(stated, earliest) or self._moves_out(picks, stated)
            if by_time or self._agree(stated, loudest):
                return picks, stated, None
        if moves_out and self._agree(earliest, loudest):
            return picks, earliest, None
        # A stack's layers may follow its top too, but that does not rise steeply to a peak.
        near, _, far = near_middle_far(picks.times + times[0], np.abs(self.along - earliest))
        is_peak = moves_out and far > 2 * near and is_split(self.along, earliest)
        if (
            is_peak
            and not self.stacked
            and self._agree(earliest, by_dips(data, self.along, self.period))
        ):
            return picks, earliest, None
        shows_source = stated is not None or loudest is not None or moves_out
        return picks, earliest, Doubt.DISAGREEMENT if shows_source else Doubt.NO_SOURCE

    def _agree(self, first: float, second: float | None) -> bool:
        if second is None:
            return False
        length = self.along[-1]
        return bool(np.ptp(np.clip([first, second], 0, length)) <= _AGREEMENT * length)

    def _first_breaks(self, data: Array) -> tuple[FirstBreaks, float, bool]:
        """Return the picks, their source, and whether they move out from it."""
        picks = pick_first_breaks(data, self.period)
        place = by_first_breaks(picks, self.along, self.period)
        return picks, place, self._moves_out(picks, place)

    def _moves_out(self, picks: FirstBreaks, place: float) -> bool:
        """Return whether the picks get later with distance from a place, all along the spread."""
        near, middle, far = near_middle_far(picks.times, np.abs(self.along - place))
        return far - near > self.period / 2 and middle - near > _LEAST_CURVATURE * (far - near)

    def _early_energy(self, times: Array) -> Array:
        """Sum the low-frequency power over time², which shows a source even on balanced traces.

        It would also show the high end of a stack's sloping top, so there time does not count.
        """
        starts = np.arange(0, len(times), max(round(self.period / 2), 1))
        low_passed = np.add.reduceat(self.gather.data, starts, axis=1)
        weights = (np.maximum(times[starts], 0) + 2 * self.period) ** (0 if self.stacked else -2)
        return np.square(low_passed) @ weights


def sharpened(gather: Gather) -> Array:
    """Take the time derivative, which favours reflections and first arrivals over ground roll.

    Parameters
    ----------
    gather : One spread.
    """
    return np.gradient(gather.data, axis=1) * gather.live


def is_split(along: Array, place: float) -> bool:
    """Return whether more than a few traces lie to each side of a place.

    Parameters
    ----------
    along : (traces,), rising.
    place : In the same unit.
    """
    return bool(min((along < place).sum(), (along > place).sum()) > SPLIT_GAP)


def by_first_breaks(picks: FirstBreaks, along: Array, period: float) -> float:
    """Find the place at which the first arrivals start.

    Parameters
    ----------
    picks : The first breaks.
    along : (traces,), rising.
    period : The dominant period, in samples.
    """
    weights = pick_weights(picks)
    nearness = 1 / (_NEAR_TRACES + np.arange(len(along)))

    def misfits(places: Array) -> Array:
        order = np.abs(along - places[:, None]).argsort(kind="stable")
        times = picks.times[order]
        clear = weights[order] >= np.median(weights) / 2  # a weak pick bounds no other
        latest_nearer = np.maximum.accumulate(np.where(clear, times, 0), axis=1)
        beyond = np.where(clear, times, times.max())[:, ::-1]
        gaps = latest_nearer - np.minimum.accumulate(beyond, axis=1)[:, ::-1]
        losses = np.log1p((gaps.clip(0) / (2 * PICK_SCATTER * period)) ** 2)
        return (weights[order] * losses) @ nearness

    coarse, step = np.linspace(along[0], along[-1], _TRIALS, retstep=True)
    fine = coarse[misfits(coarse).argmin()] + step * np.linspace(-1, 1, _TRIALS)
    fine = fine.clip(along[0], along[-1])
    found = misfits(fine)
    return float(fine[np.isclose(found, found.min())].mean())


def by_amplitude(energies: Array, along: Array) -> float | None:
    """Find the place from which the traces fade, or None if they do not.

    Parameters
    ----------
    energies : (traces,), of the live traces.
    along : (traces,), rising.
    """
    places = np.linspace(along[0], along[-1], _TRIALS)
    distances = np.abs(along - places[:, None])
    ranks = distances.argsort(kind="stable").argsort()
    best = (ranks @ energies.argsort(kind="stable").argsort()).argmin()
    near, _, far = near_middle_far(energies, distances[best])
    return float(places[best]) if near > _LEAST_FADE * far + TINY else None


def by_dips(data: Array, along: Array, period: float) -> float:
    """Find the place from which the events of the whole record dip away.

    Parameters
    ----------
    data : (traces, samples). Only the signs of the samples count.
    along : (traces,), rising.
    period : The dominant period, in samples.
    """
    signs = np.sign(data)
    lag = int(np.clip(round(period / 4), 1, data.shape[1] - 1))
    later = signs[1:, lag:] * signs[:-1, :-lag] - signs[1:, :-lag] * signs[:-1, lag:]
    return float(along[np.cumsum([0, *later.sum(axis=1)]).argmin()])


def near_middle_far(values: Array, distances: Array) -> tuple[float, float, float]:
    """Return the medians of some traces at the least, the middle and the greatest distance.

    Parameters
    ----------
    values : (traces,)
    distances : (traces,), from the source.
    """
    count = max(round(_PART * len(values)), 2)
    targets = np.linspace(distances.min(), distances.max(), 3)[:, None]
    nearest = np.abs(distances - targets).argsort(kind="stable")[:, :count]
    near, middle, far = np.median(values[nearest], axis=1).tolist()
    return near, middle, far
