"""What the shots of a file have in common.

A shot's own measurements scatter, so one whose ground roll is barely detected may be filtered and
the next not. Each measurement is therefore moved towards the file's median, but only as far as
chance could have moved it away. A shot that really differs keeps its own result.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.smoothing import interpolate, smoothstep

_PERIOD_SCATTER = 0.25, 0.5  # in its logarithm: a difference that is chance, and one that is real
_STATISTIC_SCATTER_DB = 3.5  # the width of the ramp from no ground roll to some
_FREQUENCY_STEP = 0.05
_FREQUENCIES = 21  # up to the reflections' frequency, in shares of it


@dataclass(frozen=True)
class DetectionStatistic:
    """A gather's signs of ground roll, in dB, on axes that do not depend on the gather."""

    rays: Array  # (frequencies, rays)
    contrast: float

    @classmethod
    def of(cls, by_ray: Array, relative: Array, contrast: float) -> Self:
        """Resample a gather's statistic to the common frequencies.

        Parameters
        ----------
        by_ray : (rays, frequencies), in dB.
        relative : (frequencies,), over the reflections' frequency.
        contrast : The cone's, in dB.
        """
        places = np.arange(_FREQUENCIES) * _FREQUENCY_STEP / relative[1]
        return cls(interpolate(by_ray.T, places), contrast)

    @classmethod
    def median(cls, statistics: list[Self]) -> Self:
        """Take the median of several gathers' statistics.

        Parameters
        ----------
        statistics : One for each gather.
        """
        rays = np.median([each.rays for each in statistics], axis=0)
        return cls(rays, float(np.median([each.contrast for each in statistics])))


@dataclass(frozen=True)
class LinePrior:
    """The file's medians. What is None is left to each gather."""

    stacked: bool = False  # by its headers
    period: float | None = None  # of the reflections, in samples
    statistic: DetectionStatistic | None = None

    def shrunk_period(self, own: float) -> float:
        """Move a gather's period towards the file's.

        Parameters
        ----------
        own : The gather's period, in samples.
        """
        difference = np.log((self.period or own) / own)
        return float(own * np.exp(difference * (1 - smoothstep(abs(difference), *_PERIOD_SCATTER))))

    def shrunk_statistic(
        self, by_ray: Array, relative: Array, contrast: float
    ) -> tuple[Array, float]:
        """Move a gather's statistic and contrast towards the file's.

        Parameters
        ----------
        by_ray : (rays, frequencies), in dB.
        relative : (frequencies,), over the reflections' frequency.
        contrast : The cone's, in dB.
        """
        if self.statistic is None:
            return by_ray, contrast
        typical = interpolate(self.statistic.rays, relative / _FREQUENCY_STEP).T
        return _towards(by_ray, typical), float(_towards(contrast, self.statistic.contrast))


def _towards(own: Array | float, typical: Array | float) -> Array:
    return np.clip(
        typical, np.subtract(own, _STATISTIC_SCATTER_DB), np.add(own, _STATISTIC_SCATTER_DB)
    )
