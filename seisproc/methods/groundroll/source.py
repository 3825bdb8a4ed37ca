"""Where a shot's source stood, by signs that do not depend on one another.

- Time: the place from which the first breaks fit one rising function of distance (isotonic
  regression, with Cauchy's loss).
- Amplitude: the place from which the traces' early energy falls most steadily (Spearman's rank
  correlation). It uses no pick.

The offsets in the headers are a third sign. Places are distances along the spread.
"""

import numpy as np
from scipy.optimize import isotonic_regression

from seisproc.arrays import TINY, Array
from seisproc.estimators.first_breaks import FirstBreaks
from seisproc.methods.groundroll.traveltimes import PICK_SCATTER, pick_weights

_TRIALS = 33  # places in each pass of a search; chosen
_NEAR_TRACES = 8  # from the source, at which a pick's weight has halved; chosen
_PART = 0.1  # of the traces, that stand for one distance; chosen
_LEAST_FADE = 4.0  # early energy at the source over that far away; set on the field records
_LEAST_CURVATURE = 0.15  # of the moveout, by half the distance: 0.25 on a hyperbola, 0.5 on a line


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

    def misfit(place: float) -> float:
        order = np.argsort(np.abs(along - place), kind="stable")
        times = picks.times[order]
        residuals = times - isotonic_regression(times, weights=weights[order]).x
        losses = np.log1p((residuals / (PICK_SCATTER * period)) ** 2)
        return float(weights[order] * nearness @ losses)

    coarse, step = np.linspace(along[0], along[-1], _TRIALS, retstep=True)
    fine = min(coarse, key=misfit) + step * np.linspace(-1, 1, _TRIALS)
    fine = fine.clip(along[0], along[-1])
    misfits = np.array([misfit(place) for place in fine])
    return float(fine[misfits == misfits.min()].mean())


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


def moves_out(times: Array, distances: Array, period: float) -> bool:
    """Return whether first breaks get later with distance, all along the spread.

    Parameters
    ----------
    times : (traces,), in samples.
    distances : (traces,), from the source.
    period : The dominant period, in samples.
    """
    near, middle, far = near_middle_far(times, distances)
    return far - near > period / 2 and middle - near > _LEAST_CURVATURE * (far - near)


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
