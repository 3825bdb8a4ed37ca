"""Denoising of single traces in an orthonormal wavelet basis, for white noise.

`surelet_rule` is the interscale SURE-LET of Luisier, Blu and Unser (2007), as Latifirad and others
(2016) apply it to seismic traces. The other rules are the soft thresholds with which they compare
it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pywt
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from seisproc.arrays import MAD_TO_SIGMA, Array
from seisproc.errors import UsageError
from seisproc.methods.surelet import constants

_MODE = "periodization"
_NOT_LIVE = 1e200  # a square that sorts after all true ones, and still has a finite sum
_LARGEST_EXPONENT = 200  # of a Gaussian, beyond which it would underflow


@dataclass(frozen=True)
class Subband:
    """One level of the wavelet transform, in units of each trace's noise level.

    Attributes
    ----------
    detail, smooth : The high-pass and the low-pass band, each (traces, coefficients).
    live : (traces, coefficients), false where there are no data.
    wavelet : PyWavelets' name for the wavelet.
    samples : (traces, 1), the live samples of each whole trace.
    """

    detail: Array
    smooth: Array
    live: Array
    wavelet: str
    samples: Array


def checked_wavelet(name: str) -> str:
    """Return PyWavelets' name for an orthogonal wavelet, or raise a usage error.

    Parameters
    ----------
    name : The user's `--wavelet`.
    """
    name = "haar" if name == "sym1" else name
    known = name in pywt.wavelist(kind="discrete")
    if known and pywt.Wavelet(name).orthogonal:
        return name
    spans = ", ".join(
        f"{family}1 to {pywt.wavelist(family)[-1]}" for family in ("db", "sym", "coif")
    )
    fault = "is not orthogonal" if known else "is not a discrete wavelet"
    raise UsageError(f"--wavelet {name} {fault}; it takes haar, {spans}, or dmey.")


def finest_sigma(data: Array, live: Array, wavelet: str) -> Array:
    """Estimate the RMS of white noise from the finest details.

    The usual median absolute deviation is refined by a truncated RMS, which has less than half its
    variance.

    Parameters
    ----------
    data : (traces, samples)
    live : (traces, samples), false where there are no data.
    wavelet : PyWavelets' name for the wavelet.

    Returns
    -------
    (traces, 1), in the unit of the data.
    """
    details = np.abs(pywt.dwt(data, wavelet, _MODE)[1])
    counted = _halved(live)
    ordered = np.sort(np.where(counted, details, np.inf), axis=1)
    count = counted.sum(axis=1, keepdims=True)
    middle = [np.take_along_axis(ordered, index, 1) for index in ((count - 1) // 2, count // 2)]
    rough = np.where(count > 0, np.add(*middle) / 2 * MAD_TO_SIGMA, 0)
    inside = counted & (details <= constants.NOISE_CLIP * rough)
    total = np.where(inside, details.astype(float) ** 2, 0).sum(axis=1, keepdims=True)
    return np.sqrt(
        total / np.maximum(inside.sum(axis=1, keepdims=True), 1) / constants.CLIPPED_POWER
    )


def _halved(live: Array) -> Array:
    either = live[:, ::2].copy()
    either[:, : live.shape[1] // 2] |= live[:, 1::2]
    return either


def shrink(
    data: Array,
    live: Array,
    sigma: Array,
    wavelet: str,
    levels: int,
    rule: Callable[[Subband], Array],
) -> Array:
    """Apply a rule to each detail band. The coarsest approximation is left as it is.

    Parameters
    ----------
    data : (traces, samples)
    live : (traces, samples), false where there are no data.
    sigma : (traces, 1), the RMS of the noise.
    wavelet : PyWavelets' name for the wavelet.
    levels : The number of detail bands.
    rule : Estimates one band's details.

    Returns
    -------
    (traces, samples)
    """
    unit = np.maximum(sigma, 1e-9 * np.abs(data).max(axis=1, keepdims=True) + 1e-30)
    smooth = data.astype(float) / unit
    samples = live.sum(axis=1, keepdims=True)
    removed = []
    for _ in range(levels):
        length = smooth.shape[1]
        live = _halved(live)
        smooth, detail = pywt.dwt(smooth, wavelet, _MODE)
        removed.append((detail - rule(Subband(detail, smooth, live, wavelet, samples)), length))
    noise = np.zeros_like(smooth)
    for detail, length in reversed(removed):
        noise = pywt.idwt(noise, detail, wavelet, _MODE)[:, :length]
    return (data - noise * unit).astype(np.float32)


def delay_compensation(wavelet: str, length: int) -> Array:
    """Design the filter W that gives a low-pass band the group delay of its detail band.

    With G and H the analysis filters, W(2ω) = j·√2·sin ω · H·G*/|H·G*|. That has the magnitude of a
    first difference of unit norm, and the phase by which H differs from G.

    Parameters
    ----------
    wavelet : PyWavelets' name for the wavelet.
    length : The coefficients in the band.

    Returns
    -------
    W at the frequencies of a real FFT of that length.
    """
    bank = pywt.Wavelet(wavelet)
    omega = np.pi * fft.rfftfreq(length)
    waves = np.exp(-1j * np.outer(omega, np.arange(bank.dec_len)))
    cross = (waves @ bank.dec_hi) * (waves @ bank.dec_lo).conj()
    defined = np.abs(cross) > 1e-10  # H vanishes at low frequencies, and its phase with it
    return 1j * np.sqrt(2) * np.sin(omega) * defined * cross / np.maximum(np.abs(cross), 1e-10)


def predictor(band: Subband) -> Array:
    """Compute the interscale predictor: the aligned low-pass band's magnitude, lightly smoothed.

    Parameters
    ----------
    band : One level of the transform.

    Returns
    -------
    (traces, coefficients)
    """
    length = band.smooth.shape[1]
    aligned = fft.irfft(fft.rfft(band.smooth) * delay_compensation(band.wavelet, length), length)
    return gaussian_filter1d(np.abs(aligned), constants.PREDICTOR_SMOOTHING, mode="wrap")


def let_basis(detail: Array, parent: Array) -> tuple[Array, Array]:
    """Evaluate the four elementary functions of SURE-LET.

    The estimate is g(p)·(a₁ + a₂·g(y))·y + (1 - g(p))·(b₁ + b₂·g(y))·y, with g(u) = exp(-u²/12σ²).

    Parameters
    ----------
    detail : y as (traces, coefficients), in units of σ.
    parent : p, the interscale predictor, in the same shape.

    Returns
    -------
    The functions and their derivatives in y, each (traces, 4, coefficients).
    """
    small = _gaussian(detail)
    quiet = _gaussian(parent)
    gains = np.stack([quiet, quiet * small, 1 - quiet, (1 - quiet) * small], axis=1)
    slopes = gains.copy()
    slopes[:, 1::2] *= (1 - 2 * detail**2 / constants.LET_WIDTH)[:, None]
    return gains * detail[:, None], slopes


def _gaussian(values: Array) -> Array:
    return np.exp(-np.minimum(values**2 / constants.LET_WIDTH, _LARGEST_EXPONENT))


def surelet_rule(band: Subband, pool: int = 1) -> Array:
    """Weigh the elementary functions Φ by SURE, which is to solve ΦΦᵀ·a = Φy - σ²·div Φ.

    A ridge of σ², the energy of one noisy coefficient, pulls towards the weights that leave y as it
    is. The ridge is our own. It matters where a function is nearly idle, and the equations nearly
    singular.

    Parameters
    ----------
    band : One level of the transform.
    pool : The odd number of neighbouring traces over which those equations are summed.

    Returns
    -------
    The estimated details, as (traces, coefficients).
    """
    basis, slopes = let_basis(band.detail, predictor(band))
    counted = basis * band.live[:, None]
    gram = counted @ basis.transpose(0, 2, 1)
    # Solving for the departure from y itself keeps an idle function from zeroing anything.
    wanted = -(slopes * band.live[:, None]).sum(axis=2)
    if pool > 1:
        gram = uniform_filter1d(gram, pool, axis=0, mode="constant")
        wanted = uniform_filter1d(wanted, pool, axis=0, mode="constant")
    ridge = 1e-12 * np.einsum("ikk->ik", gram) + 1 / pool
    change = np.linalg.solve(
        gram + np.abs(ridge)[..., None] * np.eye(basis.shape[1]), wanted[..., None]
    )
    return band.detail + (change * basis).sum(axis=1)


def soft(values: Array, threshold: Array) -> Array:
    """Apply a soft threshold.

    Parameters
    ----------
    values : An array of any shape.
    threshold : In the same unit, and of a shape that broadcasts to theirs.
    """
    return values - np.clip(values, -threshold, threshold)


def visushrink_rule(band: Subband) -> Array:
    """Apply the universal threshold σ·√(2·ln N) (Donoho and Johnstone, 1994).

    Parameters
    ----------
    band : One level of the transform.

    Returns
    -------
    The estimated details, as (traces, coefficients).
    """
    return soft(band.detail, np.sqrt(2 * np.log(np.maximum(band.samples, 1))))


def sureshrink_rule(band: Subband) -> Array:
    """Apply the threshold of least SURE (Donoho and Johnstone, 1995).

    A sparse band gets the universal threshold.

    Parameters
    ----------
    band : One level of the transform.

    Returns
    -------
    The estimated details, as (traces, coefficients).
    """
    count = np.maximum(band.live.sum(axis=1, keepdims=True), 1)
    universal = np.sqrt(2 * np.log(count))
    squares = np.sort(np.where(band.live, band.detail**2, _NOT_LIVE), axis=1)
    below = np.arange(1, squares.shape[1] + 1)
    risks = np.where(
        below <= count, np.cumsum(squares, 1) + (count - below) * squares - 2 * below, np.inf
    )
    best = np.sqrt(np.take_along_axis(squares, risks.argmin(axis=1)[:, None], 1))
    best[risks.min(axis=1) > 0] = 0
    sparse = _mean_power(band) - 1 <= np.sqrt(np.log2(count) ** 3 / count)
    return soft(band.detail, np.where(sparse, universal, np.minimum(best, universal)))


def bayesshrink_rule(band: Subband) -> Array:
    """Apply the threshold σ²/σ_signal (Chang, Yu and Vetterli, 2000).

    Parameters
    ----------
    band : One level of the transform.

    Returns
    -------
    The estimated details, as (traces, coefficients).
    """
    return soft(band.detail, np.maximum(_mean_power(band) - 1, 1e-30) ** -0.5)


def _mean_power(band: Subband) -> Array:
    count = np.maximum(band.live.sum(axis=1, keepdims=True), 1)
    return (band.detail**2 * band.live).sum(axis=1, keepdims=True) / count
