"""Minimises ‖y - G·r‖ₚᵖ + λ·‖r‖_q^q for p and q of 1 or 2.

The alternating direction method of multipliers (Boyd and others, 2011) gives each 1-norm a copy of
its argument. Every step then solves the same damped least squares, which all traces share.
"""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.convolution import Operator

_RELAXATION = np.float32(1.7)  # Boyd and others advise 1.5 to 1.8
_CHECK_EVERY = 8


@dataclass(frozen=True)
class Objective:
    spiky: bool  # p = 1
    sparse: bool  # q = 1
    weight: float  # λ

    def value(self, misfit: Array, model: Array) -> float:
        terms = (misfit, self.spiky), (model, self.sparse)
        first, second = (np.abs(x).sum(dtype=float) if one else np.vdot(x, x) for x, one in terms)
        return float(first + self.weight * second)


class _Copy:
    """The copy of a 1-norm's argument, with its scaled multiplier."""

    def __init__(self, like: Array, threshold: float) -> None:
        self.value, self._dual = np.zeros_like(like), np.zeros_like(like)
        self._threshold = np.float32(threshold)

    def target(self) -> Array:
        return self.value - self._dual

    def follow(self, argument: Array) -> None:
        """Soft-threshold the over-relaxed argument, which is overwritten."""
        argument -= self.value
        argument *= _RELAXATION
        argument += self.value
        argument += self._dual
        np.clip(argument, -self._threshold, self._threshold, out=self._dual)
        np.subtract(argument, self._dual, out=self.value)


class Solver:
    """`misfit_scale` and `model_scale` are the sizes at which the two copies are thresholded.

    They set the speed of convergence, and not the minimum.
    """

    def __init__(
        self, operator: Operator, objective: Objective, misfit_scale: float, model_scale: float
    ) -> None:
        self._operator, self._objective = operator, objective
        self._scales = misfit_scale, model_scale
        data_weight = 1 / misfit_scale if objective.spiky else 2.0
        model_weight = objective.weight * (1 / model_scale if objective.sparse else 2.0)
        self._damping = model_weight / data_weight
        self._inverse = operator.inverse(self._damping)

    def solve(self, data: Array, tolerance: float = 1e-3, most: int = 400) -> tuple[Array, bool]:
        """(r, whether the objective settled to within `tolerance`)."""
        operator, objective = self._operator, self._objective
        pull = operator.adjoint(data)
        if not (objective.spiky or objective.sparse):
            return self._inverse(pull), True
        errors, spikes = _Copy(data, self._scales[0]), _Copy(pull, self._scales[1])
        previous = np.inf
        for step in range(1, most + 1):
            if objective.spiky:
                pull = operator.adjoint(data - errors.target())
            model = self._inverse(
                pull + np.float32(self._damping) * spikes.target() if objective.sparse else pull
            )
            if objective.spiky:
                errors.follow(data - operator.forward(model))
            if objective.sparse:
                spikes.follow(model)
                model = spikes.value
            if step % _CHECK_EVERY == 0:
                value = objective.value(data - operator.forward(model), model)
                if abs(previous - value) <= tolerance * value:
                    return model, True
                previous = value
        return model, False
