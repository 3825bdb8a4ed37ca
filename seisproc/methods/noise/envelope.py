"""How loud a gather is from place to place, and how fast it oscillates."""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, median_filter

from seisproc.arrays import Array
from seisproc.transforms.patches import Frames, Patches, even_fast_length, power, three_point_sum

_FASTEST_FALL = 4.0  # of the envelope's power from one frame to the next
_OUTLIER = 4.0  # times its neighbours' power, beyond which a trace is held back


def lateral_median(values: Array, size: int) -> Array:
    """A running median down the traces, smoothed. It is taken at every few traces, for speed."""
    count = len(values)
    size = min(size, count)
    step = max(size // 4, 1)
    starts = np.unique([*range(0, count - size + 1, step), count - size])
    windows = np.sort(np.lib.stride_tricks.sliding_window_view(values, size, axis=0)[starts])
    medians = (windows[..., (size - 1) // 2] + windows[..., size // 2]) / 2
    place = np.interp(np.arange(count), starts + (size - 1) / 2, np.arange(len(starts)))
    below = place.astype(int)
    share = (place - below).astype(values.dtype).reshape(-1, *[1] * (values.ndim - 1))
    return medians[below] * (1 - share) + medians.take(below + 1, axis=0, mode="clip") * share


def fill_gaps(values: Array, known: Array) -> Array:
    """(traces, frames) with each unknown value from the nearest known one, in time or across."""
    if known.all() or not known.any():
        return values
    for _ in range(2):
        index = np.arange(known.shape[1])
        before = np.maximum.accumulate(np.where(known, index, -len(index)), axis=1)
        after = np.minimum.accumulate(np.where(known, index, 3 * len(index))[:, ::-1], axis=1)[
            :, ::-1
        ]
        nearest = np.where(index - before <= after - index, before, after).clip(0, len(index) - 1)
        values = np.take_along_axis(values, nearest, axis=1).T
        known = np.broadcast_to(known.any(axis=1), values.shape)
    return values


def envelope(data: Array, cover: Array, frames: Frames) -> tuple[Array, Array]:
    """(the smooth power that neighbours share, how far each trace exceeds it) by trace and frame.

    `cover` is that of the live samples. The second is 1 for all but outstandingly loud traces.
    """
    own = fill_gaps(frames.cover(data**2, 1) / np.maximum(cover, 1e-3), cover > 0.1)
    own = np.log(own + 1e-12 * own.mean() + 1e-30)
    ramp = np.log(_FASTEST_FALL, dtype=np.float32) * np.arange(frames.count, dtype=np.float32)
    falling = np.maximum.accumulate(own + ramp, axis=1) - ramp
    rising = np.maximum.accumulate((own - ramp)[:, ::-1], axis=1)[:, ::-1] + ramp
    own = three_point_sum(np.maximum(falling, rising), 1) / 3
    shared = gaussian_filter1d(median_filter(own, (7, 1), mode="mirror"), 1.5, axis=0)
    return np.exp(shared), np.maximum(np.exp(own - shared) / _OUTLIER, 1)


def dominant_period(data: Array, live: Array) -> float:
    """The mean period of what is coherent between traces, in samples."""
    start = max(len(data) - 96, 0) // 2
    data, live = data[start : start + 96], live[start : start + 96]
    size = even_fast_length(min(data.shape[1], 256))
    patches = Patches(data.shape, even_fast_length(min(len(data), 16)), size)
    shared, excess = envelope(data, patches.time.cover(live, 1), patches.time)
    levelled = data * patches.time.spread((shared * excess) ** -0.5)
    spectra = power(patches.forward(levelled))
    floor = np.sort(spectra, axis=1)[:, spectra.shape[1] // 2, None].mean(axis=0)
    coherent = np.maximum(spectra - 16 * floor, 0).sum(axis=(0, 1, 2))
    weights = (coherent + 1e-4 * spectra.sum(axis=(0, 1, 2)))[2:] + 1e-30
    return float(np.clip(1 / np.average(fft.rfftfreq(size)[2:], weights=weights), 4, 64))
