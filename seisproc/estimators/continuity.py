"""How well events carry on from each line of a cube to the next, whatever their dip."""

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.transforms.stft import STFT, even_fast_length, power

# Chosen, not fitted.
_MOST_LINES = 32  # each way, in the middle of the tile, that are looked at
_BOX_LINES = 8  # each way, over which a dip is taken to be constant
_FRAME_SAMPLES = 48
_CHANCE_SHIFT = 2  # frames, which is the least shift at which two frames share no sample
_GAIN_FLOOR = 1e-6  # of the mean power, under which a frame is not scaled up further


def continuity(data: Array) -> tuple[float, float]:
    """Measure the lateral coherence of a cube in each of its two directions.

    Each figure is the power of the cross-spectrum of neighbouring traces, summed over a small box.
    The same sum with one neighbour shifted in time is what chance gives, and is subtracted.

    Parameters
    ----------
    data : (inlines, crosslines, samples)

    Returns
    -------
    The coherence from inline to inline and from crossline to crossline, as multiples of chance.
    """
    starts = [max(count - _MOST_LINES, 0) // 2 for count in data.shape[:2]]
    middle = data[tuple(slice(start, start + _MOST_LINES) for start in starts)]
    if middle.any(axis=2).mean() > 0.5:
        data = middle
    inlines, crosslines, samples = data.shape
    frames = STFT(samples, even_fast_length(min(_FRAME_SAMPLES, samples / 2)))
    spectra = frames.spectra(data.reshape(-1, samples))
    level = power(spectra).mean(axis=(0, 2))[:, None]
    spectra = spectra / np.sqrt(level + _GAIN_FLOOR * level.mean() + TINY)
    spectra = spectra.reshape(inlines, crosslines, *spectra.shape[1:])
    box = [min(_BOX_LINES, max(count - 1, 1)) for count in (inlines, crosslines)]

    found = []
    chance = []
    for first, second in (spectra[1:], spectra[:-1]), (spectra[:, 1:], spectra[:, :-1]):
        found.append(_cross_power(first, second, box))
        chance.append(_cross_power(first, np.roll(second, _CHANCE_SHIFT, axis=2), box))
    excess = np.subtract(found, chance) / (np.mean(chance) + TINY)
    return float(excess[0]), float(excess[1])


def _cross_power(first: Array, second: Array, box: list[int]) -> float:
    """Return the mean power of the cross-spectrum's sums over boxes of so many lines."""
    sums = first * second.conj()
    for axis, size in enumerate(box):
        lines = sums.swapaxes(0, axis)[: sums.shape[axis] // size * size]
        sums = lines.reshape(-1, size, *lines.shape[1:]).sum(axis=1).swapaxes(0, axis)
    return float(power(sums).mean()) if sums.size else 0.0
