"""Refits steady lines in the quiet moments between reflections."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.transforms import kernels
from seisproc.transforms.stft import power

_SPARSE = 3.0  # arithmetic over harmonic mean of the local power; Gaussian data stay under this
# Empirical, set by trial on the synthetic models.
_WHITENING_FLOOR = 0.05  # of the power at the lines
_SMOOTHING_HZ = 10.0  # of the spectrum that is whitened
_SLOW_CELLS = 72  # 24 cycles of the line
_DAMPING = 0.02  # of the slow power, which bounds the weight of a silent moment


def refit_between_reflections(
    left: Array, live: Array, dt: float, waves: Array, cycles: Array, steady: Array
) -> Array:
    """What to add to the hum, given the traces `left` once it is subtracted.

    `waves` are the (harmonics, 2, samples) cosines and sines at `cycles` per sample, and `steady`
    says which harmonics of which traces may change. The fit is weighted by the inverse power of
    the whitened trace over about one cycle. That gains much on sparse traces and loses a little on
    dense ones, which are therefore left alone.
    """
    samples = left.shape[1]
    size = fft.next_fast_len(samples, real=True)
    spectra = fft.rfft(left, size)
    some = power(spectra)
    some /= some.mean(axis=1, keepdims=True) + 1e-30
    level = np.abs(
        uniform_filter1d(some.mean(axis=0, dtype=float), max(round(_SMOOTHING_HZ * size * dt), 5))
    )
    at_lines = level[np.rint(cycles * size).astype(int)]
    floor = _WHITENING_FLOOR * at_lines[steady.any(axis=1)].max() + 1e-12
    gain = np.maximum(level, floor) ** -0.5
    spectra *= gain.astype(np.complex64)
    white = fft.irfft(spectra, size)[:, :samples]
    # The weights spread the signal into quiet bands, where the first fit is already better.
    steady = steady & (at_lines > floor)[:, None]

    cell = max(round(1 / (3 * cycles[0])), 2)  # a third of a cycle
    cells = samples // cell
    basis = waves.reshape(-1, samples)
    # (place in the cell, rows, cells), so that sums and weights by cell run over long rows.
    white, within = (
        np.ascontiguousarray(x[:, : cells * cell].reshape(-1, cells, cell).transpose(2, 0, 1))
        for x in (white, basis)
    )
    counted = live[:, : cells * cell : cell].astype(np.float32)
    change = np.zeros((len(left), len(basis)), np.float32)
    moving = np.repeat(steady.T, 2, axis=1)
    for turn in range(3):
        local = kernels.three_point_sum(np.einsum("prc,prc->rc", white, white), 1)
        if turn == 0:
            slow = np.abs(uniform_filter1d(local, _SLOW_CELLS))
            slow += 1e-6 * slow.mean(axis=1, keepdims=True) + 1e-30
        weights = counted / (local + _DAMPING * slow)
        if turn == 0:
            sparse = np.einsum("rc,rc->r", weights, slow) > _SPARSE * counted.sum(axis=1)
            if not (moving := moving & sparse[:, None]).any():
                return np.zeros(1, np.float32)
        step = ((weights * white) @ within.swapaxes(1, 2)).sum(axis=0)
        step *= moving * np.float32(2 / cell) / (weights.sum(axis=1, keepdims=True) + 1e-30)
        change += step
        if turn < 2:
            white -= step @ within
    hum = (change * np.repeat(np.sqrt(at_lines), 2).astype(np.float32)) @ basis
    return hum if live.all() else hum * live
