"""Connected bodies of shadow, joined across tiles, and what lies above each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from seisproc.arrays import Array
from seisproc.geometry.grid import AXES, Lines
from seisproc.methods.slices import constants
from seisproc.methods.slices.shadow import Shadows, attribute

MOST_LISTED = 10
_MOST_HELD = 100
_COLUMN = np.dtype(
    [
        ("number", "i8"),
        ("place", "i8", 2),  # its bin in a cube; on a line, 0 and its number
        *((time, "f8") for time in ("top", "bottom", "time", "above")),
        *((figure, "f4") for figure in ("weight", "z", "loss_db", "above_db")),
    ]
)


@dataclass(frozen=True)
class Body:
    """One connected body of shadow."""

    columns: Array  # a `_COLUMN` for each of its traces
    strength: float
    cut: bool  # whether it goes on into another tile

    def touches(self, other: "Body") -> bool:
        """Tell whether two bodies meet, on neighbouring traces.

        Parameters
        ----------
        other : The second body.
        """
        ours = self.columns
        theirs = other.columns
        if ours["top"].min() > theirs["bottom"].max() or theirs["top"].min() > ours["bottom"].max():
            return False
        keys = [columns["place"] @ (1 << 32, 1) for columns in (ours, theirs)]
        for step in 1, -1, 1 << 32, -(1 << 32):
            _, a, b = np.intersect1d(keys[0] + step, keys[1], return_indices=True)
            tops = np.maximum(ours["top"][a], theirs["top"][b])
            bottoms = np.minimum(ours["bottom"][a], theirs["bottom"][b])
            if (tops <= bottoms).any():
                return True
        return False

    def figures(self, lines: Lines | None) -> dict[str, Any]:
        """Describe it for the report, at the trace nearest to its centre of mass.

        Parameters
        ----------
        lines : A cube's line numbers, or None for a line.
        """
        columns = self.columns[np.lexsort(self.columns["place"].T)]
        weights = columns["weight"].astype(float)
        centre = np.average(columns["place"], 0, weights)
        middle = columns[np.linalg.norm(columns["place"] - centre, axis=1).argmin()]
        found: dict[str, Any] = {}
        for axis, name in enumerate(AXES if lines else ()):
            assert lines
            numbers = np.array(lines.along(axis))
            found[name] = int(numbers[middle["place"][axis]])
            found[f"{name}_range"] = _range(numbers[columns["place"][:, axis]])
        above_db = np.quantile(columns["above_db"], 0.5, weights=weights, method="inverted_cdf")
        return found | {
            "trace": int(middle["number"]),
            "time_ms": _ms(np.average(columns["time"], weights=weights)),
            "strength": round(self.strength, 1),
            "peak": round(float(attribute(columns["z"]).max()), 2),
            "trace_range": _range(columns["number"]),
            "time_range_ms": [_ms(columns["top"].min()), _ms(columns["bottom"].max())],
            "loss_db": round(float(columns["loss_db"].max()), 1),
            "above_ms": _ms(middle["above"]),
            "above_db": round(float(above_db), 1),
            "bright_above": bool(above_db >= constants.BRIGHT_DB),
        }


def find_bodies(shadows: Shadows, times: tuple[float, float] | None) -> list[Body]:
    """Find the strongest bodies, in the traces that belong to this tile.

    Parameters
    ----------
    shadows : The tile's.
    times : The first and last times of interest, in seconds; or None for all.
    """
    cells = shadows.cells
    gather = shadows.cells.gather
    values = attribute(shadows.z)
    volume = cells.volume
    inside = values > 0
    labels = volume.rows(ndimage.label(volume.boxed(inside & gather.own[:, None]))[0])
    beyond = ndimage.binary_dilation(volume.boxed(inside & ~gather.own[:, None]))
    cut = set(np.unique(labels[volume.rows(beyond)]).tolist())
    weights = values * (cells.seconds / gather.dt)  # so that they sum as the samples do
    sums = np.bincount(labels.ravel(), weights.ravel())[1:]
    boxes = ndimage.find_objects(labels)
    bodies = []
    for index in np.argsort(-sums, kind="stable")[:_MOST_HELD].tolist():
        box = boxes[index]
        is_cut = index + 1 in cut
        mine = labels[box] == index + 1
        if is_cut or shadows.z[box][mine].max() >= constants.LISTED_Z:
            columns = _columns(shadows, box, weights[box] * mine)
            start, end = times or (-np.inf, np.inf)
            if columns["top"].min() <= end and columns["bottom"].max() >= start:
                bodies.append(Body(columns, float(sums[index]), is_cut))
    return bodies


def merged(held: list[Body], new: list[Body]) -> list[Body]:
    """Join the parts of each body, and sort the bodies from the strongest.

    Parameters
    ----------
    held : The bodies so far.
    new : Those of the next tile.
    """
    for body in new:
        joins = [body.cut and other.cut and body.touches(other) for other in held]
        parts = [body, *(other for other, join in zip(held, joins, strict=True) if join)]
        columns = np.concatenate([part.columns for part in parts])
        held = [other for other, join in zip(held, joins, strict=True) if not join]
        held.append(Body(columns, sum(part.strength for part in parts), body.cut))
    return sorted(held, key=lambda body: -body.strength)[:_MOST_HELD]


def listed(bodies: list[Body], lines: Lines | None) -> list[dict[str, Any]]:
    """Describe the strongest bodies for the report.

    Parameters
    ----------
    bodies : Sorted from the strongest.
    lines : A cube's line numbers, or None for a line.
    """
    clear = [body for body in bodies if body.columns["z"].max() >= constants.LISTED_Z]
    return [body.figures(lines) for body in clear[:MOST_LISTED]]


def _columns(shadows: Shadows, box: tuple[slice, slice], weights: Array) -> Array:
    """Describe each trace of the body that has these `weights` within the box."""
    cells = shadows.cells
    gather = shadows.cells.gather
    held = np.flatnonzero(weights.any(axis=1))
    rows = box[0].start + held
    weights = weights[held]
    span = box[1]
    mine = weights > 0
    times = cells.times[rows, span]
    columns = np.zeros(len(rows), _COLUMN)
    columns["number"] = gather.numbers[rows]
    columns["weight"] = weights.sum(axis=1)
    if gather.bins is None:
        columns["place"][:, 1] = gather.numbers[rows]
    else:
        columns["place"] = gather.bins[rows]
    columns["time"] = (times * weights).sum(axis=1) / weights.sum(axis=1)
    columns["top"] = times.min(axis=1, where=mine, initial=np.inf)
    columns["bottom"] = times.max(axis=1, where=mine, initial=-np.inf)
    for name, values in ("z", shadows.z), ("loss_db", shadows.loss_db):
        columns[name] = (values[rows, span] * mine).max(axis=1)
    above, below = constants.REFLECTOR_PERIODS
    reach = np.arange(-round(above * shadows.period), round(below * shadows.period) + 1)
    sought = np.clip(span.start + mine.argmax(axis=1)[:, None] + reach, 0, cells.count - 1)
    brightness = shadows.brightness_db[rows[:, None], sought]
    columns["above"] = cells.times[rows, sought[np.arange(len(rows)), brightness.argmax(axis=1)]]
    columns["above_db"] = brightness.max(axis=1)
    return columns


def _range(values: Array) -> list[int]:
    return [int(values.min()), int(values.max())]


def _ms(seconds: float) -> float:
    return float(f"{1e3 * seconds:.4g}")
