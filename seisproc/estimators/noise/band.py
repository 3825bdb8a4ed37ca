"""The working band: the frequencies at which a lateral filter has most of its work to do.

At the highest frequencies a window holds little coherent signal, or little noise. There the Wiener
gain S / (S + N) errs by only S·N / (S + N), and resolving the dips could save no more than that.
The band ends where this error, summed over all that lies above, is a small share of that at all
frequencies.

Above the band the costly filters are spared. The local f-k coefficients that the noise estimate
already has are multiplied by s / (1 + s), with s = S/N + (q/θ)⁴, where q is a coefficient's power
over the noise's. That is the window's Wiener gain, except that a clear event is kept. The second
term counts only in a window that has one.
"""

from collections.abc import Iterable

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.noise import constants
from seisproc.estimators.noise.model import LARGEST_RATIO
from seisproc.estimators.noise.shrinkage import fourth_power, smooth_threshold
from seisproc.transforms import kernels


def last_working_bin(ratios: Iterable[Array], noise_powers: Array) -> int:
    """Find the highest frequency of the working band, as an index of the transform's.

    Parameters
    ----------
    ratios : For each strip, the coefficients' power over the incoherent power, as (windows,
        wavenumbers, frequencies, frames). They are overwritten.
    noise_powers : The noise's power in a coefficient, as (strips, windows, 1, frequencies, frames).
    """
    snr = np.concatenate([_signal_to_noise(each) for each in ratios])
    gains = snr / (1 + snr)
    noise = noise_powers.reshape(snr.shape)
    noise_shares = noise / (kernels.sum(noise, 1) + TINY)
    errors = ((gains - constants.BAND_CHANCE_GAIN) * noise_shares).mean(axis=0).mean(axis=1)
    error_above = np.cumsum(np.maximum(errors, 0)[::-1])[::-1]
    wanted = error_above > constants.BAND_ERROR_SHARE * errors.sum()
    return int(np.flatnonzero(wanted).max(initial=1))


def gains_above_band(ratios: Array) -> Array | None:
    """Compute s / (1 + s), or return None if there is only noise.

    Parameters
    ----------
    ratios : q as (windows, wavenumbers, frequencies, frames).
    """
    windows, _, _, frames = ratios.shape
    peaks = ratios.reshape(windows, -1, frames).max(axis=1)
    has_event = (peaks > constants.EVENT_OVER_NOISE)[:, None, None]
    snr = _signal_to_noise(ratios.copy())[:, None]
    snr *= snr > constants.LEAST_KEPT_SNR
    # The last frame may hold so few samples that its power is far from Gaussian.
    if not has_event[..., :-1].any() and not snr[..., :-1].any():
        return None
    statistic = fourth_power(ratios * (has_event / np.float32(constants.EVENT_THRESHOLD)))
    statistic += snr
    return smooth_threshold(statistic, 1)


def _signal_to_noise(ratios: Array) -> Array:
    """Estimate S / N by (windows, frequencies, frames). It overwrites `ratios`.

    Strong signal shows in single coefficients. Weak signal shows in the mean of each dip.
    """
    windows, wavenumbers, _, frames = ratios.shape
    weak = ratios.clip(0, constants.BAND_SIGNAL_RATIO)
    ratios -= weak
    strong = kernels.sum(ratios, 1)[:, 0].clip(0, LARGEST_RATIO) / wavenumbers
    by_dip = kernels.sum(kernels.sum(weak, 0), 3)[0, ..., 0] / (windows * frames)
    chance = by_dip.mean(axis=0) * (1 + constants.BAND_STANDARD_ERRORS / np.sqrt(windows * frames))
    return strong + np.maximum(by_dip - chance, 0).mean(axis=0)[:, None]
