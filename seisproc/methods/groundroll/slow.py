"""The coherent part of the ground roll: a local f-k fan filter with a Wiener gain.

In local f-k spectra of the data, partly whitened and with the reflections made flat, it is what
lies outside the reflections' fan and above the background. The gain is 1 - b·B/S, with S the
smoothed power and B its median over wavenumber. Noise and statics raise B, and so are left.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from seisproc.arrays import TINY, Array
from seisproc.methods.groundroll.cells import ShotCells
from seisproc.methods.groundroll.level import local_power
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import binomial_smooth, smoothstep
from seisproc.transforms.stft import STFT, power, sine_window

_APERTURES = 40, 12  # traces: long for finely sampled ground roll, short for quick changes
_WHITENING = 0.3  # the exponent of the local power by which the spectra are divided
_BACKGROUND = 2.0  # b
# The fan's half-width: these shares of the reflections' dip, and of the first arrivals'.
_MOVEOUT_SHARE = 0.6
_STRUCTURE_SHARE = 0.2
_FAN_TAPER = 0.4  # of that half-width, to each side of it, over which the gain rises
_CELLS_AT_ONCE = 1 << 17  # so that the work stays in the processor's cache; by timing


def slow_waves(flat: Array, dips: Array, cells: ShotCells, strength: float) -> Array:
    """Estimate the coherent waves that are slower than any reflection.

    Parameters
    ----------
    flat : (traces, frames, frequencies): spectra in which the reflections are flat. They may end
        below the highest frequency of the cells.
    dips : (traces - 1, frames): the dips that were taken out, in samples per trace.
    cells : The gather's.
    strength : A divisor of b, which stays at least 1.

    Returns
    -------
    Their spectra, in the shape of `flat`.
    """
    traces = len(flat)
    frequencies = cells.frames.frequencies[: flat.shape[2]]
    structure = _STRUCTURE_SHARE * cells.shot.slowness * cells.shot.spacing
    fan = _MOVEOUT_SHARE * np.abs(np.pad(dips, ((0, 1), (0, 0)), "edge")) + structure
    # A weak trace is raised, or it would be given its neighbours' waves.
    weakness = np.sqrt(cells.weakness)
    remainder = flat * (1 / weakness)
    step = max(_CELLS_AT_ONCE // (traces * len(frequencies)), 1)
    for aperture in _APERTURES:
        across = STFT(traces, min(aperture, 2 * traces))
        local = local_power(remainder)
        scale = np.exp(_WHITENING * np.log(local + np.float32(1e-12 * local.mean() + TINY)))
        whitened = remainder * (1 / scale)
        fans = (across.mean(fan.T) / across.mean(np.ones(traces))).T.astype(np.float32)
        # The window spreads even a flat event over about one wavenumber to each side.
        edge = fans[..., None] * frequencies + 1 / across.size
        for start in range(0, flat.shape[1], step):
            some = np.s_[:, start : start + step]
            slow = _outside_fan(whitened[some], across, edge[some], strength)
            remainder[some] -= slow * scale[some]
    return flat - remainder * weakness


def _outside_fan(spectra: Array, across: STFT, edge: Array, strength: float) -> Array:
    """Filter (traces, frames, frequencies), given the fan's `edge` wavenumber in each window."""
    transform = _windowed_dft(across.size)
    coefficients = kernels.along(transform, across.split(spectra, 0), 1)
    local = binomial_smooth(power(coefficients), 3, 3) + TINY
    background = kernels.order_statistic(local.swapaxes(0, 1), across.size // 2)
    gain = np.maximum(1 - max(_BACKGROUND / strength, 1) * background[:, None] / local, 0)
    wavenumbers = np.abs(fft.fftfreq(across.size)).astype(np.float32)[:, None, None]
    gain *= smoothstep(wavenumbers / edge[:, None], 1 - _FAN_TAPER, 1 + _FAN_TAPER)
    coefficients *= gain
    return across.join(kernels.along(transform.conj().T, coefficients, 1), 0)


@lru_cache(maxsize=8)
def _windowed_dft(size: int) -> Array:
    """Return the (wavenumbers, traces) matrix, which is quicker than an FFT across the traces."""
    return fft.fft(np.diag(sine_window(size)), axis=0, norm="ortho")
