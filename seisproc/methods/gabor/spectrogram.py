"""A gather's mean short-time power spectrum, and the coherence of its neighbouring traces."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter

from seisproc.arrays import TINY, Array
from seisproc.methods.gabor import constants
from seisproc.transforms.stft import STFT, power

_HANN_OVERLAP = 3  # frames over each sample, at which the STFT has a Hann window


@dataclass(frozen=True)
class Spectrogram:
    """The mean over a gather's traces of their short-time periodograms.

    Attributes
    ----------
    power : (frames, frequencies), as the variance of white noise of that density.
    weights : (frames,), the fraction of the traces that count in each.
    centres : (frames,), in samples from the first.
    coherence : (frames, frequencies), from 0 to 1. It is 0 for a dozen traces or fewer.
    window : (frame size,), with unit energy.
    traces : How many the gather has.
    """

    power: Array
    weights: Array
    centres: Array
    coherence: Array
    window: Array
    traces: int

    @property
    def is_white(self) -> bool:
        """Whether the spectrum is flat, to within what its scatter allows."""
        shapes = self.power / (self.power.mean(axis=1, keepdims=True) + TINY)
        bands = np.array_split(shapes.mean(axis=0)[1:], constants.WHITENESS_BANDS)
        levels = [band.mean() for band in bands]
        independent = self.power.size / (len(bands) * constants.WHITENESS_CELLS) * self.traces
        allowed = constants.WHITENESS_RATIO + constants.WHITENESS_SIGMAS / np.sqrt(independent)
        return bool(max(levels) <= allowed * min(levels))


def spectrogram(data: Array, usable: Array, size: int) -> Spectrogram:
    """Average the traces' periodograms, in Hann windows that lie within the usable samples.

    Parameters
    ----------
    data : (traces, samples)
    usable : (traces, samples), true for the samples that count.
    size : The length of a frame, in samples.
    """
    columns = np.flatnonzero(usable.any(axis=0))
    first = min(columns[0], max(columns[-1] + 1 - size, 0))
    span = slice(first, max(columns[-1] + 1, first + size))
    stft = STFT(span.stop - first, size, overlap=_HANN_OVERLAP)
    inside = (stft.starts >= 0) & (stft.starts + size <= stft.length)
    starts = first + stft.starts[inside]
    cover = stft.split(usable[:, span], 1)[:, inside] @ stft.window**2
    whole = cover >= constants.WHOLE_FRAME * cover.max()
    # The window is scaled to unit energy, so that white noise gives its own variance.
    window = stft.window / np.linalg.norm(stft.window)
    spectra = stft.spectra(data[:, span])[:, inside] * stft.overlap**0.5
    weights = _robust_weights(power(spectra), whole)
    spectra *= np.sqrt(weights)[..., None]

    # A long trace has more frames than the smooth model needs. The early ones tell most, so the
    # later ones are merged in growing groups.
    steps = np.arange(min(len(starts), constants.MOST_FRAMES))
    groups = (steps + (steps / len(steps)) ** 2 * (len(starts) - len(steps))).astype(int)
    frame_counts = weights.sum(axis=0, dtype=float)
    counts = np.add.reduceat(frame_counts, groups)
    measured = counts > 0
    counts = counts[measured]

    def merged(values: Array) -> Array:
        return np.add.reduceat(values, groups)[measured]

    cross_power, greatest_cross_power = _cross_powers(spectra)
    squared_coherence = merged(cross_power) / (merged(greatest_cross_power) + TINY)
    squared_coherence = uniform_filter(squared_coherence, constants.COHERENCE_SMOOTHING)
    return Spectrogram(
        power=merged(power(spectra).sum(axis=0, dtype=float)) / counts[:, None],
        weights=counts / len(data),
        centres=merged(frame_counts * starts) / counts + (size - 1) / 2,
        coherence=np.sqrt(np.clip(squared_coherence, 0, 1)),
        window=window,
        traces=len(data),
    )


def leakage_matrix(window: Array, frequencies: Array) -> Array:
    """Return the matrix from a true power spectrum to the expected periodogram.

    Parameters
    ----------
    window : (frame size,), with unit energy.
    frequencies : Those of the true spectrum, which are `OVERSAMPLING` times as dense as the bins.

    Returns
    -------
    (frequencies, bins)
    """
    size = 2 * (len(frequencies) - 1)
    response = np.abs(fft.fft(window.astype(float), size)) ** 2 / size
    true = np.arange(len(frequencies))[:, None]
    measured = np.arange(0, len(frequencies), constants.OVERSAMPLING)
    matrix = response[(measured - true) % size] + response[(measured + true) % size]
    matrix[[0, -1]] /= 2
    return matrix


def _robust_weights(powers: Array, whole: Array) -> Array:
    """Return (traces, frames) weights that keep outlying spectra, as of noisy traces, out.

    Each spectrum's shape is compared with the geometric mean of all at that time. The weight falls
    as the inverse square of its mean ratio, beyond a multiple of the median ratio.
    """
    if len(powers) < constants.FEWEST_TRACES_TO_WEIGHT:
        return whole.astype(np.float32)
    shapes = powers / (powers.mean(axis=2, keepdims=True) + TINY) + 1e-12
    shares = whole / np.maximum(whole.sum(axis=0), 1)
    typical_shape = np.exp(np.einsum("it,itf->tf", shares, np.log(shapes)))
    typical_shape = uniform_filter(typical_shape, constants.OUTLIER_SMOOTHING)
    ratios = (shapes / typical_shape).mean(axis=2) * whole
    limit = constants.OUTLIER_RATIO * np.median(ratios[whole])
    return (whole * np.minimum(limit / (ratios + TINY), 1) ** 2).astype(np.float32)


def _cross_powers(spectra: Array) -> tuple[Array, Array]:
    """Return the numerator and denominator of the squared coherence, as (frames, frequencies).

    With c the cross-spectra of adjacent traces in a group, they are |Σc|² and (Σ|c|)², each less
    the Σ|c|² that chance gives. Groups are summed by size, so that each may have its own dip.
    """
    cross = spectra[1:] * spectra[:-1].conj()
    numerator = np.zeros(spectra.shape[1:])
    denominator = np.zeros(spectra.shape[1:])
    groups = len(cross) // constants.COHERENCE_PAIRS
    if not groups:
        return numerator, denominator
    for pairs in np.array_split(cross, groups):
        by_chance = power(pairs).sum(axis=0)
        coherent = power(pairs.sum(axis=0)) - by_chance
        greatest = np.abs(pairs).sum(axis=0) ** 2 - by_chance
        scale = 1 / (np.sqrt(np.abs(greatest)) + TINY)
        numerator += coherent * scale
        denominator += greatest * scale
    return numerator, denominator
