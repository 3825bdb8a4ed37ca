"""Minimises ‖y - G·r‖ₚᵖ + λ·‖r‖_q^q for p and q of 1 or 2.

The alternating direction method of multipliers (Boyd and others, 2011) gives each 1-norm a copy of
its argument. Every step then solves the same damped least squares, which all traces share.

For q = 2 that is solved in the space of the data. With z = (GGᵀ + μI)⁻¹·y, the model is Gᵀ·z and
the misfit μ·z, so a step needs no product with G.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.convolution import Operator

# Boyd and others advise 1.5 to 1.8. Under Gaussian noise, 1.9 proved quicker still.
_RELAXATION = 1.9
_RELAXATION_IF_SPIKY = 1.7
_CHECK_EVERY = 8


@dataclass(frozen=True)
class Objective:
    """The two norms, and the weight between them."""

    spiky: bool  # p = 1
    sparse: bool  # q = 1
    weight: float  # λ

    def value(self, misfit: Array, model: Array) -> float:
        """Evaluate the objective.

        Parameters
        ----------
        misfit : y - G·r, of any shape.
        model : r, of any shape.
        """
        return _norm(misfit, self.spiky) + self.weight * _norm(model, self.sparse)


def _norm(values: Array, one_norm: bool) -> float:
    return float(np.abs(values).sum() if one_norm else np.vdot(values, values))


class _Copy:
    """The copy of a 1-norm's argument, with its scaled multiplier."""

    def __init__(self, like: Array, threshold: Array | float, relaxation: float) -> None:
        self.value, self._dual, self._sum = np.zeros((3, *like.shape), like.dtype)
        self._upper = np.full_like(like, threshold)  # NumPy is slower to compare with a scalar
        self._lower = -self._upper
        self._relaxation = np.float32(relaxation)

    def target(self) -> Array:
        return self.value - self._dual

    def update(self, argument: Array) -> None:
        """Soft-threshold the over-relaxed argument, which is overwritten."""
        argument -= self.value
        argument *= self._relaxation
        self._sum += argument
        np.maximum(self._sum, self._lower, out=self._dual)
        np.minimum(self._dual, self._upper, out=self._dual)
        np.subtract(self._sum, self._dual, out=self.value)


class Solver:
    """Factors the damped normal equations once, and solves for any data.

    Parameters
    ----------
    operator : G.
    objective : The norms and λ.
    misfit_scale, model_scale : The soft thresholds of the two copies. They set the speed of
        convergence, and not the minimum. The second may vary along the model.
    """

    def __init__(
        self,
        operator: Operator,
        objective: Objective,
        misfit_scale: float,
        model_scale: Array | float,
    ) -> None:
        self._operator = operator
        self._objective = objective
        self._scales = misfit_scale, model_scale
        data_weight = 1 / misfit_scale if objective.spiky else 2.0
        model_weight = objective.weight * (1 / model_scale if objective.sparse else 2.0)
        self._damping = model_weight / data_weight
        if objective.sparse:
            self._inverse = operator.inverse(self._damping)
        else:
            self._inverse = operator.data_inverse(float(self._damping))

    def solve(
        self, data: Array, tolerance: float = 1e-3, most: int = 400
    ) -> tuple[Array, Array, bool]:
        """Return r, y - G·r, and whether the objective settled.

        Parameters
        ----------
        data : y, in the operator's layout.
        tolerance : The objective's relative change between checks, below which it has settled.
        most : The greatest number of steps.
        """
        objective = self._objective
        if not (objective.spiky or objective.sparse):
            dual = self._inverse(data.copy())
            return self._operator.adjoint(dual), np.float32(self._damping) * dual, True
        iterates = self._sparse_iterates(data) if objective.sparse else self._smooth_iterates(data)
        previous = np.inf
        for _ in range(0, most, _CHECK_EVERY):
            model, misfit = next(iterates)
            value = objective.value(misfit, model)
            if abs(previous - value) <= tolerance * value:
                return model, misfit, True
            previous = value
        return model, misfit, False

    def _smooth_iterates(self, data: Array) -> Iterator[tuple[Array, Array]]:
        """Yield r and y - G·r at each check, for p = 1 and q = 2."""
        errors = _Copy(data, self._scales[0], _RELAXATION_IF_SPIKY)
        for step in count(1):
            misfit = errors.target()
            dual = self._inverse(data - misfit)
            misfit += np.float32(self._damping) * dual
            if step % _CHECK_EVERY == 0:
                yield self._operator.adjoint(dual), misfit.copy()
            errors.update(misfit)

    def _sparse_iterates(self, data: Array) -> Iterator[tuple[Array, Array]]:
        """Yield r and y - G·r at each check, for q = 1."""
        operator = self._operator
        spiky = self._objective.spiky
        relaxation = _RELAXATION_IF_SPIKY if spiky else _RELAXATION
        correlation = operator.adjoint(data)
        errors = _Copy(data, self._scales[0], relaxation) if spiky else None
        spikes = _Copy(correlation, self._scales[1], relaxation)
        damping = np.full_like(correlation, self._damping)
        for step in count(1):
            if errors:
                correlation = operator.adjoint(data - errors.target())
            right_side = spikes.target()
            right_side *= damping
            right_side += correlation
            model = self._inverse(right_side)
            if errors:
                errors.update(data - operator.forward(model))
            spikes.update(model)
            if step % _CHECK_EVERY == 0:
                yield spikes.value, data - operator.forward(spikes.value)
