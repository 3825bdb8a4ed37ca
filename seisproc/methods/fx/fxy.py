"""f-x-y prediction: at each frequency, a trace of a cube is predicted from those all around it.

In each window the operator a minimises Σ|y(p) - Σ a(d)·y(p - d)|² over the lags d ≠ 0 of a square,
with `damping` times the power added to the diagonal of its normal equations (Chase, 1992). The
operator is Hermitian, so its response is a real sum of √2·cos k·d and √2·sin k·d. It is designed
and applied at the wavenumbers k of the local f-kx-ky transform.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from seisproc.arrays import TINY, Array
from seisproc.methods.fx import constants
from seisproc.transforms.localfk import LocalFK, StripSum
from seisproc.transforms.stft import as_complex, as_planes, planar_power


def predict_cube(spectra: Array, transform: LocalFK, length: int, damping: float) -> Array:
    """Predict each trace of a cube from its neighbours.

    Parameters
    ----------
    spectra : Complex, as (traces, frames, frequencies), with the traces inline after inline.
    transform : Its lateral windows are those in which an operator is designed.
    length : The side of the square operator, in traces.
    damping : The share of the power that is added to the diagonal.

    Returns
    -------
    The predicted spectra, in the same shape.
    """
    widths = tuple(axis.size for axis in transform.lateral)
    reaches = tuple(min(max(length // 2, 1), count - 1) for count in transform.grid)
    basis = _operator_basis(widths, reaches)
    # A window that lies wholly on the cube has a cover of ¼.
    traces = 4 * transform.wavenumbers * transform.cover(np.ones(len(spectra)))
    total = StripSum(transform)
    for strip, counts in zip(transform.strips(as_planes(spectra)), traces, strict=True):
        for window, powers, count in zip(strip, planar_power(strip), counts, strict=True):
            response = _response(powers.reshape(len(powers), -1).T, basis, damping, count)
            window *= response.reshape(powers.shape)
        total.add(strip)
    return as_complex(total.spectra())


@dataclass(frozen=True)
class _OperatorBasis:
    """The terms of an operator's response, and the means to form their normal equations.

    The product of two terms is a sum of a cosine or sine at the difference of their lags, and one
    at the sum. So each entry of the equations takes two of the spectrum's few moments.
    """

    terms: Array  # (wavenumbers, terms)
    harmonics: Array  # (wavenumbers, moments): the cosine and sine at every sum of two lags
    at_difference: Array  # (terms, terms): the index of a moment
    difference_signs: Array
    at_sum: Array
    sum_signs: Array


def _response(powers: Array, basis: _OperatorBasis, damping: float, traces: float) -> Array:
    """Design operators for (series, wavenumbers) of power, and return (wavenumbers, series)."""
    count = basis.terms.shape[1]
    powers = powers / (powers.sum(axis=1, keepdims=True) + TINY)
    moments = powers @ basis.harmonics
    normal = moments[:, basis.at_difference] * basis.difference_signs
    normal += moments[:, basis.at_sum] * basis.sum_signs
    normal += max(damping, constants.LEAST_CUBE_DAMPING) * np.eye(count, dtype=np.float32)
    correlations = powers @ basis.terms
    operators = np.linalg.solve(normal, correlations[..., None])[..., 0]
    # As along a line, each is shrunk by the share of its fit that noise alone would give.
    explained = (operators * correlations).sum(axis=1, keepdims=True) + TINY
    by_chance = count * (1 - explained) / max(constants.TAPERED_SHARE * traces, 0.5)
    operators *= np.clip(1 - by_chance / explained, 0, 1)
    return basis.terms @ operators.T


@lru_cache(maxsize=8)
def _operator_basis(widths: tuple[int, ...], reaches: tuple[int, ...]) -> _OperatorBasis:
    def pairs(first: Array, second: Array) -> Array:
        return np.stack(np.meshgrid(first, second, indexing="ij"), -1).reshape(-1, 2)

    def cosines_and_sines(lags: Array) -> Array:
        angles = wavenumbers @ lags.T
        return np.hstack([np.cos(angles), np.sin(angles)])

    wavenumbers = 2 * np.pi * pairs(*(fft.fftfreq(width) for width in widths))
    lags = pairs(*(np.arange(-reach, reach + 1) for reach in reaches))
    lags = lags[len(lags) // 2 + 1 :]  # one of each opposite pair, and not the centre
    sums = pairs(*(np.arange(-2 * reach, 2 * reach + 1) for reach in reaches))
    strides = [4 * reaches[1] + 1, 1]  # of a lag's index among the sums
    plus = (lags[:, None] + lags - sums[0]) @ strides
    minus = (lags[:, None] - lags - sums[0]) @ strides
    one = np.ones_like(plus, np.float32)
    sine = len(sums)  # from the index of a cosine to that of its sine
    return _OperatorBasis(
        terms=(np.sqrt(2) * cosines_and_sines(lags)).astype(np.float32),
        harmonics=cosines_and_sines(sums).astype(np.float32),
        at_difference=np.block([[minus, minus + sine], [minus + sine, minus]]),
        difference_signs=np.block([[one, -one], [one, one]]),
        at_sum=np.block([[plus, plus + sine], [plus + sine, plus]]),
        sum_signs=np.block([[one, one], [one, -one]]),
    )
