"""Which traces share a source, and which a receiver."""

import numpy as np

from seisproc.arrays import Array

_FEWEST = 6  # stations, and traces of the usual one; with fewer, a static would only fit noise
_OFF_STATION = 0.25  # of a CMP interval, by which a position that is worked out may miss one


def station_numbers(info: Array) -> list[Array]:
    """Number the sources and the receivers from 0, in their order along the line.

    Coordinates tell the stations apart. Without them a source is a field record, and a receiver's
    place follows from the CMP number and the signed offset.

    Parameters
    ----------
    info : (traces,), with the fields `source`, `receiver`, `record`, `cdp` and `offset`.

    Returns
    -------
    An array (traces,) for each of the two kinds that the headers give.
    """
    sources = info["source"] if _varies(info["source"]) else info["record"]
    receivers = info["receiver"] if _varies(info["receiver"]) else _places(info, sources)
    found = []
    for keys in sources, receivers:
        stations = np.unique(keys, return_inverse=True)[1]
        counts = np.bincount(stations)
        if min(len(counts), np.median(counts)) >= _FEWEST:
            along_the_line = np.argsort(np.bincount(stations, info["cdp"]) / counts, kind="stable")
            found.append(np.argsort(along_the_line)[stations])
    return found


def _varies(values: Array) -> bool:
    return bool((values != values[0]).any())


def _places(info: Array, sources: Array) -> Array:
    """In CMP intervals. Within a shot, the midpoint moves half as far as the receiver."""
    nowhere = np.zeros(len(info))
    shots = np.unique(sources, return_inverse=True)[1]
    cdps, offsets = (
        x - (np.bincount(shots, x) / np.bincount(shots))[shots]
        for x in (info["cdp"], info["offset"])
    )
    if not offsets.any():
        return nowhere
    slope = cdps @ offsets / (offsets @ offsets)
    if np.abs(cdps - slope * offsets).mean() > 2 * _OFF_STATION:  # unsigned offsets, or 3-D
        return nowhere
    places = info["cdp"] + slope * info["offset"]
    return np.rint(places - places.min())
