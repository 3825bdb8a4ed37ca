"""Awkward traces, dealt with once: dead and auxiliary traces, mutes, NaN, delays, scale."""

from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.tiles import Tile
from seisproc.engine.timeaxis import TimeAxis
from seisproc.geometry.gather import Gather
from seisproc.geometry.positions import positions_of
from seisproc.methods.base import Method, Product

_LONGEST_BRIDGE = 4  # missing samples in a row that are interpolated for the method


@dataclass(frozen=True)
class Prepared:
    tile: Tile
    live: Array  # of all the tile's traces
    rows: Array  # those that the method sees
    recorded: Gather | None = None  # on the traces' own times; None if nothing is live
    axis: TimeAxis | None = None

    @property
    def gather(self) -> Gather | None:
        """What the method is given."""
        return self.axis.gather if self.axis else self.recorded

    def restore(self, section: Array | None, product: Product) -> Array:
        """A method's section in the tile's shape and units; None stands for no section."""
        samples, info = self.tile.traces.samples, self.tile.traces.info
        if self.recorded is not None and section is not None:
            section = self.axis.back(section) if self.axis and product.timed else section
            section = self._in_units(section, product, self.recorded)
            if len(self.rows) == len(samples) and self.live.any(axis=1).all():
                return section
        whole = np.zeros_like(samples)
        if section is not None:
            whole[self.rows] = section
        if product.seismic:
            flagged = info["dead"] | info["auxiliary"]
            whole[flagged] = finite(samples[flagged])
        return whole

    def _in_units(self, section: Array, product: Product, gather: Gather) -> Array:
        samples = self.tile.traces.samples
        if product.muted and not gather.live.all():
            section = np.where(gather.live, section, 0)
        try:
            with np.errstate(over="raise"):
                scaled = np.multiply(
                    section, gather.unit if product.scaled else 1, dtype=samples.dtype
                )
        except FloatingPointError:
            top = np.finfo(samples.dtype).max
            scaled = np.clip(section.astype(samples.dtype), -top / gather.unit, top / gather.unit)
            scaled *= gather.unit
        if product.seismic and product.scaled and samples.dtype == np.float64:
            # The method saw single precision, and what it left alone must keep the rest.
            return np.where((section == gather.data) & gather.live, samples[self.rows], scaled)
        return scaled


def finite(samples: Array) -> Array:
    """Zero for NaN and Inf."""
    good = np.isfinite(samples)
    return samples if good.all() else np.where(good, samples, 0)


def prepare(tile: Tile, method: Method, dx: float | None) -> Prepared:
    """The tile as the method wants it."""
    traces, all_live = tile.traces, tile.traces.live()
    alive = np.any(all_live, axis=1)
    rows = np.flatnonzero(alive)
    if not rows.size:
        return Prepared(tile, all_live, rows)
    if method.lateral and not tile.areal:
        rows = rows[0] + np.flatnonzero(~traces.info["auxiliary"][rows[0] : rows[-1] + 1])
    samples, live, info = traces.samples, all_live, traces.info
    if len(rows) < len(traces):
        samples, live, info, alive = samples[rows], live[rows], info[rows], alive[rows]
    whole = live.all()
    data, unit = _normalised(samples if whole else np.where(live, samples, 0), live)
    for row in () if whole else np.flatnonzero(alive & ~np.isfinite(samples).all(axis=1)):
        _bridge(data[row], live[row])
    positions = (None, None) if tile.areal else positions_of(info, alive, dx)
    places = info["delay"], info["number"], tile.own()[rows], *positions
    gather = Gather(data, method.context.dt, live, *places, unit, in_spread=info["place"] + 1)
    bins = _bins(info) if method.context.cube else None
    gather = replace(gather, channels=info["channel"], bins=bins, areal=tile.areal)
    if traces.companion is not None:
        with np.errstate(over="ignore"):
            scaled = np.ldexp(traces.companion[rows], 1 - np.frexp(unit)[1])
        np.clip(scaled, -1e15, 1e15, out=scaled)
        gather = replace(gather, companion=scaled.astype(np.float32, copy=False))
    axis = TimeAxis(gather) if method.one_time_axis and np.ptp(info["delay"]) else None
    return Prepared(tile, all_live, rows, gather, axis)


def _bins(info: Array) -> Array:
    """A trace that is flagged dead has none of its own, and takes one between its neighbours'."""
    placed, index = np.flatnonzero(info["in_cube"]), np.arange(len(info))
    if len(placed) in (0, len(info)):
        return np.array(info["bin"])
    between = [np.interp(index, placed, column) for column in info["bin"][placed].T]
    return np.rint(between).astype(np.int32).T


def _normalised(samples: Array, live: Array) -> tuple[Array, float]:
    # Powers of two scale exactly, so a trace that a method leaves alone comes back bit for bit.
    power = int(np.frexp(max(samples.max(), -samples.min()))[1])
    # `ldexp` takes any power, but is far slower than a product.
    data = samples * 2.0**-power if abs(power) < 100 else np.ldexp(samples, -power)
    data = data.astype(np.float32, copy=False)
    rest = int(np.frexp(np.sqrt(np.vdot(data, data) / np.count_nonzero(live)))[1])
    rest = min(rest, np.finfo(samples.dtype).maxexp - 1 - power)
    data *= np.float32(2.0**-rest)
    return data, 2.0 ** (power + rest)


def _bridge(trace: Array, live: Array) -> None:
    known = np.flatnonzero(live)
    gaps = np.flatnonzero(~live[known[0] : known[-1]]) + known[0]
    after = np.searchsorted(known, gaps)
    short = gaps[known[after] - known[after - 1] <= _LONGEST_BRIDGE + 1]
    trace[short] = np.interp(short, known, trace[known])
