"""What a method is given: neighbouring traces, and where they stand."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.parameters.options import flag


@dataclass(frozen=True)
class Gather:
    """A spread, or one tile of a long one, in its order on the ground.

    `data` is finite float32 with an RMS near 1, and `unit` times it is the input, less what the
    method's `Conditioning` has taken out. Where `live` is false it is zero (mutes, dead traces) or
    interpolated (missing samples).
    """

    data: Array
    dt: float
    live: Array
    delays: Array  # the time of each trace's first sample, in seconds
    numbers: Array  # each trace's place in the file, from 1
    own: Array  # false for traces that a neighbouring tile counts
    offsets: Array | None = None  # from the source, with the sign of their side
    positions: Array | None = None  # along the line, in the file's unit
    unit: float = 1.0
    companion: Array | None = None  # for `compare`: another tool's output, treated as `data` was
    in_spread: Array | None = None  # `places`, unless the traces are the whole spread
    trust: Array | None = None  # by sample: 0 where noise was replaced by a prediction; else 1
    arrivals: Array | None = None  # by sample: true on the first arrivals, once they are picked
    channels: Array | None = None  # from the headers; 0 where they give none
    padding: Array | None = None  # by sample: true before and after a trace's own times
    bins: Array | None = None  # in a cube, (traces, 2): places among inlines and crosslines, from 0
    lines: Array | None = None  # the inline and crossline numbers of those
    areal: bool = False  # whether it is a tile of a cube, inline after inline, with holes left out
    stacked: bool = False  # whether the headers show a stacked line or cube
    flattened: bool = False  # whether the engine has taken its moveout out
    envelope: bool = False  # whether the input was one, before its mean was subtracted
    info: Array | None = None  # what the headers say of each trace, as `geometry.places.INFO`
    decimation: int = 1  # `dt` over the file's sample interval
    power_above: float = 0.0  # the median trace's mean square above the band that `data` holds

    @property
    def places(self) -> Array:
        """Each trace's place in its spread, from 1, counting dead and auxiliary traces."""
        return np.arange(len(self.data)) + 1 if self.in_spread is None else self.in_spread

    @property
    def counts_spread(self) -> bool:
        """Whether this is its spread's first tile, and so the one that counts it in a report."""
        return bool(self.own[self.places.argmin()])

    @property
    def channel_numbers(self) -> Array:
        """Each trace's channel in its header, or else its place."""
        known = self.channels is not None and np.ptp(self.channels) > 0
        return self.channels if self.channels is not None and known else self.places

    @property
    def muted(self) -> Array:
        """The samples that are missing from live traces."""
        missing = ~self.live & self.live.any(axis=1, keepdims=True)
        return missing if self.padding is None else missing & ~self.padding

    def with_data(self, data: Array) -> Self:
        return replace(self, data=np.where(self.live, data, 0).astype(np.float32))

    def select(self, rows: slice | Array) -> Self:
        """The same gather with fewer traces."""
        arrays: dict[str, Any] = {
            name: a[rows] for name, a in vars(self).items() if isinstance(a, np.ndarray)
        }
        return replace(self, **arrays)

    @property
    def spacing(self) -> float:
        """The median distance between traces; 1 if they have no positions."""
        steps = np.zeros(0) if self.positions is None else np.abs(np.diff(self.positions))
        return float(np.median(steps[steps > 0])) if steps.any() else 1.0

    def need_positions(self, name: str) -> Array:
        if self.positions is not None:
            return self.positions
        if len(self.data) == 1:
            return np.zeros(1)
        raise UsageError(
            f"{flag(name)} needs trace positions, and the headers give no offsets or "
            "coordinates; give the trace spacing with --dx."
        )
