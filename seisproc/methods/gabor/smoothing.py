"""The published estimates of |W(τ, f)|: two smoothings of the Gabor amplitude spectrum |Y|."""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor.estimate import DEEPEST
from seisproc.transforms.gabor import GaborWindows
from seisproc.transforms.smoothing import fill_gaps

_HYPERBOLAS = 60
_ROUNDS = 8


def gabor_amplitudes(data: Array, usable: Array, windows: GaborWindows) -> tuple[Array, Array]:
    """(the RMS of |Y| over the traces, whether each window has any), scaled as a density."""
    energy = (windows.shapes**2).sum(axis=1)
    cover = (windows.split(usable) ** 2).sum(axis=2) / energy
    counted = (cover >= 0.9 * cover.max()).astype(np.float32)
    # The last windows are cut off by the trace's end, which spreads their spectra.
    if counted[:, :-3].any():
        counted[:, -3:] = 0
    sums = np.einsum("iw,iwf->wf", counted, np.abs(fft.rfft(windows.split(data))) ** 2)
    counts = counted.sum(axis=0)
    amplitudes = np.sqrt(sums / (np.maximum(counts, 1) * energy)[:, None]) + 1e-15
    return fill_gaps(amplitudes, np.broadcast_to(counts[:, None] > 0, sums.shape)), counts > 0


def boxcar(amplitudes: Array) -> Array:
    """|Y| under a running mean of about two window lengths and three frequency bins."""
    return uniform_filter1d(uniform_filter1d(amplitudes, 9, axis=0), 3, axis=1) + 1e-15


def hyperbolic(amplitudes: Array, heard: Array, times: Array) -> Array:
    """|w(f)|·|Δ(f·τ)| (Margrave and others, 2004), from the cells that are `heard` above the noise.

    Δ is the mean of |Y|/|w| along f·τ = constant, and |w| the mean of |Y|/Δ over τ, then smoothed.
    """
    products = np.outer(times + 1, np.arange(amplitudes.shape[1]))
    index = np.rint(np.sqrt(products[heard] / (products[heard].max() + 1)) * _HYPERBOLAS).astype(
        int
    )
    index = np.unique(index, return_inverse=True)[1]
    places = np.bincount(index, products[heard]) / np.bincount(index)
    columns = np.flatnonzero(heard.any(axis=0))
    source = np.ones(amplitudes.shape[1])
    for _ in range(_ROUNDS):
        logs = np.log(np.bincount(index, (amplitudes / source)[heard]) / np.bincount(index))
        logs -= logs.max()
        slope = logs[-1] / max(places[-1], 1)  # Δ goes on falling under the noise
        absorption = np.exp(
            np.interp(products, places, logs)
            + np.maximum(slope * np.maximum(products - places[-1], 0), -60)
        )
        means = (amplitudes / absorption * heard).sum(axis=0)[columns] / heard.sum(axis=0)[columns]
        source = gaussian_filter1d(np.interp(np.arange(len(source)), columns, means), 0.5)
    return source * absorption


def log_power_at(frequencies: Array, amplitudes: Array) -> Array:
    """Interpolate log |W|² to these frequencies, in cycles per sample, and limit its depth."""
    known = np.linspace(0, 0.5, amplitudes.shape[1])
    logs = np.array([np.interp(frequencies, known, 2 * np.log(row)) for row in amplitudes])
    return np.maximum(logs, logs.max(axis=1, keepdims=True) + DEEPEST)
