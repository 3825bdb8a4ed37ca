"""The coherent part of the ground roll: a local f-k fan filter with a Wiener gain.

In local f-k spectra of the data, partly whitened and with the reflections made flat, it is what
lies outside the reflections' fan and above the background. The gain is 1 - b·B/S, with S the
smoothed power and B its median over wavenumber. Noise and statics raise B, and so are left.
"""

import numpy as np
from scipy import fft

from seisproc.arrays import TINY, Array
from seisproc.methods.groundroll.cells import ShotCells
from seisproc.methods.groundroll.level import local_power
from seisproc.transforms.smoothing import binomial_smooth, smoothstep
from seisproc.transforms.stft import STFT, power

_APERTURES = 40, 12  # traces: long for finely sampled ground roll, short for quick changes
_WHITENING = 0.3  # the exponent of the local power by which the spectra are divided
_BACKGROUND = 2.0  # b
# The fan's half-width: these shares of the reflections' dip, and of the first arrivals'.
_MOVEOUT_SHARE = 0.6
_STRUCTURE_SHARE = 0.2
_FAN_TAPER = 0.4  # of that half-width, to each side of it, over which the gain rises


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
    remainder = flat / weakness
    for aperture in _APERTURES:
        across = STFT(traces, min(aperture, 2 * traces))
        local = local_power(remainder)
        scale = (local + np.float32(1e-12 * local.mean() + TINY)) ** _WHITENING
        fans = across.mean(fan.T) / across.mean(np.ones(traces))
        # The window spreads even a flat event over about one wavenumber to each side.
        edge = fans[:, None, :] * frequencies[:, None] + 1 / across.size
        whitened = (remainder / scale).transpose(1, 2, 0)
        remainder -= _outside_fan(whitened, across, edge, strength).transpose(2, 0, 1) * scale
    return flat - remainder * weakness


def _outside_fan(spectra: Array, across: STFT, edge: Array, strength: float) -> Array:
    """Filter (frames, frequencies, traces), given the fan's `edge` wavenumber in each window."""
    coefficients = fft.fft(across.split(spectra, 2) * across.window, overwrite_x=True)
    local = binomial_smooth(power(coefficients), 1, 1) + TINY
    background = np.sort(local)[..., across.size // 2, None]
    wavenumbers = np.abs(fft.fftfreq(across.size)).astype(np.float32)
    gain = np.maximum(1 - max(_BACKGROUND / strength, 1) * background / local, 0)
    gain *= smoothstep(wavenumbers / edge[..., None] - 1, -_FAN_TAPER, _FAN_TAPER)
    coefficients *= gain
    return across.join(fft.ifft(coefficients, overwrite_x=True) * across.window, 2)
