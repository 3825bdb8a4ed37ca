"""How well events carry on from each line of a cube to the next, whatever their dip."""

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms.stft import STFT, even_fast_length, power

_MOST_LINES = 32
_BOX = 8
_SAMPLES = 48  # that are looked at; summed each way; in a frame


def continuity(data: Array) -> tuple[float, float]:
    """From inline to inline and from crossline to crossline, as multiples of chance.

    Each is the power of the cross-spectrum of neighbours, summed over a small box. What chance
    gives is taken off: the same sum, with one neighbour moved in time.
    """
    starts = [max(count - _MOST_LINES, 0) // 2 for count in data.shape[:2]]
    middle = data[tuple(slice(start, start + _MOST_LINES) for start in starts)]
    data = middle if middle.any(axis=2).mean() > 0.5 else data
    frames = STFT(data.shape[2], even_fast_length(min(_SAMPLES, data.shape[2] / 2)))
    spectra = frames.spectra(data.reshape(-1, data.shape[2]))
    level = power(spectra).mean(axis=(0, 2))[:, None]
    spectra = (spectra / np.sqrt(level + 1e-6 * level.mean() + 1e-20)).reshape(
        *data.shape[:2], *spectra.shape[1:]
    )
    boxes = [min(_BOX, max(count - 1, 1)) for count in data.shape[:2]]

    def shared(first: Array, second: Array) -> float:
        sums = first * second.conj()
        for axis, box in enumerate(boxes):
            lines = sums.swapaxes(0, axis)[: sums.shape[axis] // box * box]
            sums = lines.reshape(-1, box, *lines.shape[1:]).sum(axis=1).swapaxes(0, axis)
        return float(power(sums).mean()) if sums.size else 0.0

    pairs = (spectra[1:], spectra[:-1]), (spectra[:, 1:], spectra[:, :-1])
    chance = [shared(a, np.roll(b, 2, axis=2)) for a, b in pairs]
    first, second = (
        (shared(*x) - c) / (np.mean(chance) + 1e-30) for x, c in zip(pairs, chance, strict=True)
    )
    return float(first), float(second)
