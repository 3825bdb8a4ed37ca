"""Time-frequency peak filtering (Boashash and Mesbah, 2004).

A series s, scaled into (0, ½), is the instantaneous frequency of z(n) = exp(2πj·∫s). With φ_m the
phase of z(n+m)·z*(n-m), the pseudo Wigner-Ville distribution in a rectangular window is

    W(f) = 1 + 2·Σ_m a_m·cos(φ_m - 4π·f·m),    m = 1 ... M,  a_m = 1,

and the filtered sample is the f at which it peaks. Smoothing the distribution along the series
changes φ_m and makes a_m less than 1.
"""

from functools import lru_cache

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms import kernels

HALF_RANGE = 0.15  # series are scaled to ¼ ± this; all frequencies here are taken from ¼
_CHUNK = 1 << 17  # phases held at one time, so that they stay in the cache
_TOLERANCE = 1e-4  # of the last lag's phase, squared
_NEAR_A_LINE = 0.7  # Σ (phase error)⁴, up to which the series of the sine will do
_SMALL_STEP = 0.01  # radians of phase at the typical lag, after which no more steps are needed
_ONE_RIDGE = 0.8  # of the greatest possible height; the tests hold it to a brute-force search


def lag_phases(sums: Array, unit: float = 1.0) -> Array:
    """Integrate a series to the phases φ_m, by the trapezoid rule.

    Parameters
    ----------
    sums : (M + 1, ...): s(n+m) + s(n-m) for m = 0 ... M.
    unit : The value of s that stands for one cycle per sample.

    Returns
    -------
    (M, ...), in radians.
    """
    return kernels.along(_trapezoids(len(sums) - 1) / np.float32(unit), sums, 0)


@lru_cache(maxsize=32)
def _trapezoids(lags: int) -> Array:
    weights = np.tri(lags, lags + 1) + np.tri(lags, lags + 1, 1)
    weights[:, 0] = 1
    return (np.pi * weights).astype(np.float32)


def first_estimate(phases: Array) -> Array:
    """Compute Σ m·φ_m / (4π·Σ m²), which is the peak when the series is nearly linear.

    Parameters
    ----------
    phases : (M, ...), in radians.
    """
    lags = np.arange(1, len(phases) + 1, dtype=np.float32)
    weights = lags / np.float32(4 * np.pi * (lags @ lags))
    return kernels.matmul(weights[None], phases.reshape(len(lags), -1)).reshape(phases.shape[1:])


@lru_cache(maxsize=32)
def kernel(lags: int) -> Array:
    """Return the weights that the first estimate gives s(n - M) ... s(n + M).

    Parameters
    ----------
    lags : M, half the window.
    """
    distance = np.abs(np.arange(-lags, lags + 1))[:, None]
    m = np.arange(1, lags + 1)
    return ((distance < m) + 0.5 * (distance == m)) @ m / (2 * m @ m)


def peak(phases: Array, amplitudes: Array | None = None) -> Array:
    """Find the highest peak of each distribution.

    Parameters
    ----------
    phases : φ_m as (M, count), in radians.
    amplitudes : a_m in the same shape, if they are not all 1.

    Returns
    -------
    (count,), in cycles per sample from ¼.
    """
    found = first_estimate(phases)
    if amplitudes is not None:
        return _search(phases, amplitudes, found)
    # Where the phases lie near a line, a Newton's step needs only the first terms of the sines.
    lags = np.arange(1, len(phases) + 1, dtype=np.float32)
    errors = kernels.along(
        np.eye(len(lags), dtype=np.float32) - np.outer(lags, lags / (lags @ lags)), phases, 0
    )
    squares = errors * errors
    errors *= squares
    spread, flattening = kernels.matmul(np.stack([np.ones_like(lags), lags**2]), squares)
    squares *= squares
    far = np.flatnonzero(
        (kernels.sum(squares, 0)[0] > _NEAR_A_LINE) | (spread > 2 * (1 - _ONE_RIDGE) * len(lags))
    )
    flattening[far] = 0
    starts = found[far]
    found -= kernels.matmul(lags / np.float32(24 * np.pi), errors) / (lags @ lags - flattening / 2)
    if far.size:
        found[far] = _search(phases.take(far, 1), None, starts)
    return found


def tapered_peak(phases: Array, amplitudes: Array) -> Array:
    """Find the peak when each series has a lag window of its own, and most are nearly linear.

    One step is taken from the weighted least-squares line. Those series that it moves much get the
    full search.

    Parameters
    ----------
    phases : φ_m as (M, copies, count), in radians.
    amplitudes : a_m as (M, count), which the copies share. They must not all be 0.

    Returns
    -------
    (copies, count), in cycles per sample from ¼.
    """
    lags = np.arange(1, len(phases) + 1, dtype=np.float32)[:, None]
    weights = amplitudes * lags
    weights /= kernels.sum(weights * lags, 0)
    slopes = np.einsum("mn,mcn->cn", weights, phases)
    sines = np.empty_like(phases)
    for lag, phase, sine in zip(lags, phases, sines, strict=True):
        np.sin(phase - lag * slopes, out=sine)
    steps = np.einsum("mn,mcn->cn", weights, sines)
    found = (slopes + steps) / np.float32(4 * np.pi)
    copies, columns = np.nonzero(np.abs(steps) > _SMALL_STEP * kernels.sum(weights, 0))
    if copies.size:
        far = amplitudes[:, columns]
        found[copies, columns] = _search(
            phases[:, copies, columns], far / far.mean(axis=0), found[copies, columns]
        )
    return found


