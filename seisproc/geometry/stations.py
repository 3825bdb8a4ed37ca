"""Which traces share a source, and which a receiver."""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array

STATION_FIELDS = "source", "receiver", "record", "cdp"
_FEWEST = 6  # stations, and traces of the usual one; with fewer, a static would only fit noise
_OFF_STATION = 0.25  # of a CMP interval, by which a position that is worked out may miss one
_DECIMALS = 4  # of a coordinate; the finest scalar of SEG-Y gives no more


@dataclass(frozen=True)
class StationKey:
    """What tells the sources, or the receivers, apart in any file of a survey.

    Coordinates do. Without them a source is a field record, and a receiver's place in CMP intervals
    follows from the CMP number and the signed offset.
    """

    field: str  # one of STATION_FIELDS
    cmps_per_offset: float = 0.0
    first_cmp: float = 0.0

    def labels(self, info: Array) -> Array:
        """Return each trace's `station_label`, from its headers as they were stated."""
        stated = info["stated"] if "stated" in (info.dtype.names or ()) else info
        if self.field == "cdp":
            places = info["cdp"] + self.cmps_per_offset * stated["offset"]
            return station_label(np.rint(places - self.first_cmp))
        return station_label(info["record"] if self.field == "record" else stated[self.field])


@dataclass(frozen=True)
class Stations:
    """The sources of some traces, or their receivers, in their order along the line."""

    key: StationKey
    labels: Array  # (stations,)
    numbers: Array  # (traces,), each one's station, from 0


def station_label(values: Array) -> Array:
    """Return complex numbers that are equal for one station, even after they were written out."""
    return np.round(values.astype(complex), _DECIMALS)


def find_stations(info: Array) -> list[Stations]:
    """Find the sources and the receivers, or whichever of the two the headers give.

    Parameters
    ----------
    info : (traces,), with the fields `source`, `receiver`, `record`, `cdp` and `offset`.
    """
    sources = StationKey("source" if _varies(info["source"]) else "record")
    receivers = (
        StationKey("receiver")
        if _varies(info["receiver"])
        else _by_place(info, sources.labels(info))
    )
    found = []
    for key in filter(None, [sources, receivers]):
        labels, stations = np.unique(key.labels(info), return_inverse=True)
        counts = np.bincount(stations)
        if min(len(counts), np.median(counts)) >= _FEWEST:
            along_the_line = np.argsort(np.bincount(stations, info["cdp"]) / counts, kind="stable")
            numbers = np.argsort(along_the_line)[stations]
            found.append(Stations(key, labels[along_the_line], numbers))
    return found


def _varies(values: Array) -> bool:
    return bool((values != values[0]).any())


def _by_place(info: Array, sources: Array) -> StationKey | None:
    """Within a shot, the midpoint moves half as far as the receiver."""
    shots = np.unique(sources, return_inverse=True)[1]
    cdps, offsets = (
        x - (np.bincount(shots, x) / np.bincount(shots))[shots]
        for x in (info["cdp"], info["offset"])
    )
    if not offsets.any():
        return None
    slope = float(cdps @ offsets / (offsets @ offsets))
    if np.abs(cdps - slope * offsets).mean() > 2 * _OFF_STATION:  # unsigned offsets, or 3-D
        return None
    return StationKey("cdp", slope, float((info["cdp"] + slope * info["offset"]).min()))
