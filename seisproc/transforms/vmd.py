"""Variational mode decomposition (Dragomiretskiy and Zosso, 2014), of many traces at once.

    û_k = (f̂ - Σ others) / (1 + 2α(ω - ω_k)²),    ω_k = the centroid of |û_k|²

The multiplier λ̂ is held at zero, as its authors advise for noisy data, so the modes need not sum
to the trace. A mirrored trace has a real spectrum, its cosine transform, so all arithmetic is real.
Frequencies are in cycles per sample.
"""

import numpy as np
from scipy import fft

from seisproc.arrays import Array

_AT_ONCE = 1 << 15  # samples, so that the modes stay in the cache
_CHECK_EVERY = 5


def vmd(
    traces: Array, starts: Array, alpha: float, tolerance: float = 1e-5, most: int = 300
) -> tuple[Array, Array]:
    """Return (modes, traces, samples) and their (traces, modes) centres, from low to high.

    Parameters
    ----------
    traces : (traces, samples)
    starts : (modes,), first guesses at the centres.
    alpha : α, the penalty on bandwidth.
    tolerance : The change in one pass, as a fraction of the trace's energy, at which it stops.
    most : The greatest number of passes.
    """
    spectra = fft.dct(traces.astype(np.float32), norm="ortho")
    modes = np.zeros((len(starts), *spectra.shape), np.float32)
    centres = np.tile(starts.astype(np.float32)[:, None], len(traces))
    step = max(_AT_ONCE // traces.shape[1], 1)
    for first in range(0, len(traces), step):
        rows = slice(first, first + step)
        _iterate(spectra[rows], modes[:, rows], centres[:, rows], alpha, tolerance, most)
    order = np.argsort(centres, axis=0)
    modes = np.take_along_axis(modes, order[..., None], 0)
    return fft.idct(modes, norm="ortho"), np.take_along_axis(centres, order, 0).T


def _iterate(
    spectra: Array, modes: Array, centres: Array, alpha: float, tolerance: float, most: int
) -> None:
    count = spectra.shape[1]
    frequencies = np.arange(count, dtype=np.float32) / (2 * count)
    moments = np.stack([np.ones_like(frequencies), frequencies], axis=1)
    root = np.float32(np.sqrt(2 * alpha))
    active = np.arange(len(spectra))
    scaled = frequencies * root
    residual = spectra.copy()
    parts = modes.copy()
    at = centres.copy()
    allowed = tolerance * (spectra**2).sum(axis=1)
    for step in range(1, most + 1):
        checking = step % _CHECK_EVERY == 0 or step == most
        before = parts.copy() if checking else parts
        for part, centre in zip(parts, at, strict=True):
            residual += part
            work = scaled - (centre * root)[:, None]
            work *= work
            work += 1
            np.divide(residual, work, out=part)
            residual -= part
            total, first = (np.multiply(part, part, out=work) @ moments).T
            np.divide(first, total, out=centre, where=total > 0)
        if checking:
            modes[:, active] = parts
            centres[:, active] = at
            before -= parts
            moving = np.einsum("kij,kij->i", before, before) > allowed[active]
            if not moving.any():
                return
            active = active[moving]
            residual = residual[moving]
            parts = parts.compress(moving, 1)
            at = at[:, moving]
