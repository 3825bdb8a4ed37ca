"""Sorts work into batches, so that one NumPy call can serve several small gathers.

On a gather of 60 traces, most calls cost more than their arithmetic. Gathers of one shape are
therefore stacked along a leading axis. A gather's result must not depend on the others in its
batch, so no sum runs across gathers, and a matrix product keeps that axis: BLAS rounds differently
when a matrix has more rows. A product of complex arrays has no temporary of its own shape on the
right, since NumPy exchanges the operands to reuse a large one, and that too changes the rounding.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def batches(keys: Iterable[Hashable]) -> list[list[int]]:
    """The indices of each set of equal keys."""
    indices = defaultdict(list)
    for index, key in enumerate(keys):
        indices[key].append(index)
    return list(indices.values())


def map_batches(
    function: Callable[[list[Item]], Iterable[Outcome]],
    items: Sequence[Item],
    key: Callable[[Item], Hashable],
) -> list[Outcome]:
    """Call `function` once for each set of items with the same key, and keep the items' order."""
    outcomes: dict[int, Outcome] = {}
    for batch in batches(map(key, items)):
        outcomes.update(zip(batch, function([items[index] for index in batch]), strict=True))
    return [outcomes[index] for index in range(len(items))]


def map_batches_or(
    default: Outcome,
    function: Callable[[list[Item]], Iterable[Outcome]],
    items: Sequence[Item | None],
    key: Callable[[Item], Hashable],
) -> list[Outcome]:
    """The same, with `default` for each item that is None."""
    outcomes = iter(map_batches(function, [item for item in items if item is not None], key))
    return [default if item is None else next(outcomes) for item in items]


def by_row(columns: Mapping[str, ArrayLike]) -> list[dict[str, Any]]:
    """Turn named columns, with a value for each gather, into plain numbers by gather."""
    lists = (np.asarray(column).tolist() for column in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]
