"""The few places of a survey at which the design is estimated, and the trend through them.

The absorption's phase and the source's both move events, so gathers that will be stacked should not
each have their own errors in them. Everything is therefore estimated at a few *anchors*, and
smoothed over them by a robust local linear regression (LOWESS; Cleveland, 1979). Cross-validation
chooses its width, so what only scatters from anchor to anchor is replaced by its mean.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.geometry.line_positions import LinePositions
from seisproc.methods.gabor import constants
from seisproc.transforms.regression import LocalLinear


def choose_anchors(sample: list[Gather], stacked: bool) -> list[Gather]:
    """Choose some gathers, parts of a section or patches of a cube, far from each other.

    Parameters
    ----------
    sample : Gathers from across the survey.
    stacked : Whether they are tiles of a section.
    """
    if not sample:
        return []
    if sample[0].bins is not None:
        return _patches(sample)
    if stacked:
        candidates = [part for tile in sample for part in _parts(tile)]
    else:
        candidates = [_middle(gather) for gather in sample] if len(sample) > 1 else sample
    sizes = np.array([part.live.any(axis=1).sum() for part in candidates])
    large = np.flatnonzero(sizes >= constants.SMALLEST_ANCHOR * sizes.max())
    candidates = [candidates[index] for index in large]
    points = LinePositions.of(candidates).points
    # The order in the sample tells apart the gathers that the headers do not.
    points = np.column_stack([points, 1e-6 * np.arange(len(points))])
    chosen = [0]
    while len(chosen) < min(len(candidates), constants.MOST_ANCHORS):
        distances = np.linalg.norm(points[:, None] - points[chosen], axis=2).min(axis=1)
        chosen.append(int(distances.argmax()))
    return [candidates[index] for index in sorted(chosen)]


def trend_weights(positions: LinePositions, values: Array, standard_error: float) -> Array:
    """Return the (anchors, anchors) matrix that smooths estimates; or one row, for their mean.

    Parameters
    ----------
    positions : The anchors'.
    values : (anchors, ...), on which the smoothing is cross-validated.
    standard_error : The norm of the errors of one anchor's values. It decides where the anchors are
        too few for cross-validation.
    """
    points = positions.points
    surface = LocalLinear.fitted(points, values.reshape(len(points), -1), standard_error)
    wanted = points[:1] if np.isinf(surface.width) else points
    return np.array([surface.weights(point) for point in wanted])


def _middle(gather: Gather) -> Gather:
    first = max(len(gather.data) - constants.ANCHOR_TRACES, 0) // 2
    return gather.select(slice(first, first + constants.ANCHOR_TRACES))


def _parts(tile: Gather) -> list[Gather]:
    rows = np.arange(len(tile.data))
    count = max(round(len(rows) / constants.ANCHOR_TRACES), 1)
    return [tile.select(part) for part in np.array_split(rows, count)]


def _patches(lines: list[Gather]) -> list[Gather]:
    """Divide the sampled area into cells, and take the traces nearest to the middle of each."""
    bins = np.concatenate([np.asarray(line.bins) for line in lines])
    owners = np.repeat(np.arange(len(lines)), [len(line.data) for line in lines])
    rows = np.concatenate([np.arange(len(line.data)) for line in lines])
    alive = np.concatenate([line.live.any(axis=1) for line in lines])
    extents = np.ptp(bins, axis=0) + 1
    counts = np.clip(extents // constants.PATCH_LINES, 1, constants.MOST_PATCHES)
    in_cells = (bins - bins.min(axis=0) + 0.5) * counts / extents
    cells = np.ravel_multi_index(tuple(in_cells.astype(int).T), counts)
    distances = (np.abs(in_cells % 1 - 0.5) * extents / counts).max(axis=1).round(6)
    patches = []
    for cell in np.unique(cells[alive]):
        members = np.flatnonzero((cells == cell) & alive)
        reach = np.sort(distances[members])[: constants.PATCH_LINES**2][-1]
        members = members[distances[members] <= reach]
        parts = [
            lines[n].select(rows[members][owners[members] == n]) for n in np.unique(owners[members])
        ]
        patches.append(_joined(parts))
    largest = max(len(patch.data) for patch in patches)
    return [patch for patch in patches if len(patch.data) >= constants.SMALLEST_ANCHOR * largest]


def _joined(parts: list[Gather]) -> Gather:
    """Join the traces of those parts that have the first one's time axis."""
    first = parts[0]
    parts = [
        part
        for part in parts
        if part.data.shape[1] == first.data.shape[1] and part.delays[0] == first.delays[0]
    ]
    parts = [replace(part, data=part.data * np.float32(part.unit / first.unit)) for part in parts]
    arrays: dict[str, Any] = {}
    for name, value in vars(first).items():
        if isinstance(value, np.ndarray):
            values = [getattr(part, name) for part in parts]
            arrays[name] = None if any(x is None for x in values) else np.concatenate(values)
    joined = replace(first, **arrays)
    rms = np.sqrt(np.mean(np.square(joined.data[joined.live], dtype=float))) or 1.0
    return replace(joined, data=joined.data / np.float32(rms), unit=joined.unit * rms, areal=True)
