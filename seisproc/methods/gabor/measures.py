"""What a deconvolution did to a gather: its band, its centre, and how far events moved."""

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms.spectra import effective_bandwidth, levelled_spectrum
from seisproc.transforms.stft import STFT, even_fast_length

_TRACES = 32
_FRAME = 16  # periods


def measured(before: Array, after: Array, dt: float, period: float) -> dict[str, float]:
    """Figures in Hz and ms. Those of a silent gather are left out."""
    before, after = (x[:: max(round(len(x) / _TRACES), 1)] for x in (before, after))
    figures = {}
    for when, data in ("before", before), ("after", after):
        frequencies, power = spectrum = levelled_spectrum(data, dt)
        late_spectrum = levelled_spectrum(data[:, data.shape[1] // 2 :], dt)
        for part, each in ("", spectrum), ("late_", late_spectrum):
            if width := effective_bandwidth(*each):
                figures[f"{part}bandwidth_{when}"] = width
        if power.any():
            figures[f"centre_{when}"] = float(np.average(frequencies, weights=power))
    whole, late = event_shifts(before[::2], after[::2], period)
    return {**figures, "event_shift": 1e3 * dt * whole, "late_event_shift": 1e3 * dt * late}


def event_shifts(before: Array, after: Array, period: float) -> tuple[int, int]:
    """By how many samples events are later, (in the whole of the traces, in their second half).

    It is the peak of the cross-correlation's envelope, in which every time counts alike.
    """
    frames = STFT(before.shape[1], even_fast_length(min(_FRAME * period, before.shape[1])))
    cross = frames.spectra(after) * frames.spectra(before).conj()
    cross = (cross * (1 / (np.abs(cross).sum(axis=2, keepdims=True) + 1e-30))).sum(axis=0)
    halves = cross.sum(axis=0), cross[frames.count // 2 :].sum(axis=0)
    lags = fft.ifftshift(np.arange(-frames.hop, frames.hop))
    whole, late = lags[np.abs(fft.ifft(halves, frames.size)).argmax(axis=1)]
    return int(whole), int(late)
