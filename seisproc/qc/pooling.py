"""From the injection tests of a few tiles to figures for the whole file.

An untested tile takes a mean of the tested ones, weighted by the inverse of their distance in how
the filter treated them (Shepard's interpolation). So a test counts for as much of the file as it
resembles, and one lucky gather cannot pass the rest.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.figures import Energies
from seisproc.qc.injection.result import InjectionResult, NullReason
from seisproc.qc.sampling import ALIKE, treatment, unlikeness
from seisproc.qc.scores import Scores
from seisproc.qc.tally import Tally, energies

_LEAST_COVER = 0.75  # of the file, for which a figure must be known to be given for all of it
# Distances in treatment. Both were chosen, not fitted.
_SOFTENING = ALIKE / 3  # within which tested tiles weigh about alike
_FARTHEST = 2 * ALIKE  # beyond which a tile borrows no figure
_ROWS_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class Pooled:
    """The file's estimated figures."""

    scores: Scores  # a part is empty where it is not known for most of the file
    loud_preserved: float | None
    null_reason: NullReason | None  # the commonest reason for what is missing
    large_statics: bool  # in some gather that was tested
    traces: int  # that were tested
    preserved: Array  # of each tile; NaN if it is like none whose figure is known
    tried: Array  # true for the tiles whose figure is their own


def pool_results(tally: Tally) -> Pooled:
    """Combine a step's injection tests into figures for the file, and for each tile."""
    rows = tally.rows()
    results = list(tally.trials.values())
    preserved = np.full(len(rows), np.nan)
    tried = np.zeros(len(rows), bool)
    if not results:
        return Pooled(Scores(), None, NullReason.FEW, False, 0, preserved, tried)
    places = np.array(list(tally.trials))
    found = np.array([result.scores.preserved for result in results], float)
    known = np.isfinite(found)
    tested = treatment(rows[places])
    sizes = np.zeros((2, len(results)))
    weights = np.stack([rows["samples"], energies(rows)])
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[start : start + _ROWS_AT_ONCE]
        distances = unlikeness(treatment(part), tested)
        shares = (distances**2 + _SOFTENING**2) ** -2
        own = (places >= start) & (places < start + len(part))
        shares[places[own] - start] = np.eye(len(results))[own]
        shares /= shares.sum(axis=1, keepdims=True)
        sizes += weights[:, start : start + len(part)] @ shares
        sure = (shares @ known > 0.5) & (distances.min(axis=1) < _FARTHEST)
        means = shares[sure] @ np.nan_to_num(found) / (shares[sure] @ known)
        preserved[start + np.flatnonzero(sure)] = means
    tried[places] = known
    samples, energy = sizes / sizes.sum(axis=1, keepdims=True)
    reasons: Counter[NullReason] = Counter()
    for result, share in zip(results, samples, strict=True):
        if result.null_reason:
            reasons.update({result.null_reason: share})
    loud = np.array([result.loud_preserved for result in results], float)
    cover = energy @ np.isfinite(loud)
    return Pooled(
        _scores(results, samples, energy),
        float(energy @ np.nan_to_num(loud) / cover) if cover >= _LEAST_COVER else None,
        reasons.most_common(1)[0][0] if reasons else None,
        any(result.large_statics for result in results),
        sum(result.traces for result in results),
        preserved,
        tried,
    )


def _scores(results: list[InjectionResult], samples: Array, energy: Array) -> Scores:
    """Weigh balanced sums by the samples that each test stands for, and the others by energy."""
    zones = np.tensordot(samples, [result.scores.zones for result in results], 1)
    scores = Scores(zones=zones * (zones[:2, 1].sum() >= _LEAST_COVER))
    balanced = _energies([result.scores.balanced for result in results], samples)
    balanced = Energies() if scores.preserved is None else balanced.keeping(scores.preserved)
    return Scores(
        _energies([result.scores.plain for result in results], energy), balanced, scores.zones
    )


def _energies(found: list[Energies], shares: Array) -> Energies:
    if shares @ [each.signal > 0 for each in found] < _LEAST_COVER:
        return Energies()
    return sum(map(Energies.scaled, found, shares.tolist()), Energies())
