"""Quicker forms of some NumPy and SciPy functions, for small single-precision arrays.

Each has the library function's name where there is one, and stays only while benchmarks/kernels.py
shows that it pays. SciPy's filters copy each line in and out in double precision. Here a filter
along a short axis is one product with its matrix, and a window along a long one is built by
doubling, in a few passes over the whole array.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from math import prod

import numpy as np
from scipy import ndimage

from seisproc.arrays import Array

# Where one algorithm overtakes another, by timing. They change no result beyond rounding.
_LONGEST_MATRIX = 320  # points along an axis, beyond which SciPy's filter is the quicker
_CACHED_VALUES = 1 << 16  # in an array, so that a few such stay in the processor's cache
_LISTS_PER_COMPARISON = 28  # with fewer lists for each step of a sorting network, a sort is quicker
_LONGEST_FLAGGED_PRODUCT = 8  # the inner length up to which `matmul` ignores the invalid flag

_NNLS_TOLERANCE = 1e-10  # of the largest gradient at zero; well above rounding error

_FilterSize = float | tuple[float, ...]  # a length, a standard deviation, or weights


def matmul(first: Array, second: Array) -> Array:
    """Compute `first @ second`, without OpenBLAS's false alarm.

    At an inner length of five, its AVX-512 matrix-vector kernel (seen in 0.3.31) adds stale stack
    memory in lanes that it then drops. The product is right, but a NaN there sets the invalid flag.

    Parameters
    ----------
    first : (..., rows, inner)
    second : (..., inner, columns)
    """
    if first.shape[-1] > _LONGEST_FLAGGED_PRODUCT:
        return first @ second
    with np.errstate(invalid="ignore"):
        return first @ second


def along(matrix: Array, values: Array, axis: int) -> Array:
    """Multiply each line along one axis by a matrix.

    Parameters
    ----------
    matrix : (rows, points), or (points,) for a single row.
    values : An array with `points` along `axis`.
    axis : The axis to transform, not negative.

    Returns
    -------
    An array with `rows` along `axis`.
    """
    before = values.shape[:axis]
    length = values.shape[axis]
    after = values.shape[axis + 1 :]
    if prod(after) == 1:
        product = matmul(values.reshape(-1, length), matrix.T)
    else:
        product = matmul(matrix, values.reshape(prod(before), length, prod(after)))
    return product.reshape(*before, len(matrix) if matrix.ndim == 2 else 1, *after)


def sum(values: Array, axis: int) -> Array:
    """Compute `np.sum(values, axis, keepdims=True)`, along a short axis.

    Parameters
    ----------
    values : A floating-point array.
    axis : The axis to sum, not negative.
    """
    return along(_ones(values.shape[axis], values.dtype), values, axis)


def block_sums(first: Array, second: Array, size: int) -> Array:
    """Compute `np.add.reduceat(first * second, range(0, points, size), axis=1)`.

    Parameters
    ----------
    first, second : (rows, points)
    size : The points in a block. The last block may have fewer.

    Returns
    -------
    (rows, blocks), in double precision.
    """
    first_blocks, first_rest = in_blocks(first, size)
    second_blocks, second_rest = in_blocks(second, size)
    sums = np.empty((len(first), -(-first.shape[1] // size)))
    sums[:, -1] = np.einsum("ij,ij->i", first_rest, second_rest)
    sums[:, : first_blocks.shape[1]] = np.einsum("ijk,ijk->ij", first_blocks, second_blocks)
    return sums


def window_sums(values: Array, window: Array) -> Array:
    """Compute every hop'th value of `np.correlate` of each row with a window.

    Parameters
    ----------
    values : (rows, points). They count as 0 beyond the ends.
    window : (hop, parts), in single precision: the weights, with one hop's in each column.

    Returns
    -------
    (rows, windows), from the window whose last part lies on the first hop, to the one whose first
    part lies on the last hop.
    """
    hop, parts = window.shape
    blocks, rest = in_blocks(values.astype(np.float32, copy=False), hop)
    hops = -(-values.shape[1] // hop)
    by_hop = np.empty((len(values), hops, parts), np.float32)
    by_hop[:, -1] = matmul(rest, window[: rest.shape[1]])
    by_hop[:, : blocks.shape[1]] = matmul(blocks, window)
    sums = np.zeros((len(values), hops + parts - 1), np.float32)
    for part in range(parts):
        first = parts - 1 - part
        sums[:, first : first + hops] += by_hop[..., part]
    return sums


def cached_runs(rows: int, points: int) -> list[slice]:
    """Divide rows into runs so small that the work on one stays in the processor's cache.

    Parameters
    ----------
    rows : Their number.
    points : In each row.
    """
    step = max(_CACHED_VALUES // max(points, 1), 1)
    return [slice(start, start + step) for start in range(0, rows, step)]


def in_blocks(values: Array, size: int) -> tuple[Array, Array]:
    """View rows as whole blocks, and the points that are left over.

    Parameters
    ----------
    values : (rows, points)
    size : The points in a block.

    Returns
    -------
    (rows, blocks, size), and (rows, fewer than size).
    """
    count = values.shape[1] // size
    return values[:, : count * size].reshape(len(values), count, size), values[:, count * size :]


@lru_cache(maxsize=64)
def _ones(count: int, kind: np.dtype) -> Array:
    return np.ones(count, kind)


def uniform_filter1d(values: Array, size: int, axis: int, mode: str = "reflect") -> Array:
    """Compute `ndimage.uniform_filter1d`, in single precision.

    Parameters
    ----------
    values : An array of any shape.
    size : The length of the running mean, in points.
    axis : The axis to filter, not negative.
    mode : How the ends are extended, as in SciPy.
    """
    return _linear_filter(ndimage.uniform_filter1d, values, size, axis, mode)


def gaussian_filter1d(values: Array, sigma: float, axis: int, mode: str = "reflect") -> Array:
    """Compute `ndimage.gaussian_filter1d`, in single precision.

    Parameters
    ----------
    values : An array of any shape.
    sigma : The Gaussian's standard deviation, in points.
    axis : The axis to filter, not negative.
    mode : How the ends are extended, as in SciPy.
    """
    return _linear_filter(ndimage.gaussian_filter1d, values, sigma, axis, mode)


def correlate1d(values: Array, weights: tuple[float, ...], axis: int, mode: str) -> Array:
    """Compute `ndimage.correlate1d`, in single precision.

    Parameters
    ----------
    values : An array of any shape.
    weights : The filter, with no negative weight.
    axis : The axis to filter, not negative.
    mode : How the ends are extended, as in SciPy.
    """
    return _linear_filter(ndimage.correlate1d, values, weights, axis, mode)


def stacked_correlate1d(values: Array, weights: tuple[float, ...], mode: str) -> Array:
    """Compute `correlate1d` along the last axis, with no matrix's result swayed by the others.

    Parameters
    ----------
    values : (matrices, rows, points), in single precision.
    weights : The filter, with no negative weight.
    mode : How the ends are extended, as in SciPy.
    """
    if values.shape[-1] > _LONGEST_MATRIX:
        return ndimage.correlate1d(values, weights, mode=mode)
    matrix = _filter_matrix(ndimage.correlate1d, values.shape[-1], weights, mode)
    return matmul(values, matrix.T.copy())  # BLAS is slow with a small transposed matrix


def _linear_filter(
    apply: Callable[..., Array], values: Array, size: _FilterSize, axis: int, mode: str
) -> Array:
    values = values.astype(np.float32, copy=False)
    if values.shape[axis] > _LONGEST_MATRIX:
        return apply(values, size, axis, mode=mode)
    return along(_filter_matrix(apply, values.shape[axis], size, mode), values, axis)


@lru_cache(maxsize=64)
def _filter_matrix(apply: Callable[..., Array], length: int, size: _FilterSize, mode: str) -> Array:
    return apply(np.eye(length), size, 0, mode=mode).clip(0).astype(np.float32)


def three_point_sum(values: Array, axis: int, wrap: bool = False) -> Array:
    """Add its two neighbours to each value, as `ndimage.correlate1d` with (1, 1, 1) does.

    Parameters
    ----------
    values : An array of any shape.
    axis : The axis of the neighbours.
    wrap : Whether the axis is periodic. Otherwise an end counts itself twice.
    """
    if values.shape[axis] < 2 or not values.size:
        return 3 * values
    values = np.ascontiguousarray(values)
    total = np.empty_like(values)
    step = prod(values.shape[axis:][1:])
    # One pass treats all the lines as if they were joined. Their ends are then put right.
    flat = values.reshape(-1)
    inner = total.reshape(-1)[step:-step]
    np.add(flat[step:-step], flat[: -2 * step], out=inner)
    inner += flat[2 * step :]
    source = values.swapaxes(0, axis)
    target = total.swapaxes(0, axis)
    target[0] = source[0] + source[1] + source[-1 if wrap else 0]
    target[-1] = source[-1] + source[-2] + source[0 if wrap else -1]
    return total


def running(
    combine: np.ufunc, values: Array, before: int, after: int, axis: int, outside: float = 0
) -> Array:
    """Compute a running sum, minimum or maximum, as `ndimage.maximum_filter1d` and its like do.

    A sum only ever adds, so a quiet window after a loud one keeps its precision. SciPy's does not.

    Parameters
    ----------
    combine : `np.add`, `np.minimum` or `np.maximum`.
    values : An array of any shape.
    before, after : How many points the window holds on each side of its own.
    axis : The axis to filter, not negative.
    outside : The value beyond the ends.
    """
    lines = values.reshape(
        prod(values.shape[:axis]), values.shape[axis], prod(values.shape[axis + 1 :])
    )
    result = np.empty_like(lines, order="C")
    for some in cached_runs(len(lines), prod(lines.shape[1:])):
        result[some] = _by_doubling(combine, lines[some], before, after, outside)
    return result.reshape(values.shape)


def _by_doubling(combine: np.ufunc, lines: Array, before: int, after: int, outside: float) -> Array:
    """Do `running` along the second of three axes, with all the lines padded and joined."""
    _, length, step = lines.shape
    size = before + after + 1
    shape = len(lines), length + size - 1, step
    count = prod(shape)
    spans = np.full(count + (size - 1) * step, outside, lines.dtype)
    spans[:count].reshape(shape)[:, before : before + length] = lines
    total = spans[:count]
    done = 1
    span = 1
    while done < size:
        if combine is np.add:
            if (size - 1) & span:
                total = total + spans[done * step : done * step + count]
                done += span
        elif 2 * span >= size:  # for a minimum or maximum, the two spans may overlap
            total = combine(spans[:count], spans[(size - span) * step :])
            break
        if done < size:
            spans = combine(spans[: -span * step], spans[span * step :])
            span = 2 * span
    return total.reshape(shape)[:, :length]


def median(values: Array) -> Array:
    """Compute `np.median` along the last axis. On a few hundred values NumPy's is mostly overhead.

    Parameters
    ----------
    values : (..., count), all finite.
    """
    ordered = np.sort(values)
    count = values.shape[-1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2


def median_filter(values: Array, size: int) -> Array:
    """Compute `ndimage.median_filter` along the first axis, with `mode="mirror"`.

    Parameters
    ----------
    values : (rows, ...), all finite.
    size : The odd number of rows in the window.
    """
    padded = values.take(_mirrored_rows(len(values), size // 2), axis=0)
    shifted = [padded[shift : shift + len(values)] for shift in range(size)]
    return order_statistic(shifted, size // 2)


@lru_cache(maxsize=64)
def _mirrored_rows(count: int, reach: int) -> Array:
    return np.pad(np.arange(count), reach, "reflect")


def order_statistic(entries: Sequence[Array] | Array, rank: int) -> Array:
    """Compute `np.partition(entries, rank, axis=0)[rank]`, for many short lists.

    A sort takes the lists one by one. Batcher's (1968) sorting network takes all of them in each
    comparison, and the comparisons that cannot reach the wanted rank are left out.

    Parameters
    ----------
    entries : (count, ...), all finite.
    rank : From 0 for the least.
    """
    comparisons = _selection_network(len(entries), rank)
    if entries[0].size < _LISTS_PER_COMPARISON * len(comparisons):
        lists = np.array(np.moveaxis(np.asarray(entries), 0, -1), order="C")
        lists.sort()
        return lists[..., rank].copy()
    rows = list(np.array(entries, order="C").reshape(len(entries), -1))
    spare = np.empty_like(rows[0])
    for first, second, needs_lesser, needs_greater in comparisons:
        low = rows[first]
        high = rows[second]
        if needs_lesser:
            rows[first] = np.minimum(low, high, out=spare)
            spare = low
        if needs_greater:
            np.maximum(low, high, out=high)
    return rows[rank].reshape(entries[0].shape)


@lru_cache(maxsize=64)
def _selection_network(count: int, rank: int) -> list[tuple[int, int, bool, bool]]:
    """List pairs of rows, and whether their lesser and their greater value are needed."""
    comparisons = []
    needed = {rank}
    for first, second in reversed(list(_merge_exchange(count))):
        if first in needed or second in needed:
            comparisons.append((first, second, first in needed, second in needed))
            needed |= {first, second}
    return comparisons[::-1]


def _merge_exchange(count: int) -> Iterator[tuple[int, int]]:
    """Yield the comparisons of Batcher's sort, for any count."""
    powers = [1 << bit for bit in reversed(range((count - 1).bit_length()))]
    for bit in powers:
        for distance, half in [(bit, 0), *((top - bit, bit) for top in powers if top > bit)]:
            yield from ((i, i + distance) for i in range(count - distance) if i & bit == half)


