"""Shrinkage of the local f-k coefficients of a gather or a cube against a noise model.

Each coefficient is multiplied by a smooth threshold function,

    g = w·q⁴ / (w·q⁴ + θ⁴).

q is its power over the noise's, averaged over three neighbouring frequencies, and θ is the
threshold. The weight w ≤ 1 is an empirical Bayes prior. It is the product of two Wiener-like terms,
s / (s + s₀): one for the mean signal-to-noise ratio s of the coefficient's dip and frequency, and
one for that of its window. So the threshold rises where no signal is to be expected.

For Stein's unbiased risk estimate (SURE), the divergence tr(C·∂x̂/∂y) of the estimate x̂ from data y
with noise covariance C is given in closed form. The prior rests on so many coefficients that it
counts as fixed there.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.noise import constants
from seisproc.estimators.noise.model import NoiseModel
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK, StripSum, fitted_widths
from seisproc.transforms.stft import even_fast_length, planar_power

_LARGEST_BASE = 1e6  # whose fourth power is still far from overflow in single precision


@dataclass(frozen=True)
class SignalEstimate:
    """One denoiser's result, with what SURE needs to judge it.

    Attributes
    ----------
    signal : x̂ as (traces, samples).
    divergence : tr(C·∂x̂/∂y). By Stein's lemma, its mean is that of the noise's product with x̂.
    """

    signal: Array
    divergence: float


def shrinkage_transform(
    shape: tuple[int, ...], period: float, highest: float = 0.5, traces: int | None = None
) -> LocalFK:
    """Choose the windows for a shrinkage that must do with one size.

    Parameters
    ----------
    shape : The lateral shape of the data, and then their samples.
    period : The signal's dominant period, in samples.
    highest : The highest frequency that is kept, in cycles per sample.
    traces : The greatest width of a gather's windows, in place of the default.
    """
    grid = shape[:-1]
    if len(grid) == 1:
        most = min(grid[0], traces or constants.SHRINKAGE_TRACES)
    else:
        most = constants.SHRINKAGE_LINES
    size = min(max(constants.SHRINKAGE_PERIODS * period, constants.SHRINKAGE_SAMPLES), shape[-1])
    return LocalFK(shape, fitted_widths(grid, most), even_fast_length(size), highest)


def shrink(data: Array, noise: NoiseModel, transform: LocalFK, threshold: float) -> Array:
    """Estimate the signal with one threshold.

    Parameters
    ----------
    data : (traces, samples)
    noise : The noise in the data.
    transform : The windows in which to work.
    threshold : θ, as a multiple of the noise's power.

    Returns
    -------
    (traces, samples)
    """
    spectra = transform.time.planar_spectra(data)
    total = StripSum(transform)
    for coefficients, noise_power, with_prior in _strips(spectra, noise, transform):
        statistic = with_prior(_ratio_sums(coefficients, noise_power))
        coefficients *= smooth_threshold(statistic, threshold)[:, None]
        total.add(coefficients)
    return transform.time.planar_traces(total.spectra())


def shrink_with_divergence(
    spectra: Array, noise: NoiseModel, transform: LocalFK, thresholds: Sequence[float]
) -> Iterator[SignalEstimate]:
    """Estimate the signal with each of several thresholds, for SURE to weigh.

    For a gather, a threshold costs nothing until its estimate is asked for.

    Parameters
    ----------
    spectra : The data's spectra in `transform.time`, as (traces, real and imaginary part,
        frequencies, frames). Several transforms may share them.
    noise : The noise in the data.
    transform : The windows in which to work.
    thresholds : Each θ, as a multiple of the noise's power.
    """
    totals = [StripSum(transform) for _ in thresholds]
    divergences = [0.0] * len(thresholds)
    strips_left = transform.strip_count
    for coefficients, noise_power, with_prior in _strips(spectra, noise, transform):
        strips_left -= 1
        whitened = coefficients * (1 / np.sqrt(noise_power))[:, None]
        ratios = planar_power(whitened)
        sums = kernels.three_point_sum(ratios, 2)
        sums += TINY
        sensitivity = _sensitivity(whitened, ratios, sums)
        statistic = with_prior(sums)
        for index, threshold in enumerate(thresholds):
            gains = smooth_threshold(statistic, threshold)
            # The derivative is g·(1 + (1 - g)·sensitivity). Arrays that are done with are reused.
            derivatives = np.subtract(1, gains, out=sums)
            derivatives *= sensitivity
            derivatives += 1
            derivatives *= gains
            divergences[index] += divergence(derivatives, noise_power, transform)
            totals[index].add(np.multiply(coefficients, gains[:, None], out=whitened))
            if not strips_left:
                signal = transform.time.planar_traces(totals[index].spectra())
                yield SignalEstimate(signal, divergences[index])
        # A cube's strips are large, so these go before the next is made.
        del coefficients, whitened, ratios, sums, sensitivity, statistic, gains, derivatives


def fourth_power(values: Array) -> Array:
    """Raise ratios of power to the fourth, with no overflow.

    Parameters
    ----------
    values : An array of any shape, not negative.
    """
    values = values.clip(0, _LARGEST_BASE)
    values *= values
    values *= values
    return values


def smooth_threshold(statistic: Array, threshold: float) -> Array:
    """Compute the gain q⁴ / (q⁴ + θ⁴).

    Parameters
    ----------
    statistic : q⁴, of any shape.
    threshold : θ, in the unit of q.
    """
    return statistic / (statistic + np.float32(threshold**4))


def divergence(derivatives: Array, noise_power: Array, transform: LocalFK) -> float:
    """Sum the derivatives of shrunk coefficients, each weighted by its noise's power.

    Parameters
    ----------
    derivatives : (windows, wavenumbers, frequencies, frames)
    noise_power : In that shape, or with a single wavenumber.
    transform : The transform that gave the coefficients.
    """
    multiplicity = transform.time.multiplicity[: transform.time.bins, None]
    if noise_power.shape[1] == 1:
        weighted = kernels.sum(derivatives, 1) * noise_power
    else:
        weighted = np.einsum("wkft,wkft->wft", derivatives, noise_power)
    return float((weighted * multiplicity).sum())


def _strips(
    spectra: Array, noise: NoiseModel, transform: LocalFK
) -> Iterator[tuple[Array, Array, Callable[[Array], Array]]]:
    """Yield each strip's coefficients, their noise's power, and the function from 3·q to w·q⁴."""
    dip_ratios = _dip_ratios_of_cube(spectra, noise, transform)
    strips = transform.strips(spectra)
    noise_powers = noise.expected_power(transform)
    for strip, noise_power, cover in zip(strips, noise_powers, noise.cover(transform), strict=True):
        yield strip, noise_power, partial(_weighted_ratio, cover=cover, dip_ratios=dip_ratios)


def _dip_totals(clipped: Array, cover: Array) -> Array:
    """Sum 3·q by (wavenumbers · frequencies), with each window and frame weighted by its cover."""
    windows, frames = cover.shape
    return kernels.matmul(clipped.reshape(windows, -1, frames), cover[..., None]).sum(axis=0)[:, 0]


def _dip_ratios_of_cube(spectra: Array, noise: NoiseModel, transform: LocalFK) -> Array | None:
    """Average q by dip and frequency over a cube's strips, in a pass of its own."""
    if transform.strip_count == 1:
        return None
    chosen = transform.disjoint_strips
    noise_powers = noise.expected_power(transform, chosen)
    covers = noise.cover(transform)[chosen]
    totals = []
    for strip, noise_power, cover in zip(
        transform.strips(spectra, chosen), noise_powers, covers, strict=True
    ):
        clipped = _ratio_sums(strip, noise_power).clip(0, 3 * constants.PRIOR_RATIO_CLIP)
        totals.append(_dip_totals(clipped, cover))
    return np.sum(totals, axis=0) / (3 * covers.sum() + TINY)


