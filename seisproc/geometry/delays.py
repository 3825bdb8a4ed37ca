"""Recording delays that change within a spread: whether they are real, and where they divide it."""

from itertools import pairwise

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.similarity import SURE, signs_of

_MOST_KINKS = 64  # more would only make the answer surer


def already_applied(samples: Array, rows: Array, shifts: Array) -> bool:
    """Whether events run straight on, where `shifts` in samples say that they have kinks."""
    kinks = np.diff(shifts, 2)
    at = np.flatnonzero(np.abs(kinks) > 2)[:_MOST_KINKS]
    if len(at) <= SURE**2:
        return False
    size = 2 * samples.shape[1]
    spectra = np.fft.rfft(signs_of(samples[rows[at + np.arange(3)[:, None]]]), size)
    peaks = np.fft.irfft(spectra[1:] * spectra[:-1].conj()).argmax(axis=2)
    lags = (peaks + size // 2) % size
    seen = lags[1] - lags[0]
    without, with_shifts = (np.count_nonzero(np.abs(x) <= 1) for x in (seen, seen + kinks[at]))
    return bool(without - with_shifts > SURE * np.sqrt(without + with_shifts))


def sharing_times(info: Array, timed: Array, longest: float) -> list[slice]:
    """The runs of a spread whose `timed` traces start no more than `longest` seconds apart."""
    delays = info["delay"][timed]
    starts = [0]
    while True:
        rest = delays[starts[-1] :]
        beyond = np.maximum.accumulate(rest) - np.minimum.accumulate(rest) > longest
        if not beyond.any():
            return [slice(*x) for x in pairwise([0, *timed[starts[1:]].tolist(), len(info)])]
        starts.append(starts[-1] + int(beyond.argmax()))
