"""Refits the steady harmonics of sparse traces, by iteratively reweighted least squares.

The residual is whitened, and each third of a cycle is weighted by its inverse local power. So the
hum is measured in the quiet moments between reflections. That gains much on sparse traces and loses
a little on dense ones, which are therefore left as they are.
"""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import TINY, Array
from seisproc.methods.hum import constants
from seisproc.methods.hum.line import HumLine
from seisproc.transforms import kernels
from seisproc.transforms.stft import power


def refit_between_reflections(line: HumLine, data: Array, live: Array, dt: float) -> HumLine:
    """Correct the hum of a fit. Its envelopes stay as they are.

    Parameters
    ----------
    line : The fit.
    data : (traces, samples), to which it was fitted.
    live : (traces, samples), false in mutes.
    dt : The sample interval, in seconds.
    """
    steady = line.treated & ~line.varying
    if not steady.any():
        return line
    is_steady = np.any(steady, axis=0)
    rows = np.flatnonzero(is_steady)
    steady = steady[:, rows]
    frequencies = line.band.frequencies
    joined = _with_others(is_steady, data)
    residual = data[joined] - line.hum[joined]
    whitened, power_at_lines, floor = _whitened(residual, dt, frequencies, steady)
    # The weights spread the signal into quiet bands, where the first fit is already better.
    steady &= (power_at_lines > floor)[:, None]

    cell = max(round(1 / (constants.CELLS_PER_CYCLE * frequencies[0])), 2)
    residual = _in_cells(whitened, cell)
    counted = live[rows, : residual.shape[2] * cell : cell].astype(np.float32)

    def local_power() -> Array:
        return kernels.three_point_sum(np.square(residual).sum(axis=0), 1)

    local = local_power()
    slow = np.abs(uniform_filter1d(local, constants.SLOW_CYCLES * constants.CELLS_PER_CYCLE))
    slow += constants.SLOW_FLOOR * slow.mean(axis=1, keepdims=True) + TINY
    damping = constants.REFIT_DAMPING * slow
    weights = counted / (local + damping)
    steady &= np.vecdot(weights, slow) > constants.SPARSITY * counted.sum(axis=1)
    if not steady.any():
        return line

    harmonics = np.flatnonzero(steady.any(axis=1))
    basis = line.sinusoids(harmonics).reshape(-1, data.shape[1])
    cell_basis = _in_cells(basis, cell)
    # The normal matrix is taken as diagonal, with a mean square of ½ for each sinusoid.
    free = np.repeat(steady[harmonics].T, 2, axis=1) * np.float32(2 / cell)
    change = np.zeros(free.shape, np.float32)
    for remaining in reversed(range(constants.REFIT_STEPS)):
        step = ((weights * residual) @ cell_basis.swapaxes(1, 2)).sum(axis=0)
        step *= free / (weights.sum(axis=1, keepdims=True) + TINY)
        change += step
        if remaining:
            residual -= step @ cell_basis
            weights = counted / (local_power() + damping)
    amplitudes = np.zeros((len(data), len(basis)), np.float32)
    amplitudes[rows] = change * np.repeat(np.sqrt(power_at_lines[harmonics]), 2)
    correction = amplitudes @ basis
    if not live.all():
        correction *= live
    correction += line.hum
    return replace(line, hum=correction)


def _with_others(chosen: Array, data: Array) -> Array | slice:
    """List the chosen traces, then some others, since a few give too rough a spectrum."""
    if chosen.all():
        return slice(None)
    stride = max(len(data) // constants.REFIT_SPECTRUM_TRACES, 1)
    others = np.argsort(np.vecdot(data, data))[::stride]  # so that their order does not matter
    return np.concatenate([np.flatnonzero(chosen), others[~chosen[others]]])


def _whitened(
    residual: Array, dt: float, frequencies: Array, steady: Array
) -> tuple[Array, Array, float]:
    """Whiten as many of the first traces as `steady` has, by the spectrum of all.

    Also returned are the former power at each harmonic, and the filter's floor.
    """
    samples = residual.shape[1]
    size = fft.next_fast_len(samples, real=True)
    spectra = fft.rfft(residual, size)
    powers = power(spectra)
    shape = 1 / (powers.mean(axis=1) + TINY) @ powers / len(powers)
    width = max(round(constants.REFIT_SMOOTHING_HZ * size * dt), constants.REFIT_SMOOTHING_BINS)
    level = np.abs(uniform_filter1d(shape.astype(float), width))
    at_lines = level[np.rint(frequencies * size).astype(int)]
    floor = constants.REFIT_WHITENING_FLOOR * at_lines[steady.any(axis=1)].max() + 1e-12
    spectra = spectra[: steady.shape[1]]
    spectra *= (np.maximum(level, floor) ** -0.5).astype(np.complex64)
    return fft.irfft(spectra, size)[:, :samples], at_lines, floor


def _in_cells(rows: Array, cell: int) -> Array:
    """Reshape to (place in the cell, rows, cells), so that sums by cell run over long rows."""
    cells = rows.shape[1] // cell
    return np.ascontiguousarray(rows[:, : cells * cell].reshape(-1, cells, cell).transpose(2, 0, 1))