def _ratio_sums(coefficients: Array, noise_power: Array) -> Array:
    """Compute 3·q."""
    ratios = planar_power(coefficients)
    ratios *= 1 / noise_power
    return kernels.three_point_sum(ratios, 2)


def _weighted_ratio(sums: Array, cover: Array, dip_ratios: Array | None) -> Array:
    """Compute w·q⁴ from 3·q. A cube gives its `dip_ratios`, and a gather's are measured here."""
    windows, wavenumbers, bins, frames = sums.shape
    clipped = sums.clip(0, 3 * constants.PRIOR_RATIO_CLIP)
    if dip_ratios is None:
        # A gather has few windows, so three neighbouring wavenumbers are averaged too.
        totals = _dip_totals(clipped, cover).reshape(wavenumbers, bins)
        totals = kernels.three_point_sum(totals, 0, wrap=True)
        dip_ratios = totals.ravel() / (9 * cover.sum() + TINY)
    dip_snr = np.maximum(dip_ratios - 1, constants.LEAST_DIP_SNR)
    clipped = clipped.reshape(windows, -1, frames)
    # A window is judged at the dips that hold signal elsewhere.
    weights = (dip_snr / (1 + dip_snr)) ** 2
    window_snr = kernels.matmul(weights / (3 * weights.sum()), clipped) - 1
    window_snr = np.maximum(window_snr, constants.LEAST_WINDOW_SNR)
    by_dip = np.sqrt(np.sqrt(dip_snr / (dip_snr + constants.HALF_DIP_SNR)))
    by_window = np.sqrt(np.sqrt(window_snr / (window_snr + constants.HALF_WINDOW_SNR)))
    # Repeated factors give NumPy longer inner loops than broadcast ones would.
    weighted = sums * np.repeat(by_dip / 3, frames).reshape(wavenumbers, bins, frames)
    weighted *= np.repeat(by_window[:, None, None], bins, axis=2)
    return fourth_power(weighted)


def _sensitivity(whitened: Array, ratios: Array, sums: Array) -> Array:
    """Compute how much ln q⁴ moves with each coefficient's own noise. It overwrites `ratios`.

    With z the whitened coefficients, it is (4·|z|² + 2·Σ Re z·z′*) / 3q. The sum is over the two
    neighbouring frequencies z′, whose noise correlates with that of z by ½ in a sine window.
    """
    windows, _, bins, frames = ratios.shape
    planes = whitened.reshape(windows, 2, -1)
    with_next = np.empty_like(ratios)
    flat = with_next.reshape(windows, -1)[:, :-frames]
    np.einsum("apn,apn->an", planes[..., :-frames], planes[..., frames:], out=flat)
    with_next[:, :, -1] = 0
    ratios[:, :, :: bins - 1] *= 2  # the first and the last frequency count twice in their sums
    ratios *= 2
    ratios += with_next
    ratios.reshape(-1)[frames:] += with_next.reshape(-1)[:-frames]
    ratios /= sums
    ratios *= 2
    return ratios
