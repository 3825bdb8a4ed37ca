"""The published estimates of a wavelet |W(τ, f)|: two smoothings of the Gabor spectrum |Y|.

Both assume a white reflectivity, so that |Y| is |W| with random scatter (Margrave and others, 2002
and 2004). Each returns log |W|², as (windows, frequencies).
"""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.transforms.smoothing import fill_gaps

_LEAST_AMPLITUDE = 1e-15  # whose square is still a normal number in single precision


def boxcar(gather: PreparedGather) -> Array:
    """Smooth |Y| with a running mean over time and frequency.

    Parameters
    ----------
    gather : The traces, whose mean spectrum is smoothed.
    """
    smooth = _gabor_amplitudes(gather)[0]
    for axis, length in enumerate(constants.BOXCAR):
        smooth = uniform_filter1d(smooth, length, axis=axis)
    return _log_power(smooth + _LEAST_AMPLITUDE, gather.frequencies)


def hyperbolic(gather: PreparedGather, noise: Array | None) -> Array:
    """Fit |Y| with |w(f)|·|Δ(f·τ)|, a source times an absorption that constant Q would give.

    Δ is the mean of |Y|/|w| along f·τ = constant, and |w| the mean of |Y|/Δ over τ, smoothed. The
    two are found in turn, several times.

    Parameters
    ----------
    gather : The traces, whose mean spectrum is smoothed.
    noise : (windows,), the power of white noise. If it is given, cells near it are left out.
    """
    amplitudes, measured = _gabor_amplitudes(gather)
    counted = np.broadcast_to(measured[:, None], amplitudes.shape)
    if noise is not None:
        above_noise = counted & (amplitudes**2 > constants.ABOVE_NOISE * noise[:, None])
        if above_noise.sum() > constants.FEWEST_CELLS:
            counted = above_noise

    times = np.maximum(gather.windows.centres + gather.start, 0)
    bins = np.arange(amplitudes.shape[1])
    products = np.outer(times + 1, bins)
    relative = np.sqrt(products[counted] / (products[counted].max() + 1))
    hyperbolas = np.rint(relative * constants.HYPERBOLAS).astype(int)
    hyperbolas = np.unique(hyperbolas, return_inverse=True)[1]

    def mean_along_hyperbolas(values: Array) -> Array:
        return np.bincount(hyperbolas, values[counted]) / np.bincount(hyperbolas)

    mean_products = mean_along_hyperbolas(products)
    beyond = np.maximum(products - mean_products[-1], 0)
    columns = np.flatnonzero(counted.any(axis=0))
    source = np.ones(len(bins))
    for _ in range(constants.HYPERBOLIC_ROUNDS):
        logs = np.log(mean_along_hyperbolas(amplitudes / source))
        logs -= logs.max()
        slope = logs[-1] / max(mean_products[-1], 1)  # Δ goes on falling below the noise
        extrapolated = np.maximum(slope * beyond, constants.DEEPEST_EXTRAPOLATION)
        absorption = np.exp(np.interp(products, mean_products, logs) + extrapolated)
        sums = (amplitudes / absorption * counted).sum(axis=0)
        means = sums[columns] / counted.sum(axis=0)[columns]
        source = gaussian_filter1d(np.interp(bins, columns, means), constants.SOURCE_SMOOTHING)
    return _log_power(source * absorption, gather.frequencies)


def _gabor_amplitudes(gather: PreparedGather) -> tuple[Array, Array]:
    """Return the RMS of |Y| over the traces, as a density, and whether each window has any."""
    windows = gather.windows
    energy = (windows.shapes**2).sum(axis=1)
    cover = (windows.split(gather.usable) ** 2).sum(axis=2) / energy
    counted = (cover >= constants.WHOLE_WINDOW * cover.max()).astype(np.float32)
    # The last windows are cut off by the trace's end, which spreads their spectra.
    cut_off = windows.reach // windows.hop
    if counted[:, :-cut_off].any():
        counted[:, -cut_off:] = 0
    sums = np.einsum("iw,iwf->wf", counted, np.abs(fft.rfft(windows.split(gather.data))) ** 2)
    counts = counted.sum(axis=0)
    amplitudes = np.sqrt(sums / (np.maximum(counts, 1) * energy)[:, None]) + _LEAST_AMPLITUDE
    return fill_gaps(amplitudes, np.broadcast_to(counts[:, None] > 0, sums.shape)), counts > 0


def _log_power(amplitudes: Array, frequencies: Array) -> Array:
    """Interpolate log |W|² to these frequencies, in cycles per sample, and limit its depth."""
    known = np.linspace(0, 0.5, amplitudes.shape[1])
    logs = np.array([np.interp(frequencies, known, 2 * np.log(row)) for row in amplitudes])
    return np.maximum(logs, logs.max(axis=1, keepdims=True) + constants.DEEPEST_NOTCH)