def nnls(matrix: Array, target: Array, guess: Array | None = None) -> Array:
    """Find the x ≥ 0 that minimises ‖matrix·x - target‖, as `scipy.optimize.nnls` does.

    This is Lawson and Hanson's (1974) active-set method. SciPy's is quicker, but importing
    `scipy.optimize` takes longer than deconvolving a shot.

    Parameters
    ----------
    matrix : (equations, unknowns), with a few independent columns.
    target : (equations,)
    guess : (unknowns,), true for those that are likely to be positive. It only saves time.

    Returns
    -------
    (unknowns,)
    """
    count = matrix.shape[1]
    solution = np.zeros(count)
    free = np.ones(count, bool) if guess is None else guess.copy()
    tolerance = _NNLS_TOLERANCE * np.abs(target @ matrix).max()
    for _ in range(10 * count):  # it ends far sooner, unless rounding makes it cycle
        trial = np.zeros(count)
        if free.any():
            trial[free] = np.linalg.lstsq(matrix[:, free], target)[0]
        if (below := trial < 0).any():  # go as far as the first bound, and hold what meets it
            steps = np.full(count, np.inf)
            steps[below] = solution[below] / (solution - trial)[below]
            solution = np.maximum(solution + steps.min() * (trial - solution), 0)
            free &= steps > steps.min()
            continue
        solution = trial
        descent = (target - matrix @ trial) @ matrix * ~free
        if descent.max() <= tolerance:
            break
        free[descent.argmax()] = True
    return solution