def _search(phases: Array, amplitudes: Array | None, start: Array) -> Array:
    found, height = _climb(phases, amplitudes, start)
    # So close a fit to a single ridge leaves no room for a higher peak elsewhere.
    ambiguous = np.flatnonzero(height < _ONE_RIDGE)
    if ambiguous.size and len(phases) > 1:
        phases = phases[:, ambiguous]
        amplitudes = None if amplitudes is None else amplitudes[:, ambiguous]
        grid = np.linspace(-0.25, 0.25, 16 * len(phases), endpoint=False, dtype=np.float32)
        angles = np.outer(4 * np.pi * np.arange(1, len(phases) + 1), grid).astype(np.float32)
        parts = np.concatenate([np.cos(phases), np.sin(phases)])
        if amplitudes is not None:
            parts *= np.tile(amplitudes, (2, 1))
        starts = grid[(parts.T @ np.concatenate([np.cos(angles), np.sin(angles)])).argmax(axis=1)]
        other, other_height = _climb(phases, amplitudes, starts)
        found[ambiguous] = np.where(other_height > height[ambiguous], other, found[ambiguous])
    return found


def _climb(
    phases: Array, amplitudes: Array | None, start: Array, steps: int = 12
) -> tuple[Array, Array]:
    """Take Newton's steps to the nearest peak. Return its frequency, and its relative height."""
    lags = np.arange(1, len(phases) + 1, dtype=np.float32)
    errors = np.multiply.outer(np.float32(-4 * np.pi) * lags, start)
    errors += phases
    sines = np.sin(errors)
    cosines = np.cos(errors, out=errors)
    steepest = lags @ lags
    if amplitudes is not None:
        sines = sines * amplitudes
        cosines = cosines * amplitudes
        steepest = kernels.matmul(lags**2, amplitudes)
    height, curvature = kernels.matmul(np.stack([np.ones_like(lags) / len(lags), lags**2]), cosines)
    step = kernels.matmul(lags, sines) / np.maximum(curvature, 0.25 * steepest + 1e-12)
    found = start + step / np.float32(4 * np.pi)
    # Near a peak the error after a step is of the order of its square.
    moving = np.flatnonzero((step * len(lags)) ** 2 > _TOLERANCE)
    if moving.size and steps:
        rest = None if amplitudes is None else amplitudes[:, moving]
        found[moving], height[moving] = _climb(phases[:, moving], rest, found[moving], steps - 1)
    return found, height


def peak_filter(grid: Array, window: int, stride: int = 0, smoothing: int = 1) -> Array:
    """Apply the peak filter along straight lines of a grid.

    Parameters
    ----------
    grid : (rows, columns)
    window : The odd length of the window, in points.
    stride : The rows that a line moves for each column. With 0, the lines are the rows.
    smoothing : The odd number of points over which the distribution is averaged along a line.

    Returns
    -------
    (rows, columns)
    """
    axis = None if stride else 1
    low = grid.min(axis=axis, keepdims=True)
    high = grid.max(axis=axis, keepdims=True)
    middle = (high + low) / 2
    unit = (high - low) / np.float32(2 * HALF_RANGE) + np.float32(1e-30)
    lags = window // 2
    spread = smoothing // 2
    reach = lags + spread
    scaled = ((grid - middle) / unit).astype(np.float32)
    # An odd reflection continues a ramp, so that the ends are unbiased too.
    padded = np.pad(scaled, ((0, 0), (reach, reach)), "reflect", reflect_type="odd")
    padded = np.pad(padded, ((reach * stride,) * 2, (0, 0)), "edge")
    flat = padded.reshape(-1)
    step = stride * padded.shape[1] + 1
    filtered = np.zeros_like(flat)
    length = max(_CHUNK // (lags * smoothing), 64)
    for start in range(reach * step, flat.size - reach * step, length):
        stop = min(start + length, flat.size - reach * step)
        taps = np.stack(
            [flat[start + m * step : stop + m * step] for m in range(-reach, reach + 1)]
        )
        filtered[start:stop] = peak(*_kernel_of(taps, lags, smoothing))
    rows = slice(reach * stride, reach * stride + len(grid))
    return filtered.reshape(padded.shape)[rows, reach : reach + grid.shape[1]] * unit + middle


def _kernel_of(taps: Array, lags: int, smoothing: int) -> tuple[Array, Array | None]:
    """Return φ and a at the middle one of (taps, count) samples along the line."""
    sums = np.empty((lags + 1, smoothing, taps.shape[1]), np.float32)
    for m, total in enumerate(sums):
        np.add(taps[lags + m :][:smoothing], taps[lags - m :][:smoothing], out=total)
    phases = lag_phases(sums)
    if smoothing == 1:
        return phases[:, 0], None
    mean = phases.mean(axis=1)
    turns = phases - mean[:, None]
    cosines = np.cos(turns).mean(axis=1)
    sines = np.sin(turns).mean(axis=1)
    return mean + np.arctan2(sines, cosines), np.hypot(sines, cosines)
