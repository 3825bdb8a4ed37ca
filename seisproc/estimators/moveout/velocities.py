"""Picks stacking velocities from semblance.

For each trial slowness, the products of all pairs of traces in a CMP are summed along the
hyperbola, over a short window and over the CMPs of a location (Neidell and Taner, 1971):

    z = Σ [(Σ a)² − Σ a²] / √(2 Σ N (N − 1)),

where a is a whitened trace and N the number that are live. For unrelated traces z has a mean of 0
and a variance near 1. The picks are the path through z that is most probable under a random walk
in ln v against ln τ, which dynamic programming finds (Viterbi, 1967). The walk drifts upwards and
falls unwillingly, so that the path prefers primaries to multiples.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from seisproc.arrays import TINY, Array
from seisproc.estimators.moveout import constants
from seisproc.estimators.moveout.gathers import CmpGathers, nearest, zero_offset_times
from seisproc.estimators.moveout.model import Moveout, VelocityField

_BLOCK_SAMPLES = 1 << 16  # that are scanned together, and so stay in the processor's cache


@dataclass(frozen=True)
class Semblance:
    """The score z of every trial slowness."""

    cdps: Array  # (locations,)
    times: Array  # (times,), in seconds
    slowness: Array  # (trials,), rising from 0
    scores: Array  # (locations, times, trials)

    def along(self, velocities: VelocityField) -> float:
        """Sum z, above chance, at the trials nearest to some velocities.

        Parameters
        ----------
        velocities : Ours or the user's.
        """
        slowness = velocities.slowness_at(self.cdps, self.times)
        trials = np.rint(np.interp(slowness, self.slowness, np.arange(len(self.slowness))))
        scores = np.take_along_axis(_above_chance(self.scores), trials.astype(int)[..., None], 2)
        return float(scores.sum())


class VelocityPicks(NamedTuple):
    """A velocity field, and how far it stands above chance."""

    velocities: VelocityField
    scores: Array  # (times,), z along the path, of all locations together

    @property
    def score(self) -> float:
        """The mean z over the best third of the times."""
        return float(np.sort(self.scores)[-max(len(self.scores) // 3, 1) :].mean())

    @property
    def sureness(self) -> Array:
        """From 0 to 1 at each time: how sure it is that reflections lie about there."""
        smooth = gaussian_filter1d(self.scores, constants.SMOOTHING_PERIODS, mode="nearest")
        return smooth**2 / (smooth**2 + constants.LEAST_SCORE**2)


def scan(gathers: CmpGathers, locations: list[slice], period: float, statics: Array) -> Semblance:
    """Score constant velocities from infinity down, in whatever unit the offsets have.

    Parameters
    ----------
    gathers : `whitened` ones.
    locations : The rows of each group of neighbouring CMPs.
    period : The dominant period, in seconds.
    statics : (traces,), how late each is, in seconds.
    """
    times = zero_offset_times(gathers, period)
    slowness = _trial_slowness(np.abs(gathers.info["offset"]).max(), times[-1], period)
    ones = np.ones((1, len(times)), np.float32)
    scores = [_scores(gathers.select(x), times, ones, slowness, statics[x]) for x in locations]
    cdps = np.array([np.median(gathers.info["cdp"][rows]) for rows in locations]).round()
    return Semblance(cdps, _coarse(times), slowness, np.array(scores))


def pick(semblance: Semblance, slowest: Array | None) -> VelocityPicks:
    """Pick the most probable path at each location, or no moveout if the gathers are flat.

    Parameters
    ----------
    semblance : As `scan` gives it.
    slowest : (times,), the slowness beyond which a trial counts ever less; None for no limit.
    """
    times = semblance.times
    slowness = semblance.slowness.copy()
    slowness[0] = slowness[1] / 2  # so that it has a logarithm
    scores = _above_chance(semblance.scores)
    if slowest is not None:
        scores *= np.minimum(slowest[:, None] / slowness, 1) ** 4

    def best_path(panel: Array) -> Array:
        evidence = _evidence_of_primaries(panel)
        return _best_path(evidence, -np.log(slowness), times, constants.RISE, constants.RISE_SPREAD)

    whole = scores.sum(axis=0) / np.sqrt(len(scores))
    along_path = whole[np.arange(len(times)), best_path(whole)].clip(0)
    flat = whole[:, 0].clip(0)
    if _are_flat(flat, along_path, whole.max(axis=1)):
        picked = np.zeros((len(scores), len(times)))
        return VelocityPicks(VelocityField(semblance.cdps, times, picked), flat)
    picked = np.array([slowness[best_path(panel)] for panel in _with_neighbours(scores)])
    return VelocityPicks(VelocityField(semblance.cdps, times, _smoothed(picked)), along_path)


def refine(
    gathers: CmpGathers, locations: list[slice], period: float, moveout: Moveout
) -> VelocityField:
    """Scan small changes of the picked velocities, and pick again.

    Parameters
    ----------
    gathers, locations, period : As for `scan`.
    moveout : The velocities that `pick` gave, with the latest statics.
    """
    old = moveout.velocities
    times = zero_offset_times(gathers, period)
    reach, count = constants.REFINEMENT
    factors = np.exp(np.linspace(-reach, reach, count))
    scores = []
    for rows in locations:
        some = gathers.select(rows)
        slowness = old.slowness_at(some.info["cdp"], times)
        scores.append(_scores(some, times, slowness, factors, moveout.statics(some.info)))
    spread = constants.REFINEMENT_SPREAD
    panels = _with_neighbours(np.array(scores))
    evidence = np.sign(panels) * np.log1p(panels**2)
    paths = [_best_path(x, -np.log(factors), old.times, 0, spread) for x in evidence]
    return VelocityField(old.cdps, old.times, old.slowness * _smoothed(factors[np.array(paths)]))


def _are_flat(flat: Array, along_path: Array, best: Array) -> bool:
    """Whether no moveout at all scores well enough, over all times and at the first reflection.

    On a short spread the deep reflections are nearly flat anyway, and only the shallow ones tell.
    """
    first = np.flatnonzero(along_path >= along_path.max() / 2)[: constants.FIRST_REFLECTION_PERIODS]
    return bool(
        flat.sum() >= constants.FLAT_SHARE * best[along_path > 0].sum()
        and flat[first].sum() >= constants.FLAT_SHARE * along_path[first].sum()
    )


def _trial_slowness(farthest: float, last_time: float, period: float) -> Array:
    """Space trials by the same part of a period in moveout, at the farthest live offset."""
    slowest = constants.SLOWEST_CROSSING * last_time
    step = max(constants.SCAN_STEP_PERIODS * period, 1.5 * last_time / constants.MOST_TRIALS)
    crossing = [0.0]
    while crossing[-1] < slowest:
        # Beyond the record's length the far offsets are muted, so the steps may grow.
        ratio = 1 + step / (0.75 * last_time)
        least = crossing[-1] * max(ratio, constants.SCAN_LEAST_RATIO)
        crossing.append(max(crossing[-1] + step, least if crossing[-1] > 0.75 * last_time else 0))
    return np.array(crossing) / farthest


def _scores(gathers: CmpGathers, times: Array, base: Array, trials: Array, statics: Array) -> Array:
    """(coarse times, trials) of z, for the slowness `base` times each trial."""
    products = np.zeros((len(trials), len(times)))
    pairs = np.zeros_like(products)
    crossing = (base * gathers.info["offset"][:, None] / gathers.dt).astype(np.float32) ** 2
    shifts = ((statics - gathers.info["delay"]) / gathers.dt).astype(np.float32)[:, None]
    squares = ((times / gathers.dt) ** 2).astype(np.float32)
    limits = np.float32(constants.STRETCH_MUTE**2 - 1) * squares
    padded = np.pad(gathers.data, ((0, 0), (1, 1)))  # what lies beyond a trace reads as zero
    for rows, members in _blocks(gathers, len(times)):
        for index, trial in enumerate(trials):
            moveout = crossing[rows] * np.float32(trial**2)
            live = moveout <= limits
            first = int(live.any(axis=0).argmax())
            places = np.sqrt(moveout[:, first:] + squares[first:]) + (shifts[rows] + 1)
            values = nearest(padded[rows], places)
            values *= live[:, first:]
            energies = members @ (values * values)
            products[index, first:] += ((members @ values) ** 2 - energies).sum(axis=0)
            folds = members @ (values != 0).astype(np.float32)
            pairs[index, first:] += (folds * (folds - 1)).sum(axis=0)
    window = round(constants.WINDOW_PERIODS * constants.STEPS_PER_PERIOD)
    products, pairs = (window * uniform_filter1d(x, window, axis=1) for x in (products, pairs))
    return _coarse((products / np.sqrt(2 * np.maximum(pairs, 1))).T)


def _blocks(gathers: CmpGathers, times: int) -> list[tuple[slice, Array]]:
    """List the rows of some whole CMPs at a time, with the matrix that sums each CMP."""
    blocks = []
    start = 0
    for stop in [*gathers.starts[1:].tolist(), len(gathers.data)]:
        if (stop - start) * times >= _BLOCK_SAMPLES or stop == len(gathers.data):
            cmps = gathers.cmp_of[start:stop]
            members = np.unique(cmps)[:, None] == cmps
            blocks.append((slice(start, stop), members.astype(np.float32)))
            start = stop
    return blocks


def _coarse(values: Array) -> Array:
    """One time in each period, which is enough for a window of two."""
    return values[constants.STEPS_PER_PERIOD // 2 :: constants.STEPS_PER_PERIOD]


def _above_chance(scores: Array) -> Array:
    """Traces of like offset share their noise at every velocity, so the median is taken off."""
    tried = np.count_nonzero(scores, axis=2, keepdims=True)
    ordered = np.sort(np.where(scores == 0, np.inf, scores), axis=2)
    median = np.take_along_axis(ordered, tried // 2, axis=2)
    return np.where(scores == 0, 0, scores - np.where(tried > 0, median, 0))


def _with_neighbours(scores: Array) -> Array:
    """Each location's z pooled with the others', by weights that fall off along the line."""
    places = np.arange(len(scores))
    weights = constants.NEIGHBOUR_WEIGHT ** np.abs(places[:, None] - places)
    weights /= np.sqrt((weights**2).sum(axis=1, keepdims=True))
    return np.tensordot(weights, scores, 1)


def _evidence_of_primaries(scores: Array) -> Array:
    """Weigh each trial by how sure its peak is, and not by how loud.

    A multiple is slower than the primary that arrives with it, so a faster peak shadows a slower.
    """
    scores = scores.clip(0)
    sureness = scores**2 / (scores**2 + constants.HALF_EVIDENCE**2)
    evidence = np.empty_like(scores)
    for row, (z, sure) in enumerate(zip(scores, sureness, strict=True)):
        # Between two valleys there is one peak. Trials run from fast to slow.
        valleys = np.flatnonzero((z[1:-1] <= z[:-2]) & (z[1:-1] < z[2:])) + 1
        # A ripple on one broad peak, as a short spread gives, must not make two of it.
        rims = np.minimum(np.maximum.accumulate(z), np.maximum.accumulate(z[::-1])[::-1])
        valleys = valleys[z[valleys] <= constants.VALLEY * rims[valleys]]
        starts = np.append(0, valleys)
        peak_of = np.searchsorted(valleys, np.arange(len(z)), "right")
        heights = np.maximum.reduceat(z, starts)
        peak_sureness = np.maximum.reduceat(sure, starts)
        shading = peak_sureness * (heights >= constants.SIDE_LOBE * z.max())
        shadow = np.append(0, np.maximum.accumulate(shading)[:-1])
        weights = peak_sureness * (1 - constants.SHADOW * shadow) / (heights + TINY)
        evidence[row] = constants.MOST_EVIDENCE * z * weights[peak_of]
    return evidence


def _best_path(
    evidence: Array, log_speeds: Array, times: Array, rise: float, spread: float
) -> Array:
    """Find the trials that maximise the sum of the evidence less the cost of the steps."""
    changes = (log_speeds[:, None] - log_speeds).astype(np.float32)  # to a row from a column
    rows = np.arange(len(log_speeds))
    total = evidence[0].astype(np.float32)
    origins = []
    for step, gained in zip(np.diff(np.log(times)).tolist(), evidence[1:], strict=True):
        excess = changes - np.float32(rise * step)
        cost = excess**2 / np.float32(2 * spread**2 * step + TINY)
        if rise:
            cost[excess < 0] *= constants.FALL_COST
        reached = total - cost
        origins.append(reached.argmax(axis=1))
        total = reached[rows, origins[-1]] + gained.astype(np.float32)
    path = [int(total.argmax())]
    for origin in reversed(origins):
        path.append(int(origin[path[-1]]))
    return np.array(path[::-1])


def _smoothed(slowness: Array) -> Array:
    logs = gaussian_filter1d(np.log(slowness), constants.SMOOTHING_PERIODS, axis=1, mode="nearest")
    return np.exp(logs)
