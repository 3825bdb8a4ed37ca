"""The frequencies at which a lateral filter has work to do. The others are skipped, for speed.

At the highest frequencies a window holds next to no signal, or next to no noise. There the Wiener
gain S / (S + N) errs by only S·N / (S + N), and resolving the dips could save no more than that.
The band ends where this error, summed over all that lies above, is a small share of that at all
frequencies, and where no clear event would be turned down. Above it, the Wiener gain is applied.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.noise import constants
from seisproc.estimators.noise.model import LARGEST_RATIO
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.stft import STFT


@dataclass(frozen=True)
class WorkingBand:
    """The band, and the gains above it. By default it holds all frequencies.

    Attributes
    ----------
    highest : The band's upper end, in cycles per sample.
    transform : That in whose windows the gains are given.
    gains : The Wiener gains as (windows, frequencies, frames). They are 0 within the band.
    """

    highest: float = 0.5
    transform: LocalFK | None = None
    gains: Array | None = None

    def signal_above(self, data: Array) -> Array | None:
        """Estimate the signal above the band.

        Parameters
        ----------
        data : (traces, samples)

        Returns
        -------
        (traces, samples), or None if there is no signal there.
        """
        if self.transform is None or self.gains is None:
            return None
        frames = np.flatnonzero((self.gains > constants.LEAST_KEPT_GAIN).any(axis=(0, 1)))
        if not frames.size:
            return None
        # Only the span of time that holds those frames is transformed.
        hop = self.transform.time.hop
        first = max(frames[0] - 1, 0)
        span = np.s_[:, first * hop : (frames[-1] + 1) * hop]
        time = STFT(data[span].shape[1], 2 * hop)
        gains = np.zeros((*self.gains.shape[:2], time.count), np.float32)
        gains[..., frames - first] = self.gains[..., frames]
        spectra = time.planar_spectra(data[span])
        spectra *= self.transform.blend(
            gains.reshape(self.transform.strip_count, -1, *gains.shape[1:])
        )[:, None]
        signal = np.zeros_like(data)
        signal[span] = time.planar_traces(spectra)
        return signal


def find_working_band(
    transform: LocalFK, power_sums: Iterable[Array], noise_powers: Array, least: float = 0.0
) -> WorkingBand:
    """Find the working band.

    Parameters
    ----------
    transform : The local f-k transform.
    power_sums : For each strip, the coefficients' power summed over three frequencies, as (windows,
        wavenumbers, frequencies, frames).
    noise_powers : The noise's power in a coefficient, as (strips, windows, 1, frequencies, frames).
    least : A frequency that the band must hold, in cycles per sample.
    """
    bins = transform.time.bins
    peaks_by_strip = []
    snr_by_strip = []
    for sums, noise_power in zip(power_sums, noise_powers, strict=True):
        ratios = sums * (1 / (kernels.three_point_sum(noise_power, 2) + TINY))
        peaks_by_strip.append(ratios.max(axis=1))
        snr_by_strip.append(_signal_to_noise(ratios))
    peaks = np.concatenate(peaks_by_strip)
    snr = np.concatenate(snr_by_strip)
    gains = snr / (1 + snr)
    noise = noise_powers.reshape(snr.shape)
    noise_shares = noise / (kernels.sum(noise, 1) + TINY)
    signal = snr * noise_shares

    errors = ((gains - constants.BAND_CHANCE_GAIN) * noise_shares).mean(axis=0).mean(axis=1)
    error_above = np.cumsum(np.maximum(errors, 0)[::-1])[::-1]
    events = (peaks > constants.EVENT_OVER_NOISE) & (peaks > constants.EVENT_OVER_MEAN * (1 + snr))
    events &= gains < constants.EVENT_SAFE_GAIN
    events &= signal > constants.WINDOW_LEAKAGE * kernels.three_point_sum(kernels.sum(signal, 1), 2)
    wanted = (error_above > constants.BAND_ERROR_SHARE * errors.sum()) | events.any(axis=(0, 2))

    wanted |= transform.time.frequencies <= least
    last = int(np.flatnonzero(wanted).max(initial=1))
    if last + constants.BAND_MARGIN >= bins - 2:
        return WorkingBand()
    gains[:, : last + 1] = 0
    return WorkingBand((last + constants.BAND_MARGIN) / transform.time.size, transform, gains)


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
