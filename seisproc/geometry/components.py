"""Tells apart the components of a gather, such as pressure and vertical motion."""

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.paths import FEWEST_TRACES
from seisproc.geometry.similarity import SURE, advantage, neighbour_similarity

_MOST_COMPONENTS = 4  # that are told apart with no trace codes
_CLEARLY = 1.5  # times as similar within a component as between them; chosen


def component_rows(info: Array, samples: Array) -> list[Array]:
    """The rows of each component. Dead and auxiliary traces name none, and join a neighbour."""
    rows = np.arange(len(info))
    codes = info["component"]
    coded = ~(info["dead"] | info["auxiliary"])
    if not coded.any():
        return [rows]
    if np.ptp(codes[coded]):
        codes = _filled(codes, coded, info["auxiliary"])
        parts = [rows[codes == code] for code in dict.fromkeys(codes.tolist())]
        return [rows] if _is_one_line(info, samples, parts) else parts
    recorded = rows[~info["auxiliary"]]
    if (count := _uncoded(info["offset"][recorded], samples, recorded)) == 1:
        return [rows]
    return [rows[~np.isin(rows, recorded) | np.isin(rows, recorded[::count])]] + [
        recorded[first::count] for first in range(1, count)
    ]


def _is_one_line(info: Array, samples: Array, parts: list[Array]) -> bool:
    """Whether the codes are at fault: no place has two, and the traces join up as they are."""
    ends = [info[name] for name in ("offset", "receiver") if np.diff(info[name]).any()]
    places = ends[-1] if ends else info["cdp"]
    if np.intersect1d(places[parts[0]], places[np.concatenate(parts[1:])]).size:
        return False
    return advantage(samples, np.arange(len(info)), np.concatenate(parts)) > SURE


def _filled(codes: Array, coded: Array, auxiliary: Array) -> Array:
    """A dead trace takes the code that the pattern of the others gives its place."""
    rows = np.flatnonzero(~auxiliary)
    sequence = codes[rows]
    known = coded[rows]

    def repeats(period: int) -> float:
        both = known[period:] & known[:-period]
        return float((sequence[period:] == sequence[:-period])[both].sum() / max(both.sum(), 1))

    period = max(range(1, len(set(sequence[known].tolist())) + 1), key=repeats)
    for row in np.flatnonzero(~known):
        peers = np.flatnonzero(known & ((np.arange(len(rows)) - row) % period == 0))
        peers = peers if peers.size else np.flatnonzero(known)
        sequence[row] = sequence[peers[np.abs(peers - row).argmin()]]
    return sequence[np.searchsorted(rows, np.arange(len(codes))).clip(max=len(rows) - 1)]


def _uncoded(offsets: Array, samples: Array, rows: Array) -> int:
    """How many components are interleaved, by an offset that repeats and samples that do too."""
    count = int(np.argmax(offsets != offsets[0]))
    if not 1 < count <= min(_MOST_COMPONENTS, len(rows) // FEWEST_TRACES) or len(rows) % count:
        return 1
    if np.ptp(offsets.reshape(-1, count), axis=1).any():
        return 1
    apart, together = (neighbour_similarity(samples, rows[::step]).mean() for step in (count, 1))
    return count if apart > _CLEARLY * together else 1
