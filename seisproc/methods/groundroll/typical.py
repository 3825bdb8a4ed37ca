"""What the shots of a file have in common.

A shot's own measurements scatter, so one whose ground roll is barely proven may be filtered and the
next not. Each measurement is therefore moved towards the file's median, but only as far as chance
could have moved it away. A shot that really differs keeps its own result.
"""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.smoothing import interpolate, smoothstep

_PERIOD_SCATTER = 0.25, 0.5  # in its logarithm: a difference that is chance, and one that is real
_PROOF_SCATTER_DB = 3.5  # the width of the ramp from no ground roll to some
_FREQUENCY_STEP = 0.05
_FREQUENCIES = 21  # up to the reflections' frequency, in shares of it


@dataclass(frozen=True)
class Proof:
    """A gather's signs of ground roll, in dB, on axes that do not depend on the gather."""

    rays: Array  # (frequencies, rays)
    contrast: float

    @classmethod
    def of(cls, shown: Array, relative: Array, contrast: float) -> "Proof":
        """`shown` is by ray and `relative` frequency."""
        places = np.arange(_FREQUENCIES) * _FREQUENCY_STEP / relative[1]
        return cls(interpolate(shown.T, places), contrast)

    @classmethod
    def median(cls, proofs: list["Proof"]) -> "Proof":
        rays = np.median([proof.rays for proof in proofs], axis=0)
        return cls(rays, float(np.median([proof.contrast for proof in proofs])))


@dataclass(frozen=True)
class Typical:
    """Of the file. What is None is left to each gather."""

    stacked: bool = False  # by its headers
    period: float | None = None  # of the reflections, in samples
    proof: Proof | None = None

    def shared_period(self, own: float) -> float:
        difference = np.log((self.period or own) / own)
        return float(own * np.exp(difference * (1 - smoothstep(abs(difference), *_PERIOD_SCATTER))))

    def shared_proof(self, shown: Array, relative: Array, contrast: float) -> tuple[Array, float]:
        if self.proof is None:
            return shown, contrast
        typical = interpolate(self.proof.rays, relative / _FREQUENCY_STEP).T
        return _towards(shown, typical), float(_towards(contrast, self.proof.contrast))


def _towards(own: Array | float, typical: Array | float) -> Array:
    return np.clip(typical, np.subtract(own, _PROOF_SCATTER_DB), np.add(own, _PROOF_SCATTER_DB))
