"""Finds where gathers begin from a few headers, so that a file can be shared out unread."""

from collections.abc import Iterator

import numpy as np

from seisproc.engine.direct.feed import Feed

_AROUND = 24  # traces on each side of a change of key: more than a shot has auxiliary ones
_TRIED_PLACES = 16


def runs_of_gathers(feed: Feed, start: int, traces: int) -> Iterator[range]:
    """The rows from `start` on, in whole gathers of at least so many traces together."""
    while start < feed.total:
        stop = _next_gather(feed, start + traces, feed.total)
        yield range(start, stop)
        start = stop


def gathers_are_within(feed: Feed, traces: int) -> bool:
    """Whether they are no longer than this, at places spread over the file."""
    places = range(1, feed.total - traces, max(feed.total // _TRIED_PLACES, 1))
    return all(_next_gather(feed, row, row + traces) < row + traces for row in places)


def _next_gather(feed: Feed, row: int, limit: int) -> int:
    """A row from `row` on, and not far, at which a gather begins; or `limit`."""
    while row < limit and (change := _change_of_key(feed, row, limit)) < limit:
        # A dead trace or one wild offset changes the key too, so the rules of gathers decide.
        start = max(change - _AROUND, 0)
        stop = min(change + _AROUND, feed.total)
        gathers = np.concatenate([traces.info["gather"] for traces in feed.traces(start, stop)])
        starts = start + 1 + np.flatnonzero(np.diff(gathers))
        if (starts := starts[starts >= row]).size:
            return min(int(starts[0]), limit)
        row = change + 1
    return limit


def _change_of_key(feed: Feed, row: int, limit: int) -> int:
    """A row from `row` on whose key differs from that of the row before it; or `limit`."""

    def key(at: int) -> list[float]:
        return feed.grouping.key.values(
            feed.file.headers(np.array([at])), feed.file.layout
        ).tolist()

    first = key(row - 1)
    same = row - 1
    other = row
    while key(other) == first:
        if other == limit - 1:
            return limit
        same, other = other, min(other + 4 * (other - same), limit - 1)
    while other - same > 1:
        middle = (same + other) // 2
        same, other = (middle, other) if key(middle) == first else (same, middle)
    return other
