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
from functools import cache

import numpy as np

from seisproc.arrays import Array, evenly
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.design import CrossValidation
from seisproc.methods.gabor.inversion import InverseProblem

_LOWEST, _HIGHEST = np.multiply(constants.GCV_DECADES, constants.GCV_STEPS_PER_DECADE).tolist()


def choose_parts(sample: Sequence[Gather], per_trace: bool) -> list[Gather]:
    """Choose what to validate on.

    Parameters
    ----------
    sample : Gathers from across the file.
    per_trace : Whether each trace has its own wavelet, so that single traces are chosen.
    """
    if not per_trace:
        count = min(len(sample), constants.GCV_GATHERS)
        return [sample[index] for index in evenly(len(sample), count)]
    traces = [(gather, row) for gather in sample for row in range(len(gather.data))]
    count = min(len(traces), constants.GCV_TRACES)
    chosen = (traces[index] for index in evenly(len(traces), count))
    return [gather.select(slice(row, row + 1)) for gather, row in chosen]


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
    if freedom < constants.GCV_LEAST_FREEDOM:
        return np.inf
    return float(np.mean(np.abs(misfits[:, 0][counted]) ** power) / freedom**power)


def problem_score(problem: InverseProblem, damping: float) -> float:
    """Estimate V on traces from across a gather. If they are few, each is probed several times.

    Parameters
    ----------
    problem : The gather and its operator.
    damping : λ.
    """
    gather = problem.gather
    usable = np.flatnonzero(gather.usable.any(axis=1))
    rows = usable[np.arange(constants.GCV_PROBES) * len(usable) // constants.GCV_PROBES]
    return gcv_score(
        lambda pairs: problem.paired_misfits(damping, pairs),
        gather.data[rows] * problem.data_weights,
        gather.usable[rows],
        constants.GCV_PERTURBATION * problem.sigma,
        1 if problem.options.noise == "spiky" else 2,
    )


def cross_validate(problems: Sequence[InverseProblem]) -> CrossValidation:
    """Find the one λ with the least mean of log V, so that each problem counts alike.

    V often falls again as the solution begins to fit every sample, noise spikes included. So λ is
    lowered in half decades only until V rises, which gives the most damped of its local minima.

    Parameters
    ----------
    problems : Those of a few gathers or traces.
    """

    @cache
    def score(index: int) -> float:
        scores = [problem_score(problem, _damping_at(index)) for problem in problems]
        return float(np.log(np.maximum(scores, np.finfo(float).tiny)).mean())

    half_decade = constants.GCV_STEPS_PER_DECADE // 2
    best = _HIGHEST
    for index in range(_HIGHEST, _LOWEST - 1, -half_decade):
        if score(index) > score(best) + constants.GCV_CLEAR_RISE:
            break
        best = min(best, index, key=score)
    highest = min(best + half_decade - 1, _HIGHEST)
    lowest = max(best - half_decade + 1, _LOWEST)
    best = min(range(highest, lowest - 1, -1), key=score)
    damping = _damping_at(best)

    if best in (_LOWEST, _HIGHEST) or not np.isfinite(score(best - 1)):
        return CrossValidation(damping, "found no minimum, so λ is at the end of its range")
    if problems[0].options.method != "published":  # which fits no noise to compare with
        expected = np.median([each.damping_from_noise() for each in problems])
        if damping < constants.GCV_LEAST_PLAUSIBLE * expected:
            warning = f"chose a λ far below the {expected:.2g} that the fitted noise implies"
            return CrossValidation(damping, warning)
    return CrossValidation(damping, "")


def _damping_at(index: int) -> float:
    """Round it, so that the report's λ is exactly the one that was used."""
    return float(f"{10 ** (index / constants.GCV_STEPS_PER_DECADE):.2g}")
