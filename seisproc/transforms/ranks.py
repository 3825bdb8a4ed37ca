"""One order statistic of each of many short lists.

A sort takes the lists one by one. A network of comparisons takes all of them in each step, and
leaves out the steps that cannot reach the rank that is wanted.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from seisproc.arrays import Array

MAD_TO_SIGMA = 1.4826  # σ of a normal distribution, over its median absolute deviation

_LISTS_A_STEP = 28  # with fewer lists for each step of the network, a sort is quicker


def ranked(entries: Sequence[Array] | Array, rank: int) -> Array:
    """At each place, the value of this rank among the finite `entries`, from 0 for the least."""
    steps = _network(len(entries), rank)
    if entries[0].size < _LISTS_A_STEP * len(steps):
        lists = np.array(np.moveaxis(np.asarray(entries), 0, -1), order="C")
        lists.sort()
        return lists[..., rank].copy()
    rows = list(np.array(entries, order="C").reshape(len(entries), -1))
    spare = np.empty_like(rows[0])
    for first, second, least, greatest in steps:
        low = rows[first]
        high = rows[second]
        if least:
            rows[first] = np.minimum(low, high, out=spare)
            spare = low
        if greatest:
            np.maximum(low, high, out=high)
    return rows[rank].reshape(entries[0].shape)


def median(values: Array) -> Array:
    """Along the last axis, of finite values. On a few hundred, NumPy's is mostly overhead."""
    ordered = np.sort(values)
    count = values.shape[-1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2


@lru_cache(maxsize=64)
def _network(count: int, rank: int) -> list[tuple[int, int, bool, bool]]:
    """Pairs of rows, and whether their lesser and their greater value matter."""
    steps = []
    needed = {rank}
    for first, second in reversed(list(_merge_exchange(count))):
        if first in needed or second in needed:
            steps.append((first, second, first in needed, second in needed))
            needed |= {first, second}
    return steps[::-1]


def _merge_exchange(count: int) -> Iterator[tuple[int, int]]:
    """The comparisons of Batcher's sort, for any count."""
    powers = [1 << bit for bit in reversed(range((count - 1).bit_length()))]
    for bit in powers:
        for distance, half in [(bit, 0), *((top - bit, bit) for top in powers if top > bit)]:
            yield from ((i, i + distance) for i in range(count - distance) if i & bit == half)
