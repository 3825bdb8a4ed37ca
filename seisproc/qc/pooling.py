"""From the trials of a few tiles to figures for all.

A tile that was not tried takes after the tried ones that the filter treated most like it. So a
trial counts for as much of the file as it resembles, and one lucky gather cannot pass the rest.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.figures import Energies
from seisproc.qc.injection.result import InjectionResult, Unknown
from seisproc.qc.sampling import ALIKE, treatment, unlikeness
from seisproc.qc.scores import Scores
from seisproc.qc.tally import Tally, energies

_LEAST_COVER = 0.75  # of the file, for which a figure must be known to be given for all of it
_ROWS_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class Pooled:
    scores: Scores  # a part is empty where it is not known for most of the file
    loud_preserved: float | None
    unknown: Unknown | None  # the commonest reason for what is missing
    large_statics: bool  # in some gather that was tried
    traces: int  # that were tried
    preserved: Array  # of each tile; NaN if it is like none whose figure is known
    tried: Array


def pool_trials(tally: Tally) -> Pooled:
    rows = tally.rows()
    trials = list(tally.trials.values())
    preserved = np.full(len(rows), np.nan)
    tried = np.zeros(len(rows), bool)
    if not trials:
        return Pooled(Scores(), None, Unknown.FEW, False, 0, preserved, tried)
    places = np.array(list(tally.trials))
    found = np.array([trial.scores.preserved for trial in trials], float)
    known = np.isfinite(found)
    standards = treatment(rows[places])
    sizes = np.zeros((2, len(trials)))
    weights = np.stack([rows["samples"], energies(rows)])
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[start : start + _ROWS_AT_ONCE]
        gaps = unlikeness(treatment(part), standards)
        shares = (gaps**2 + (ALIKE / 3) ** 2) ** -2
        own = (places >= start) & (places < start + len(part))
        shares[places[own] - start] = np.eye(len(trials))[own]
        shares /= shares.sum(axis=1, keepdims=True)
        sizes += weights[:, start : start + len(part)] @ shares
        sure = (shares @ known > 0.5) & (gaps.min(axis=1) < 2 * ALIKE)
        means = shares[sure] @ np.nan_to_num(found) / (shares[sure] @ known)
        preserved[start + np.flatnonzero(sure)] = means
    tried[places] = known
    samples, energy = sizes / sizes.sum(axis=1, keepdims=True)
    reasons: Counter[Unknown] = Counter()
    for trial, share in zip(trials, samples, strict=True):
        reasons.update({trial.unknown: share} if trial.unknown else {})
    loud = np.array([trial.loud_preserved for trial in trials], float)
    cover = energy @ np.isfinite(loud)
    return Pooled(
        _scores(trials, samples, energy),
        float(energy @ np.nan_to_num(loud) / cover) if cover >= _LEAST_COVER else None,
        reasons.most_common(1)[0][0] if reasons else None,
        any(trial.large_statics for trial in trials),
        sum(trial.traces for trial in trials),
        preserved,
        tried,
    )


def _scores(trials: list[InjectionResult], samples: Array, energy: Array) -> Scores:
    """Balanced sums count by the samples that each trial stands for, the others by energy."""
    zones = np.tensordot(samples, [trial.scores.zones for trial in trials], 1)
    scores = Scores(zones=zones * (zones[:2, 1].sum() >= _LEAST_COVER))
    balanced = _energies([trial.scores.balanced for trial in trials], samples)
    balanced = Energies() if scores.preserved is None else balanced.keeping(scores.preserved)
    return Scores(_energies([t.scores.plain for t in trials], energy), balanced, scores.zones)


def _energies(found: list[Energies], shares: Array) -> Energies:
    if shares @ [each.signal > 0 for each in found] < _LEAST_COVER:
        return Energies()
    return sum(map(Energies.scaled, found, shares.tolist()), Energies())
