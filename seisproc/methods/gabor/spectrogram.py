"""A gather's mean short-time power spectrum."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter

from seisproc.arrays import Array
from seisproc.transforms.stft import STFT, power

_MOST_FRAMES = 48
_NEIGHBOURS = 12
FINE = 2  # frequencies of a model for each measured one
COHERENT = 0.5  # the coherence at which a gather's traces share their signal


@dataclass(frozen=True)
class Spectrogram:
    power: Array  # (frames, frequencies), as the variance of white noise of that density
    weights: Array  # (frames,): the share of the traces that count in each
    centres: Array  # in samples from the first
    incoherent: Array | None  # the part that does not repeat between traces, if most does
    coherence: Array  # of neighbouring traces, from 0 to 1; 0 for a dozen traces or fewer
    window: Array
    traces: int

    @property
    def featureless(self) -> bool:
        """Whether the spectrum is that of white noise, to within what its scatter allows."""
        shapes = self.power / (self.power.mean(axis=1, keepdims=True) + 1e-300)
        bands = [band.mean() for band in np.array_split(shapes.mean(axis=0)[1:], 6)]
        count = self.power.size / 18 * self.traces
        return bool(max(bands) <= (1.15 + 6 / np.sqrt(count)) * min(bands))


def spectrogram(data: Array, usable: Array, size: int) -> Spectrogram:
    """The mean over traces, in Hann windows that lie within `usable`."""
    columns = np.flatnonzero(usable.any(axis=0))
    first = min(columns[0], max(columns[-1] + 1 - size, 0))
    span = slice(first, max(columns[-1] + 1, first + size))
    frames = STFT(span.stop - first, size, overlap=3)
    inside = (frames.starts >= 0) & (frames.starts + size <= frames.length)
    starts = first + frames.starts[inside]
    cover = frames.split(usable[:, span], 1)[:, inside] @ frames.window**2
    whole = cover >= 0.999 * cover.max()
    # The window is scaled to unit energy, so that white noise gives its own variance.
    window = frames.window / np.linalg.norm(frames.window)
    spectra = frames.spectra(data[:, span])[:, inside] * frames.overlap**0.5
    spectra *= np.sqrt(weights := _frame_weights(power(spectra), whole))[..., None]
    # A long trace has more frames than the smooth model needs; the early ones tell most.
    steps = np.arange(min(len(starts), _MOST_FRAMES))
    groups = steps + (steps / len(steps)) ** 2 * (len(starts) - len(steps))
    counts = weights.sum(axis=0, dtype=float)
    totals = power(spectra).sum(axis=0, dtype=float), *_pairs(spectra), counts * starts, counts
    sums, alike, both, times, counts = (np.add.reduceat(x, groups.astype(int)) for x in totals)
    seen = counts > 0
    mean = sums[seen] / counts[seen, None]
    centres = times[seen] / counts[seen] + (size - 1) / 2
    coherence = np.sqrt(np.clip(uniform_filter(alike[seen] / (both[seen] + 1e-300), (5, 3)), 0, 1))
    incoherent = _incoherent(mean, coherence)
    shares = counts[seen] / len(data)
    return Spectrogram(mean, shares, centres, incoherent, coherence, window, len(data))


def blur_matrix(window: Array, frequencies: Array) -> Array:
    """The matrix from a spectrum at fine `frequencies` to what the window measures of it."""
    size = 2 * (len(frequencies) - 1)
    response = np.abs(fft.fft(window.astype(float), size)) ** 2 / size
    fine = np.arange(len(frequencies))[:, None]
    measured = np.arange(0, len(frequencies), FINE)
    both = response[(measured - fine) % size] + response[(measured + fine) % size]
    both[[0, -1]] /= 2
    return both


def _frame_weights(powers: Array, whole: Array) -> Array:
    """Weights by trace and frame that keep odd spectra, as of noisy traces, out of the mean."""
    if len(powers) < 8:
        return whole.astype(np.float32)
    shapes = powers / (powers.mean(axis=2, keepdims=True) + 1e-30) + 1e-12
    geometric_mean = np.exp(
        np.einsum("it,itf->tf", whole / np.maximum(whole.sum(0), 1), np.log(shapes))
    )
    oddity = (shapes / uniform_filter(geometric_mean, (1, 3))).mean(axis=2) * whole
    typical = np.median(oddity[whole])
    return (whole * np.minimum(3 * typical / (oddity + 1e-30), 1) ** 2).astype(np.float32)


def _pairs(spectra: Array) -> tuple[Array, Array]:
    """Sums over groups of neighbours: the size of their cross-spectrum, and their power.

    Every pair of adjacent traces is in one group, of at least a dozen.
    """
    cross = spectra[1:] * spectra[:-1].conj()
    if not (groups := len(cross) // _NEIGHBOURS):
        return np.zeros(spectra.shape[1:]), np.zeros(spectra.shape[1:])
    sizes = np.zeros(spectra.shape[1:])
    both = np.zeros(spectra.shape[1:])
    for pairs in np.array_split(cross, groups):
        by_chance = power(pairs).sum(axis=0)
        size = power(pairs.sum(axis=0)) - by_chance
        total = np.abs(pairs).sum(axis=0) ** 2 - by_chance
        scale = 1 / (np.sqrt(np.abs(total)) + 1e-30)
        sizes += size * scale
        both += total * scale
    return sizes, both


def _incoherent(mean: Array, coherence: Array) -> Array | None:
    best = coherence.max(axis=1, keepdims=True)
    if (
        np.median(best) < COHERENT
        or np.average(coherence, None, mean / (mean.max(axis=1, keepdims=True) + 1e-300) + 1e-30)
        < 0.3
    ):
        return None
    noise = uniform_filter(
        np.log(mean * (1 - coherence / (best + 1e-9)).clip(0.01, 0.95) + 1e-300), (3, 3)
    )
    noise = np.exp(noise)
    # The fit has its own term for white noise, and finds that more surely.
    shapes = np.median(noise / noise.mean(axis=1, keepdims=True), axis=0)
    return None if shapes[-len(shapes) // 3 :].mean() > 0.1 else noise
