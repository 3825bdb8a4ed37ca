"""Denoising of single traces in an orthonormal wavelet basis: SURE-LET and soft thresholding."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pywt
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.errors import UsageError

_MODE = "periodization"


@dataclass(frozen=True)
class Subband:
    """One level of the transform, in units of each trace's noise level."""

    detail: Array
    smooth: Array
    live: Array
    wavelet: str
    samples: Array  # (traces, 1): the live samples of each whole trace


def checked_wavelet(name: str) -> str:
    """PyWavelets' name for an orthogonal wavelet."""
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
    """(traces, 1): the level of white noise, from the finest details.

    The usual median over 0.6745 is refined by the RMS within three times it, which has less than
    half its variance; Gaussian noise has 0.9733 of its power there.
    """
    details = np.abs(pywt.dwt(data, wavelet, _MODE)[1])
    counted = _halved(live)
    ordered = np.sort(np.where(counted, details, np.inf), axis=1)
    count = counted.sum(axis=1, keepdims=True)
    middle = [np.take_along_axis(ordered, index, 1) for index in ((count - 1) // 2, count // 2)]
    rough = np.where(count > 0, np.add(*middle) / (2 * 0.6745), 0)
    inside = counted & (details <= 3 * rough)
    total = np.where(inside, details.astype(float) ** 2, 0).sum(axis=1, keepdims=True)
    return np.sqrt(total / np.maximum(inside.sum(axis=1, keepdims=True), 1) / 0.9733)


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
    """Apply `rule` to each detail band. The coarsest approximation is left as it is."""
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
    """The spectrum W that gives a low-pass band of `length` the group delay of its detail band.

    With G and H the analysis filters, W(2ω) = j·√2·sin ω · H·G*/|H·G*|: the size of a first
    difference of unit norm, and the phase by which H differs from G.
    """
    bank = pywt.Wavelet(wavelet)
    omega = np.pi * fft.rfftfreq(length)
    waves = np.exp(-1j * np.outer(omega, np.arange(bank.dec_len)))
    cross = (waves @ bank.dec_hi) * (waves @ bank.dec_lo).conj()
    sure = np.abs(cross) > 1e-10  # H vanishes at low frequencies, and its phase with it
    return 1j * np.sqrt(2) * np.sin(omega) * sure * cross / np.maximum(np.abs(cross), 1e-10)


def predictor(band: Subband) -> Array:
    """The interscale predictor: the size of the aligned low-pass band, lightly smoothed."""
    length = band.smooth.shape[1]
    aligned = fft.irfft(fft.rfft(band.smooth) * delay_compensation(band.wavelet, length), length)
    return gaussian_filter1d(np.abs(aligned), 1.0, mode="wrap")


def let_basis(detail: Array, parent: Array) -> tuple[Array, Array]:
    """The four functions φ(y, p) and their derivatives in y, as (traces, 4, coefficients).

    θ = g(p)·(a₁ + a₂·g(y))·y + (1 - g(p))·(b₁ + b₂·g(y))·y, with g(u) = exp(-u²/12σ²) and σ = 1.
    """
    small, quiet = (np.exp(-np.minimum(u**2 / 12, 200)) for u in (detail, parent))
    gains = np.stack([quiet, quiet * small, 1 - quiet, (1 - quiet) * small], axis=1)
    slopes = gains.copy()
    slopes[:, 1::2] *= (1 - detail**2 / 6)[:, None]
    return gains * detail[:, None], slopes


def surelet_rule(band: Subband, pool: int = 1) -> Array:
    """Solve M·a = c, with M = ΦΦᵀ and c = Φy - σ²·div Φ, each summed over `pool` traces."""
    basis, slopes = let_basis(band.detail, predictor(band))
    counted = basis * band.live[:, None]
    gram = counted @ basis.transpose(0, 2, 1)
    # Solving for the departure from y itself keeps an idle function from zeroing anything.
    wanted = -(slopes * band.live[:, None]).sum(axis=2)
    if pool > 1:
        gram, wanted = (uniform_filter1d(x, pool, axis=0, mode="constant") for x in (gram, wanted))
    ridge = 1e-12 * np.einsum("ikk->ik", gram) + 1 / pool
    change = np.linalg.solve(gram + np.abs(ridge)[..., None] * np.eye(4), wanted[..., None])
    return band.detail + (change * basis).sum(axis=1)


def soft(values: Array, threshold: Array) -> Array:
    return values - np.clip(values, -threshold, threshold)


def visushrink_rule(band: Subband) -> Array:
    """The universal threshold σ·√(2·ln N) (Donoho and Johnstone, 1994)."""
    return soft(band.detail, np.sqrt(2 * np.log(np.maximum(band.samples, 1))))


def sureshrink_rule(band: Subband) -> Array:
    """The threshold of least SURE, or in a sparse band the universal (Donoho, Johnstone, 1995)."""
    count = np.maximum(band.live.sum(axis=1, keepdims=True), 1)
    universal = np.sqrt(2 * np.log(count))
    squares = np.sort(np.where(band.live, band.detail**2, 1e200), axis=1)
    below = np.arange(1, squares.shape[1] + 1)
    risks = np.where(
        below <= count, np.cumsum(squares, 1) + (count - below) * squares - 2 * below, np.inf
    )
    best = np.sqrt(np.take_along_axis(squares, risks.argmin(axis=1)[:, None], 1))
    best[risks.min(axis=1) > 0] = 0
    sparse = _mean_power(band) - 1 <= np.log2(count) ** 1.5 / np.sqrt(count)
    return soft(band.detail, np.where(sparse, universal, np.minimum(best, universal)))


def bayesshrink_rule(band: Subband) -> Array:
    """The threshold σ²/σ_signal (Chang, Yu and Vetterli, 2000)."""
    return soft(band.detail, np.maximum(_mean_power(band) - 1, 1e-30) ** -0.5)


def _mean_power(band: Subband) -> Array:
    count = np.maximum(band.live.sum(axis=1, keepdims=True), 1)
    return (band.detail**2 * band.live).sum(axis=1, keepdims=True) / count
