"""The dominant frequency of a gather, in cycles per sample.

It is the centre of a spectrum, which is weighted by what the caller is to keep: the energy that
neighbours share, or all of it with every moment alike. The constants are empirical: they were set
by trial on the synthetic models.
"""

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.estimators.gain import envelope
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.stft import STFT, as_planes, even_fast_length, planar_power, power

_MOST_TRACES = 96  # in the middle of the gather; more change little
_PATCH = 16, 256  # traces, samples
_COHERENT = 16  # times the median power over the wavenumbers, which noise all but never reaches
_PERIODS = 4, 64  # in samples: the range that the lateral filters' windows are made for
_FRAME_SECONDS = 0.4  # resolves ground roll from reflections


def dominant_frequency(
    data: Array, live: Array, dt: float | None = None, coherent: bool = False
) -> float:
    """The mean frequency of the `coherent` energy; or else the median of all, which needs `dt`."""
    if coherent:
        frequencies, weights = _coherent_spectrum(data, live)
        return float(np.clip(np.average(frequencies, weights=weights), *1 / np.flip(_PERIODS)))
    assert dt is not None
    frames = STFT(data.shape[1], even_fast_length(min(_FRAME_SECONDS / dt, data.shape[1])))
    upper_edges = fft.rfftfreq(frames.size) + 0.5 / frames.size
    median = spectral_quantiles(upper_edges, _time_balanced_spectrum(data, frames), 0.5)
    return float(np.clip(median, 1.5 / frames.size, 1 / _PERIODS[0]))


def spectral_quantiles(frequencies: Array, weights: Array, shares: float | list[float]) -> Array:
    """The frequencies under which these shares of a spectrum lie."""
    running = np.cumsum(weights)
    return np.interp(np.multiply(shares, running[-1]), running, frequencies)


def _coherent_spectrum(data: Array, live: Array) -> tuple[Array, Array]:
    start = max(len(data) - _MOST_TRACES, 0) // 2
    data = data[start : start + _MOST_TRACES]
    live = live[start : start + _MOST_TRACES]
    traces, size = (even_fast_length(min(pair)) for pair in zip(data.shape, _PATCH, strict=True))
    patches = LocalFK(data.shape, traces, size)
    shared, excess = envelope(data, live, patches.time)
    evened = data * patches.time.spread(1 / np.sqrt(shared * excess))
    spectra = planar_power(next(patches.strips(as_planes(patches.time.spectra(evened)))))
    floor = kernels.order_statistic(spectra.swapaxes(0, 1), traces // 2).mean(axis=0)
    coherent, whole = (
        kernels.sum(x.reshape(-1, *floor.shape), 0)[0].sum(axis=0)
        for x in (kernels.maximum(spectra - _COHERENT * floor, 0), spectra)
    )
    # A trace of the whole spectrum answers where nothing is coherent. A bias fills two bins.
    return fft.rfftfreq(size)[2:], (coherent + 1e-4 * whole)[2:] + 1e-30


def _time_balanced_spectrum(data: Array, frames: STFT) -> Array:
    """What stands above white noise, with each frame scaled to about the same power."""
    spectra = power(frames.spectra(data.astype(np.float32)))
    totals = spectra.sum(axis=2, keepdims=True)
    median_total = np.median(totals[totals >= min(totals.max(), 1e-30)])
    mean = (spectra / (totals + median_total + 1e-30)).sum(axis=(0, 1))
    mean[0] = 0
    return np.maximum(mean - np.median(mean), 0) + 1e-30
