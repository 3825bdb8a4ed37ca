"""The frequencies at which a lateral filter has work to do.

At the highest frequencies a place holds next to no signal, or next to no noise. There the plain
gain S / (S + N) errs by only S·N / (S + N), and resolving the dips could save no more than that.
The band ends where this error, over all that lies above, is a small share of that at all
frequencies, and where no clear event would be turned down.
"""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.stft import STFT

# Empirical, set by trial on the models and on field records with added noise.
_TOLERATED = 5e-3  # that share
_STANDS_OUT = 6  # times the noise, in a mean over three frequencies
_LASTING_ERRORS = 3  # standard errors, by which a dip's mean power shows a weak signal
_BY_CHANCE = 1.5e-3  # the mean gain of noise alone
# An event is clear if its dip stands so far over the noise, and over the mean of all dips.
_CLEAR = 16, 8
_LEAKAGE = 0.01  # of the signal about its place, under which it is taken for the window's leakage
_WORTH_KEEPING = 0.2  # gain
_SPILL = 0.01  # of the signal's power, which the cut may smear
_MARGIN = 1  # bins over which it does so


@dataclass(frozen=True)
class WorkingBand:
    highest: float = 0.5  # frequency, in cycles per sample
    patches: LocalFK | None = None
    gains: Array | None = None  # (frames across, frequencies, frames in time); 0 in the band

    def kept_above(self, data: Array) -> Array | None:
        """What is to be kept of the frequencies above the band, if anything."""
        if self.patches is None or self.gains is None:
            return None
        # Noise alone gives a place a small gain now and then.
        if not (frames := np.flatnonzero((self.gains > _WORTH_KEEPING).any(axis=(0, 1)))).size:
            return None
        hop = self.patches.time.hop
        first = max(frames[0] - 1, 0)
        span = np.s_[:, first * hop : (frames[-1] + 1) * hop]
        kept = np.zeros_like(data)
        time = STFT(data[span].shape[1], 2 * hop)
        gains = np.zeros((*self.gains.shape[:2], time.count), np.float32)
        gains[..., frames - first] = self.gains[..., frames]
        spectra = time.planar_spectra(data[span])
        spectra *= self.patches.lateral[0].blend(gains)[:, None]
        kept[span] = time.planar_traces(spectra)
        return kept


def working_band(patches: LocalFK, local: Array, floor: Array) -> WorkingBand:
    """From sums of three coefficients' power, and the noise's share of one at each wavenumber."""
    across, wavenumbers, bins, frames = local.shape
    ratios = local * (1 / (kernels.three_point_sum(floor, 2) + TINY))
    peaks = ratios.max(axis=1)
    weak = ratios.clip(0, _STANDS_OUT)
    ratios -= weak
    by_dip = kernels.sum(kernels.sum(weak, 0), 3)[0, ..., 0] / (across * frames)
    chance = by_dip.mean(axis=0) * (1 + _LASTING_ERRORS / np.sqrt(across * frames))
    lasting = kernels.maximum(by_dip - chance, 0).mean(axis=0)
    snr = kernels.sum(ratios, 1)[:, 0].clip(0, 1e12) / wavenumbers + lasting[:, None]
    noise = floor[:, 0]
    gains = snr / (1 + snr)
    shares = noise / (kernels.sum(noise, 1) + TINY)
    errors, spilt = (
        (x * shares).mean(axis=0).mean(axis=1) for x in (gains - _BY_CHANCE, _SPILL * snr)
    )
    above = np.cumsum(np.maximum(errors, spilt)[::-1])[::-1]
    signal = snr * shares
    events = (peaks > _CLEAR[0]) & (peaks > _CLEAR[1] * (1 + snr)) & (gains < 0.9)
    events &= signal > _LEAKAGE * kernels.three_point_sum(kernels.sum(signal, 1), 2)
    wanted = (above > _TOLERATED * errors.sum()) | events.any(axis=(0, 2))
    needed = int(np.flatnonzero(wanted).max(initial=1)) + 1
    if needed + _MARGIN >= bins - 1:
        return WorkingBand()
    gains[:, :needed] = 0
    return WorkingBand((needed - 1 + _MARGIN) / patches.time.size, patches, gains)
