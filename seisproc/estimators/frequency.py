"""The dominant frequency of a gather, in cycles per sample.

It is the centre of a mean short-time power spectrum, from which the noise floor is subtracted
(spectral subtraction; Boll, 1979). There are two, by what the caller is to keep:

- the centroid of the coherent power: in local f-k spectra, what stands far above the median over
  the wavenumbers;
- the median frequency of all power above white noise, with loud and quiet frames counting alike.

The constants were set by trial on the synthetic models.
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
_LOWEST_BINS = 1.5  # of such a frame's spectrum; a lower frequency is not resolved
_INCOHERENT_WEIGHT = 1e-4  # of all the power, which gives the answer where nothing is coherent


def dominant_frequency(
    data: Array, live: Array, dt: float | None = None, coherent: bool = False
) -> float:
    """Estimate a gather's dominant frequency.

    Parameters
    ----------
    data : (traces, samples), zero where it is not live.
    live : (traces, samples), true for the samples that count.
    dt : The sample interval, in seconds. It is not needed with `coherent`.
    coherent : Whether to count only the power that neighbouring traces share.

    Returns
    -------
    The frequency, in cycles per sample.
    """
    if coherent:
        frequencies, weights = _coherent_spectrum(data, live)
        return float(np.clip(np.average(frequencies, weights=weights), *1 / np.flip(_PERIODS)))
    assert dt is not None
    frames = STFT(data.shape[1], even_fast_length(min(_FRAME_SECONDS / dt, data.shape[1])))
    upper_edges = fft.rfftfreq(frames.size) + 0.5 / frames.size
    median = spectral_quantiles(upper_edges, _time_balanced_spectrum(data, frames), 0.5)
    return float(np.clip(median, _LOWEST_BINS / frames.size, 1 / _PERIODS[0]))


def spectral_quantiles(frequencies: Array, weights: Array, shares: float | list[float]) -> Array:
    """Find the frequencies under which given shares of a spectrum lie.

    Parameters
    ----------
    frequencies : (bins,), rising, in any unit.
    weights : (bins,): the spectrum, not negative.
    shares : From 0 to 1.
    """
    running = np.cumsum(weights)
    return np.interp(np.multiply(shares, running[-1]), running, frequencies)


def _coherent_spectrum(data: Array, live: Array) -> tuple[Array, Array]:
    start = max(len(data) - _MOST_TRACES, 0) // 2
    data = data[start : start + _MOST_TRACES]
    live = live[start : start + _MOST_TRACES]
    traces = even_fast_length(min(len(data), _PATCH[0]))
    size = even_fast_length(min(data.shape[1], _PATCH[1]))
    patches = LocalFK(data.shape, traces, size)
    shared, excess = envelope(data, live, patches.time)
    balanced = data * patches.time.spread(1 / np.sqrt(shared * excess))
    spectra = planar_power(next(patches.strips(as_planes(patches.time.spectra(balanced)))))
    floor = kernels.order_statistic(spectra.swapaxes(0, 1), traces // 2).mean(axis=0)

    def by_frequency(values: Array) -> Array:
        return kernels.sum(values.reshape(-1, *floor.shape), 0)[0].sum(axis=0)

    coherent = by_frequency(np.maximum(spectra - _COHERENT * floor, 0))
    spectrum = coherent + _INCOHERENT_WEIGHT * by_frequency(spectra)
    return fft.rfftfreq(size)[2:], spectrum[2:] + 1e-30  # a DC bias fills the first two bins


def _time_balanced_spectrum(data: Array, frames: STFT) -> Array:
    """Return the power above white noise, with each frame scaled to about the same power."""
    spectra = power(frames.spectra(data.astype(np.float32)))
    totals = spectra.sum(axis=2, keepdims=True)
    median_total = np.median(totals[totals >= min(totals.max(), 1e-30)])
    mean = (spectra / (totals + median_total + 1e-30)).sum(axis=(0, 1))
    mean[0] = 0
    return np.maximum(mean - np.median(mean), 0) + 1e-30
