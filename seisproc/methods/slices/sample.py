"""The traces of the sample as one gather, from which the whole file's estimates come."""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.geometry.gather import Gather

_SLIVER_SAMPLES = 4  # a shorter span of --times was probably given in seconds; chosen


def pooled(sample: list[Gather]) -> Gather:
    """Join the live traces, each once. A cube's go by inline, however the file is sorted.

    Parameters
    ----------
    sample : Gathers from across the file.
    """
    parts = [gather.select(gather.own & gather.live.any(axis=1)) for gather in sample]

    def joined(name: str) -> Array:
        return np.concatenate([getattr(part, name) for part in parts])

    cube = parts[0].bins is not None
    unit = max(part.unit for part in parts)
    data = np.concatenate([part.data * np.float32(part.unit / unit) for part in parts])
    live, delays, numbers, own = map(joined, ("live", "delays", "numbers", "own"))
    whole = Gather(data, parts[0].dt, live, delays, numbers, own, unit=unit)
    if not cube:
        return whole
    bins = joined("bins")
    return replace(whole, bins=bins, areal=True).select(np.lexsort(bins.T[::-1]))


def levelled(gather: Gather, most: int) -> Gather:
    """Pick traces evenly, take out their bias, and scale them to an RMS of 1 or less.

    None is left louder than the median. The same traces are picked from a reversed gather.

    Parameters
    ----------
    gather : The traces.
    most : About how many to pick.
    """
    last = len(gather.data) - 1
    rows = np.linspace(0, last, most).round().astype(int)
    few = gather.select(np.union1d(rows, last - rows))
    counts = few.live.sum(axis=1, keepdims=True)
    data = few.data.astype(float)
    data -= few.live * data.sum(axis=1, keepdims=True) / counts
    rms = np.sqrt((data**2).sum(axis=1, keepdims=True) / counts)
    data /= np.maximum(rms, np.median(rms)) + 1e-300
    return replace(few, data=data.astype(np.float32), unit=1.0)


def true_times(gather: Gather) -> Array:
    """Return times in seconds, as (traces, samples); one row if all traces start together.

    Parameters
    ----------
    gather : The traces.
    """
    delays = gather.delays[:1] if np.ptp(gather.delays) == 0 else gather.delays
    return delays[:, None] + np.arange(gather.data.shape[1]) * gather.dt


def check_times(gather: Gather, times: tuple[float, float]) -> None:
    """Refuse times of interest that miss the data.

    Parameters
    ----------
    gather : The traces.
    times : The first and last, in seconds.
    """
    start, end = times
    held = np.broadcast_to(true_times(gather), gather.live.shape)[gather.live]
    in_seconds = start >= 0 and 1e3 * end < held.max() and end - start < _SLIVER_SAMPLES * gather.dt
    if end < held.min() or start > held.max() or in_seconds:
        raise UsageError(
            f"--times, {1e3 * start:g} to {1e3 * end:g} ms, misses the data, which run from "
            f"{1e3 * held.min():g} to {1e3 * held.max():g} ms."
        )
