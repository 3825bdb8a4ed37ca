"""Whittaker's (1923) smoother for many complex series, each as stiff as its own data allow."""

from functools import lru_cache

import numpy as np
from scipy.linalg import blas, lapack

from seisproc.arrays import Array


@lru_cache(maxsize=16)
def _roughness(count: int) -> tuple[Array, float]:
    """Return the lower bands of P = D₂ᵀD₂ + D₁ᵀD₁/count², and the log of its first minor."""
    bands = np.zeros((3, count))
    for stencil, scale in ((1.0, -2.0, 1.0), 1.0), ((1.0, -1.0), count**-2.0):
        places = count - len(stencil) + 1
        for lag in range(len(stencil)):
            for start in range(len(stencil) - lag):
                bands[lag, start : start + places] += scale * stencil[start] * stencil[start + lag]
    return bands, 2 * np.log(lapack.dpbtrf(bands[:, 1:], lower=1)[0][0]).sum()


def smooth(series: Array, weights: Array, cutoffs: Array) -> tuple[Array, Array]:
    """Solve a = (W + λP)⁻¹·W·z on each row, with λ chosen by restricted maximum likelihood.

    Parameters
    ----------
    series : (rows, points): z.
    weights : (rows, points): the diagonal of W, which holds inverse noise variances.
    cutoffs : The half-power frequencies to choose from, in cycles per point.

    Returns
    -------
    curves : (rows, points)
    gains : (rows,): the log-likelihood that each gains over a constant.
    """
    rows, count = series.shape
    weights = weights.astype(float)
    total = weights.sum(axis=1)
    mean = (weights * series).sum(axis=1, keepdims=True) / total[:, None]
    weighted = weights * (series - mean)
    # log det(W + λP) tends to (count - 1)·log λ + log(ΣW · a minor of P) as the curve stiffens.
    roughness, minor = _roughness(count)
    stiffness = total / count / (2 * np.pi * cutoffs[:, None]) ** 4
    while len(stiffness):
        bands = (stiffness.reshape(-1, 1) * roughness.T.ravel()).reshape(-1, rows, count, 3)
        bands[..., 0] += weights
        # The rows stand end to end, once for each cutoff, in one banded system that no band links.
        factor, failed = lapack.dpbtrf(bands.reshape(-1, 3).T, lower=1, overwrite_ab=1)
        if not failed:
            break
        if rows > 1:  # a curve that is too stiff for one row must stay open to the others
            alone = (smooth(series[[row]], weights[[row]], cutoffs) for row in range(rows))
            curves, gains = map(np.concatenate, zip(*alone, strict=True))
            return curves, gains
        stiffness = np.delete(stiffness, (failed - 1) // count, axis=0)
    else:
        return np.repeat(mean, count, axis=1), np.zeros(rows)
    # With W + λP = L·Lᵀ, the likelihood needs only L⁻¹·W·z. The best alone is then solved in full.
    factors = factor.T.reshape(-1, rows, count, 3)
    halfway = _solve_triangular(factors, np.broadcast_to(weighted, factors.shape[:-1]))
    spent = 2 * np.log(factor[0]).reshape(-1, rows, count).sum(axis=2)
    spent -= (count - 1) * np.log(stiffness) + np.log(total) + minor
    gains = np.vecdot(halfway, halfway).real - spent
    best = gains.argmax(axis=0), np.arange(rows)
    gains = np.maximum(gains[best], 0)
    curves = _solve_triangular(factors[best], halfway[best], transposed=True)
    return curves * (gains > 0)[:, None] + mean, gains


def _solve_triangular(factors: Array, sides: Array, transposed: bool = False) -> Array:
    """Apply L⁻¹ or L⁻ᵀ to complex (..., points), given L's bands as (..., points, 3)."""
    solved = blas.ztbsv(2, factors.reshape(-1, 3).T, sides.ravel(), lower=1, trans=transposed)
    return solved.reshape(sides.shape)
