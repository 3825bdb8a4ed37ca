"""Estimates the footprint of one tile, given its wavenumbers.

For each wavenumber k, strongest first, this is complex demodulation with Wiener weights.

1. Every slice is fitted with cos 2πk·x and sin 2πk·x, times a few slow cosines of x that let the
   stripes drift. The fit is by generalised least squares over the bins that hold traces: a lateral
   high-pass comes first, or the far stronger geology would leak in from the edges and the holes.
2. The same fit, just inside and outside k on its ray, gives the power B that geology and noise have
   there.
3. Each coefficient, of local power P, is kept in the share 1 - B/P, or a little less. So nothing is
   taken where the stripes have faded, or where the power at k is that of a straight fault.

The gain is fitted in `gain_slices` and divided out. Then the added stripes are fitted in the time
slices, with weights by time and frequency.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import linalg, ndimage

from seisproc.arrays import Array
from seisproc.estimators.footprint.detect import Peak
from seisproc.estimators.footprint.gain_slices import (
    gain_response,
    gain_slices,
    local_mean,
    smoothed,
)
from seisproc.transforms.stft import STFT, even_fast_length, power

# All were chosen, and then checked on the cases of benchmarks/figures/footprint.py.
_FEWEST_REPEATS = 1.5  # of a stripe across the tile, for it to be fitted
_REFERENCE = 2.5  # cycles across the tile, from k to the fits that give B
_DRIFT_ORDER = 2  # the most half-cycles of drift across the tile
_HIGH_PASS = 0.3  # the Gaussian's standard deviation, in periods. It passes 83% of the stripes
_DAMPING = 1e-3  # of the normal equations, which are singular at the Nyquist wavenumber
_FRAME_SECONDS = 0.2
_POWER_SMOOTHING = 2.0, 1.5  # standard deviations, in frames and in frequencies
_GAIN_SMOOTHING = 1.5  # likewise, in the frames of the gain slices
_OVERSUBTRACTION = 1.5  # of B, which is uncertain (Berouti, Schwartz and Makhoul, 1979)
_MOST_GAIN = 2.0  # the factor by which a trace may be raised or lowered
_MOST_LOPSIDED = 4.0  # the power of stripes at k, over that at -k

# From the coefficients at k, inside it and outside it, (3, drifts, 2, slices), to the stripes' own.
Weighting = Callable[[Array], Array]


def without_footprint(data: Array, live: Array, dt: float, peaks: Sequence[Peak]) -> Array:
    """Divide out the stripes of gain, and subtract the added ones.

    Parameters
    ----------
    data : (inlines, crosslines, samples), zero in the holes.
    live : The same shape, true for the samples that were recorded.
    dt : The sample interval, in seconds.
    peaks : The survey's, strongest first.
    """
    present = np.asarray(live.any(axis=2))
    sides = np.array(present.shape)
    fits = [
        StripeFit(peak, present)
        for peak in sorted(peaks, key=lambda peak: peak.free_axis is not None)
        if np.linalg.norm(peak.wavenumber * sides) >= _FEWEST_REPEATS
    ]
    if not fits:
        return data
    gains, frames = gain_slices(data, present, dt)
    gains = gains.reshape(present.size, -1)
    factors = np.ones_like(gains)
    for fit in fits:
        stripes = fit.stripes(gains, _slow_in_time)
        gains -= stripes
        factors += stripes / gain_response(fit.wavenumber)
    rows = data.reshape(present.size, -1) / frames.spread(factors.clip(1 / _MOST_GAIN, _MOST_GAIN))

    frames = STFT(frames.length, even_fast_length(min(_FRAME_SECONDS / dt, frames.length)))
    for fit in fits:
        rows -= fit.stripes(rows, partial(_by_time_and_frequency, frames=frames))
    return np.where(live, rows.reshape(data.shape), data)


class StripeFit:
    """The least-squares fit of one set of stripes to the slices of a tile.

    Parameters
    ----------
    peak : The stripes.
    present : (inlines, crosslines), false in the holes.
    """

    def __init__(self, peak: Peak, present: Array) -> None:
        self.wavenumber = float(np.linalg.norm(peak.wavenumber))
        repeats = float(np.linalg.norm(peak.wavenumber * present.shape))
        reference = min(_REFERENCE, repeats / 2)
        drifts = _drifts(peak, present.shape, min(int(reference), _DRIFT_ORDER))
        phases = 2 * np.pi * np.tensordot(peak.wavenumber, np.indices(present.shape), 1)
        sigma = _HIGH_PASS / self.wavenumber
        bases = []
        analyses = []
        for scale in 1, 1 - reference / repeats, 1 + reference / repeats:
            waves = np.stack([np.cos(scale * phases), np.sin(scale * phases)], axis=-1)
            columns = drifts[..., None] * (waves * present[..., None])[:, :, None]
            basis, analysis = _biorthogonal(columns.reshape(*present.shape, -1), present, sigma)
            bases.append(basis)
            analyses.append(analysis)
        self._basis = bases[0]
        self._analysis = np.concatenate(analyses, axis=1).T

    def stripes(self, slices: Array, weighting: Weighting) -> Array:
        """Estimate the stripes in some slices.

        Parameters
        ----------
        slices : (bins, count)
        weighting : Tells the stripes from the background.
        """
        coefficients = (self._analysis @ slices).reshape(3, -1, 2, slices.shape[1])
        return np.asarray(self._basis @ weighting(coefficients).reshape(-1, slices.shape[1]))


def _drifts(peak: Peak, shape: tuple[int, ...], order: int) -> Array:
    """Return (inlines, crosslines, count): the cosines that modulate the stripes, slowest first."""
    if peak.free_axis is None:
        orders = [(m, total - m) for total in range(order + 1) for m in range(total + 1)]
    elif peak.free_axis == 0:
        orders = [(m, 0) for m in range(shape[0])]
    else:
        orders = [(0, n) for n in range(shape[1])]
    down, across = (
        np.cos(np.pi * np.outer(np.arange(side) + 0.5, halves) / side)
        for side, halves in zip(shape, np.transpose(orders), strict=True)
    )
    return np.asarray(down[:, None] * across)


def _biorthogonal(columns: Array, present: Array, sigma: float) -> tuple[Array, Array]:
    """Return a basis U of the columns and its dual V, both (bins, count).

    With H the high-pass, HU is orthogonal, and V'd minimises |H(d - Uc)| over c. Each vector is
    made from the columns before it, and U's have unit size, so c is in the data's unit.
    """
    mask = present[..., None]
    count = columns.shape[2]
    passed = ((columns - local_mean(columns, present, sigma)) * mask).reshape(-1, count)
    gram = passed.T @ passed
    gram += (_DAMPING * gram.trace() / count + 1e-12) * np.eye(count)
    whitening = linalg.solve_triangular(linalg.cholesky(gram), np.eye(count))
    basis = columns.reshape(-1, count) @ whitening
    orthonormal = (passed @ whitening).reshape(columns.shape)
    weights = np.maximum(smoothed(mask, sigma), 1e-20)
    dual = ((orthonormal - smoothed(orthonormal / weights, sigma)) * mask).reshape(-1, count)
    size = max(float(np.linalg.norm(basis[:, :2])), 1e-12)
    return (basis / size).astype(np.float32), (dual * size).astype(np.float32)


def _by_time_and_frequency(coefficients: Array, frames: STFT) -> Array:
    """Weigh the added stripes. A dipping layer lies at k or at -k alone, and so it is left."""
    spectra = frames.spectra(coefficients.reshape(-1, frames.length))
    cosine, sine = np.moveaxis(spectra.reshape(*coefficients.shape[:3], frames.count, -1), 2, 0)
    signed = np.stack([cosine + 1j * sine, cosine - 1j * sine], axis=1)
    found, inside, outside = ndimage.gaussian_filter(power(signed), _POWER_SMOOTHING, axes=(3, 4))
    standing = np.minimum(found, _MOST_LOPSIDED * found[::-1])
    background = np.sqrt(inside) * np.sqrt(outside)
    weights = np.maximum(standing - _OVERSUBTRACTION * background, 0) / (found + 1e-30)
    ahead, behind = weights * signed[0]
    spectra = np.stack([(ahead + behind) / 2, (ahead - behind) / 2j], axis=1)
    return frames.traces(spectra.reshape(-1, *spectra.shape[2:]))


def _slow_in_time(coefficients: Array) -> Array:
    """Weigh the stripes of gain, which last for many frames."""
    slow = ndimage.gaussian_filter1d(coefficients, _GAIN_SMOOTHING, axis=3)
    powers = ndimage.gaussian_filter1d(power(slow).sum(axis=2), 2 * _GAIN_SMOOTHING, axis=2)
    found, inside, outside = powers
    weights = np.maximum(1 - (inside + outside) / (2 * found + 1e-30), 0)
    return np.asarray(weights[:, None] * slow[0])
