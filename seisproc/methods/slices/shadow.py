"""The low-frequency shadow attribute, and its strongest anomalies.

With L and H the lowest and highest sections over their median levels at that time,

    shadow = max(L - 1, 0) / (L + 1) · 1 / (1 + (2H)⁴)

Each median level has a floor, a share of the data's RMS, which keeps weak zones quiet.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import ndimage

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.transforms.steering import blurred

_LOW_FLOOR, _HIGH_FLOOR = 0.15, 0.03
_ANOMALY = 0.25
MOST_ANOMALIES = 10


def _smoothed(section: Array, gather: Gather, period: float) -> Array:
    size = int(min(period, section.shape[1]))
    return np.abs(blurred(section * gather.live, 3, size)) / np.maximum(
        blurred(gather.live.astype(np.float32), 3, size), 0.3
    )


def _times(gather: Gather) -> Array:
    return gather.delays[:, None] + np.arange(gather.data.shape[1]) * gather.dt


@dataclass(frozen=True)
class Background:
    """The median level of the two sections at each true time, in the input's units."""

    times: Array
    low: Array
    high: Array
    rms: float
    period: float  # of the lowest frequency, in samples

    @classmethod
    def of(cls, sample: list[tuple[Gather, Array, Array]], period: float) -> Self:
        step = max(int(period / 2), 1)
        times = np.concatenate(
            [_times(g)[:, ::step][g.live[:, ::step]] for g, _, _ in sample] + [[0.0]]
        )[:-1]
        if not times.size:
            return cls(np.zeros(1), np.ones(1), np.ones(1), 1.0, period)
        cells = np.rint((times - times.min()) / (step * sample[0][0].dt)).astype(int)
        filled, levels = np.unique(cells), []
        for sections in [
            [low for _, low, _ in sample],
            [high for _, _, high in sample],
            [np.abs(g.data) for g, _, _ in sample],
        ]:
            values = [
                _smoothed(section, g, period)[:, ::step][g.live[:, ::step]].astype(float) * g.unit
                for section, (g, _, _) in zip(sections, sample, strict=True)
            ]
            medians = ndimage.median(np.concatenate(values), cells, filled)
            levels.append(ndimage.gaussian_filter1d(medians, 3, mode="nearest"))
        rms = 1.25 * float(np.percentile(levels[2], 70))
        return cls(times.min() + filled * step * sample[0][0].dt, levels[0], levels[1], rms, period)

    def shadow(self, gather: Gather, low: Array, high: Array) -> Array:
        times = _times(gather.select(slice(1)) if np.ptp(gather.delays) == 0 else gather)
        rms = self.rms / gather.unit + 1e-20
        median_low, median_high = (
            np.interp(times, self.times, x) / gather.unit for x in (self.low, self.high)
        )
        strong = _smoothed(low, gather, self.period) / (median_low + _LOW_FLOOR * rms)
        weak = (_smoothed(high, gather, self.period) + _HIGH_FLOOR * rms) / (
            median_high + _HIGH_FLOOR * rms
        )
        return (
            np.maximum(strong - 1, 0) / (strong + 1) / (1 + (2 * weak) ** 4) * gather.live
        ).astype(np.float32)


def anomalies(shadow: Array, gather: Gather) -> list[dict[str, Any]]:
    """The connected zones of shadow, by their summed strength. Traces count from 1 in the file."""
    labels, count = ndimage.label(shadow > _ANOMALY)
    sums = np.bincount(labels.ravel(), shadow.ravel(), count + 1)[1:]
    boxes, found = ndimage.find_objects(labels), []
    for index in np.argsort(-sums)[:MOST_ANOMALIES]:
        rows, columns = boxes[index]
        part = shadow[rows, columns] * (labels[rows, columns] == index + 1)
        row, column = np.add(ndimage.center_of_mass(part), (rows.start, columns.start))
        if gather.own[row := round(row)]:
            milliseconds = (
                float(f"{1e3 * (gather.delays[row] + at * gather.dt):.4g}")
                for at in (column, columns.start, columns.stop - 1)
            )
            found.append(
                {
                    "trace": int(gather.numbers[row]),
                    "time_ms": next(milliseconds),
                    "strength": round(float(sums[index]), 1),
                    "peak": round(float(part.max()), 2),
                    "trace_range": gather.numbers[[rows.start, rows.stop - 1]].tolist(),
                    "time_range_ms": list(milliseconds),
                }
            )
    return found
