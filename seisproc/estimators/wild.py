"""Wild samples: values so large that they can only be a fault of the recorder or of the file.

They are outliers by a fixed ratio to a high quantile of the magnitudes.
"""

import numpy as np

from seisproc.arrays import Array

# The peak of a raw shot is at most 300 times this quantile of its magnitudes, on 39 field records.
_QUANTILE = 0.99
WILD_RATIO = 1e3
_WAVEFORM = 0.01  # of a peak: both its neighbours are larger if it belongs to a wavelet
_FIRST_PART = 8  # one in so many samples are counted first; it changes no result


def wild_samples(samples: Array, live: Array) -> Array | None:
    """Find the samples that exceed 1,000 times the 99th percentile of the magnitudes.

    Test signals are not wild: an impulse on a constant background, or a wavelet on a faint one.

    Parameters
    ----------
    samples : (traces, samples)
    live : (traces, samples), true for the samples that count, which are finite.

    Returns
    -------
    (traces, samples), true at the wild ones; or None if there are none.
    """
    values = samples.reshape(-1) if live.all() else samples[live]
    peak = max(float(values.max(initial=0)), -float(values.min(initial=0)))
    # Nearly every gather is cleared by a count in one part of it, far sooner than by the quantile.
    for part in values[: values.size // _FIRST_PART], values:
        if np.count_nonzero(np.abs(part) > peak / WILD_RATIO) > (1 - _QUANTILE) * values.size + 2:
            return None
    sizes = np.abs(values)
    limit = WILD_RATIO * _nonzero_quantile(sizes)
    if peak <= limit or np.ptp(values[sizes <= limit]) == 0:
        return None
    magnitudes = np.where(live, np.abs(samples), 0)
    wild = (magnitudes > limit) & ~_peaks_in_wavelet(magnitudes)[:, None]
    return wild if wild.any() else None


def _peaks_in_wavelet(magnitudes: Array) -> Array:
    """Tell whether each trace's largest sample has a neighbour of like size on both sides."""
    padded = np.pad(magnitudes, ((0, 0), (1, 1)), "reflect")
    rows = np.arange(len(magnitudes))
    at = magnitudes.argmax(axis=1)
    smaller = np.minimum(padded[rows, at], padded[rows, at + 2])
    return smaller > _WAVEFORM * magnitudes[rows, at]


def _nonzero_quantile(magnitudes: Array) -> float:
    magnitudes = magnitudes[magnitudes > 0]
    if not magnitudes.size:
        return 0.0
    rank = int(_QUANTILE * (magnitudes.size - 1))
    return float(np.partition(magnitudes, rank)[rank])
