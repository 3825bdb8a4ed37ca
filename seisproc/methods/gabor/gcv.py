"""Chooses λ by generalised cross-validation, GCV (Golub, Heath and Wahba, 1979).

With e = y - G·r the misfit of the solution for λ, over n samples, it minimises

    V(λ) = (Σ|e|ᵖ / n) / (1 - df/n)ᵖ,    df = trace(∂(G·r)/∂y).

For p = 2 and a smooth reflectivity this is the usual GCV, and df the trace of the influence
matrix. For a sparse one, df is the number of spikes (Zou, Hastie and Tibshirani, 2007). For p = 1
it is the GACV of Yuan (2006), and df the number of samples that are fitted exactly.

One estimate of the trace serves all four objectives and both forms (Girard, 1989; Ramani, Blu and
Unser, 2008). The data are solved again with ε·b added, where b holds random signs, and then

    n - df ≈ bᵀ·(e(y + ε·b) - e(y)) / ε.

GCV assumes that the noise is white and that G is known. It takes for signal whatever noise the
estimated wavelet can explain, and then damps too little.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor.problem import Problem, chosen_weight

_MOST_GATHERS = 6  # that are validated
_MOST_TRACES = 12  # likewise, if each has its own wavelet
_PROBES = 16  # traces of random signs for each problem, so that n - df is good to a few percent
_STEP = 0.1  # ε, over the noise's RMS: small beside the noise, and large beside rounding errors
# Of n. With fewer degrees of freedom left in the misfit, V tends to 0/0, and its estimate is noise.
_LEAST_FREEDOM = 0.02
_STEPS_PER_DECADE = 6
_LOWEST = -6 * _STEPS_PER_DECADE  # λ = 1e-6, the least that `--lambda` takes
_HIGHEST = 2 * _STEPS_PER_DECADE  # λ = 100, at which next to nothing is fitted
_CLEAR_RISE = 0.01  # of log V; about the error of its estimate from one λ to the next
# Of the λ that follows from the fitted noise. On models with white noise, GCV gives 0.05 or more.
_LEAST_PLAUSIBLE = 0.01


@dataclass(frozen=True)
class CrossValidated:
    weight: float  # λ, to two significant digits
    doubt: str  # why it should not be trusted, if there is a reason


def sample_parts(sample: Sequence[Gather], per_trace: bool) -> list[Gather]:
    """Choose gathers from across the file's sample, or with `per_trace` single traces."""
    if not per_trace:
        return [sample[index] for index in _evenly(len(sample), _MOST_GATHERS)]
    traces = [(gather, row) for gather in sample for row in range(len(gather.data))]
    chosen = (traces[index] for index in _evenly(len(traces), _MOST_TRACES))
    return [gather.select(slice(row, row + 1)) for gather, row in chosen]


def _evenly(count: int, most: int) -> list[int]:
    """The middle index of each of at most `most` equal parts of `count` things."""
    parts = min(count, most)
    return [(2 * part + 1) * count // (2 * parts) for part in range(parts)]


def gcv_score(
    misfits_of: Callable[[Array], Array], data: Array, counted: Array, step: float, power: int
) -> float:
    """Estimate V for one λ. It is infinite if the solution fits nearly every sample.

    Parameters
    ----------
    misfits_of : Gives e for (traces, 2, samples) data.
    data : (traces, samples)
    counted : (traces, samples), true for the n samples that are validated.
    step : ε, in the data's unit.
    power : p, which is 2 or 1.
    """
    # Every λ gets the same signs, so that the estimate's error hardly moves the minimum.
    signs = np.random.default_rng(0).choice(np.array([-1, 1], data.dtype), data.shape) * counted
    misfits = misfits_of(np.stack([data, data + step * signs], axis=1)).astype(float)
    change = misfits[:, 1] - misfits[:, 0]
    freedom = (signs * change)[counted].mean() / step
    if freedom < _LEAST_FREEDOM:
        return np.inf
    return float(np.mean(np.abs(misfits[:, 0][counted]) ** power) / freedom**power)


def problem_score(problem: Problem, weight: float) -> float:
    """Estimate V on traces from across a gather. If they are few, each is probed several times."""
    design = problem.design
    usable = np.flatnonzero(design.usable.any(axis=1))
    rows = usable[np.arange(_PROBES) * len(usable) // _PROBES]
    return gcv_score(
        lambda pairs: problem.paired_misfits(weight, pairs),
        design.data[rows] * problem.weights,
        design.usable[rows],
        _STEP * problem.sigma,
        1 if problem.options.noise == "spiky" else 2,
    )


def cross_validate(problems: Sequence[Problem]) -> CrossValidated:
    """Find the one λ with the least mean of log V, so that each problem counts alike.

    V often falls again as the solution begins to fit every sample, noise spikes included. So λ is
    lowered in half decades only until V rises, which gives the most damped of its local minima.
    """

    @cache
    def score(index: int) -> float:
        scores = [problem_score(problem, _weight_at(index)) for problem in problems]
        return float(np.log(np.maximum(scores, np.finfo(float).tiny)).mean())

    best = _HIGHEST
    for index in range(_HIGHEST, _LOWEST - 1, -_STEPS_PER_DECADE // 2):
        if score(index) > score(best) + _CLEAR_RISE:
            break
        best = min(best, index, key=score)
    best = min(range(min(best + 2, _HIGHEST), max(best - 3, _LOWEST - 1), -1), key=score)
    weight = _weight_at(best)

    if best in (_LOWEST, _HIGHEST) or not np.isfinite(score(best - 1)):
        return CrossValidated(weight, "found no minimum, so λ is at the end of its range")
    if problems[0].options.method != "published":  # which fits no noise to compare with
        expected = np.median([chosen_weight(each.options, each.sigma) for each in problems])
        if weight < _LEAST_PLAUSIBLE * expected:
            doubt = f"chose a λ far below the {expected:.2g} that the fitted noise implies"
            return CrossValidated(weight, doubt)
    return CrossValidated(weight, "")


def _weight_at(index: int) -> float:
    """Rounded, so that the report's λ is exactly the one that was used."""
    return float(f"{10 ** (index / _STEPS_PER_DECADE):.2g}")
