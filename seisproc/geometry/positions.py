"""Where the traces of one spread stand, along their line and from their source."""

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.paths import (
    FEWEST_TRACES,
    is_monotonic,
    median_step,
    with_signs,
    without_strays,
)
from seisproc.transforms import kernels

# These were chosen, not fitted.
_OBLIQUE = 0.8  # of a step along the line; if the offset grows by less, the step is oblique
_OBLIQUE_SHARE = 0.15  # of the steps, which are so on a line beside the source
_TOLERANCE = 0.02  # of an offset, by which the coordinates may disagree with it
_WINDING = 1.5  # the length of a straight enough line over its extent
_UNEVEN = 0.3  # of the median step, by which a step differs from it
_UNEVEN_SHARE = 0.1  # of the steps


def positions_of(info: Array, alive: Array, dx: float | None) -> tuple[Array | None, Array | None]:
    """Return signed offsets and positions on the line, from --dx, offsets or coordinates."""
    index = np.arange(len(info))
    if dx:
        return None, index * dx

    def filled(values: Array) -> Array:  # the headers of dead traces are often blank
        return values if alive.all() else np.interp(index, index[alive], values[alive])

    offsets = filled(info["offset"])
    if np.ptp(offsets) > 0:
        offsets = with_signs(offsets)
        beside = _beside_the_source(offsets, filled(info["receiver"] - info["source"]))
        return offsets, offsets if beside is None else beside
    if not (info["receiver"].any() or info["source"].any() or info["midpoint"].any()):
        return None, None
    points = np.where(info["source"] != 0, info["source"], info["midpoint"])
    steps = np.abs(np.diff(filled(np.where(info["receiver"] != 0, info["receiver"], points))))
    return None, np.append(0, np.cumsum(steps)) if steps.any() else None


def _beside_the_source(offsets: Array, vectors: Array) -> Array | None:
    """Positions from the point nearest the source, on a line that passes it at a distance."""
    distances = np.abs(offsets)
    if len(offsets) < 3 or not vectors.any():
        return None
    if kernels.median(np.abs(np.abs(vectors) - distances) - _TOLERANCE * distances) > 1:
        return None
    vectors = without_strays(vectors)
    steps = np.abs(np.diff(vectors))
    along_a_line = steps.sum() < _WINDING * abs(vectors[-1] - vectors[0])
    oblique = np.abs(np.diff(np.abs(vectors))) < _OBLIQUE * steps
    if not along_a_line or oblique.mean() < _OBLIQUE_SHARE:
        return None
    path = np.append(0, np.cumsum(steps))
    return (path - path[distances.argmin()]) * (1 if offsets[-1] >= offsets[0] else -1)


def is_irregular(positions: Array | None) -> bool:
    """Whether the steps of a spread that is in order differ enough to break up dipping events."""
    if positions is None or len(positions) < FEWEST_TRACES or not is_monotonic(positions):
        return False
    steps = np.abs(np.diff(positions))
    median = median_step(positions)
    return bool((np.abs(steps - median) > _UNEVEN * median).mean() > _UNEVEN_SHARE)
