"""Refits steady lines in the quiet moments between reflections."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array

_SPARSE = 3.0  # arithmetic over harmonic mean of the local power; Gaussian data stay under this


def polish(left: Array, live: Array, waves: Array, cycles: Array, steady: Array) -> Array:
    """What to add to the hum, given the traces `left` once it is subtracted.

    `waves` are the (harmonics, 2, samples) cosines and sines at `cycles` per sample, and `steady`
    says which harmonics of which traces may change. The fit is weighted by the inverse power of
    the whitened trace over about one cycle. That gains much on sparse traces and loses a little on
    dense ones, which are therefore left alone.
    """
    samples = left.shape[1]
    size = fft.next_fast_len(samples, real=True)
    spectra = fft.rfft(left, size)
    power = spectra.real**2 + spectra.imag**2
    power /= power.mean(axis=1, keepdims=True) + 1e-30
    level = np.abs(uniform_filter1d(power.mean(axis=0, dtype=float), max(size // 50, 5)))
    at_lines = level[np.rint(cycles * size).astype(int)]
    floor = 0.05 * at_lines[steady.any(axis=1)].max() + 1e-12
    gain = np.maximum(level, floor) ** -0.5
    white = fft.irfft(spectra * gain.astype(np.float32), size)[:, :samples]
    # The weights spread the signal into quiet bands, where the first fit is already better.
    steady = steady & (at_lines > floor)[:, None]

    cycle = max(round(1 / cycles[0]), 5)
    slow = np.maximum(uniform_filter1d(white**2, 24 * cycle), 0)
    slow += 1e-6 * slow.mean(axis=1, keepdims=True) + 1e-30
    basis = waves.reshape(-1, samples)
    change = np.zeros((len(left), len(basis)), np.float32)
    for turn in range(3):
        weights = live / (np.abs(uniform_filter1d(white**2, cycle)) + 0.02 * slow)
        if turn == 0:
            steady = steady & ((weights * slow).sum(axis=1) > _SPARSE * live.sum(axis=1))
            if not steady.any():
                break
        step = 2 * ((weights * white) @ basis.T) / weights.sum(axis=1, keepdims=True)
        step *= np.repeat(steady.T, 2, axis=1)
        white -= step @ basis
        change += step
    return (change * np.repeat(np.sqrt(at_lines), 2).astype(np.float32)) @ basis * live
