"""Awkward traces, dealt with once: dead and auxiliary traces, mutes, NaN, amplitude scale."""

from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.tiles import Tile
from seisproc.geometry.gather import Gather
from seisproc.methods.base import Product

_LONGEST_BRIDGE = 4  # missing samples in a row that are interpolated for the method


@dataclass(frozen=True)
class Prepared:
    block: Tile
    live: Array  # of all the block's traces
    rows: Array  # the block's traces that the method sees
    gather: Gather | None  # None if nothing is live

    def restore(self, section: Array | None, product: Product) -> Array:
        """A method's section in the block's shape and units; None stands for no section."""
        samples = self.block.traces.samples
        if self.gather is not None and section is not None:
            if product.muted and not self.gather.live.all():
                section = np.where(self.gather.live, section, 0)
            untouched = None
            if product.seismic and samples.dtype == np.float64:
                untouched = (section == self.gather.data) & self.live[self.rows]
            section = section.astype(samples.dtype)
            if product.scaled:
                with np.errstate(over="ignore"):
                    section *= self.gather.unit
                top = np.finfo(section.dtype).max
                np.clip(section, -top, top, out=section)
            if untouched is not None:  # the method saw single precision, and the rest must survive
                section = np.where(untouched, samples[self.rows], section)
            if len(self.rows) == len(samples) and self.gather.live.any(axis=1).all():
                return section
        whole = np.zeros_like(samples)
        if section is not None:
            whole[self.rows] = section
        if product.seismic:
            flagged = self.block.traces.info["dead"] | self.block.traces.info["auxiliary"]
            whole[flagged] = finite(samples[flagged])
        return whole


def finite(samples: Array) -> Array:
    """Zero for NaN and Inf."""
    good = np.isfinite(samples)
    return samples if good.all() else np.where(good, samples, 0)


def prepare(block: Tile, dt: float, dx: float | None, keep_gaps: bool) -> Prepared:
    """The block as a method wants it. With `keep_gaps`, dead traces between live ones stay."""
    traces, live = block.traces, block.traces.live()
    alive = np.any(live, axis=1)
    rows = np.flatnonzero(alive)
    if not rows.size:
        return Prepared(block, live, rows, None)
    if keep_gaps:
        rows = rows[0] + np.flatnonzero(~traces.info["auxiliary"][rows[0] : rows[-1] + 1])
    samples, all_live = traces.samples, live
    if len(rows) < len(traces):
        samples, live = samples[rows], live[rows]
    data, unit = _normalised(samples if live.all() else np.where(live, samples, 0), live)
    for row in np.flatnonzero(alive[rows] & ~np.isfinite(samples).all(axis=1)):
        _bridge(data[row], live[row])
    info = traces.info[rows]
    offsets, positions = _geometry(info, alive[rows], dx)
    own = block.own()[rows]
    gather = Gather(data, dt, live, info["delay"], info["number"], own, offsets, positions, unit)
    if traces.companion is not None:
        scaled = np.clip(finite(traces.companion[rows]) / np.float64(unit), -1e15, 1e15)
        gather = replace(gather, companion=scaled.astype(np.float32))
    return Prepared(block, all_live, rows, gather)


def _normalised(samples: Array, live: Array) -> tuple[Array, float]:
    # Powers of two scale exactly, so a trace that a method leaves alone comes back bit for bit.
    power = int(np.frexp(max(samples.max(), -samples.min()))[1])
    data = np.ldexp(samples, -power).astype(np.float32, copy=False)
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


def _geometry(info: Array, alive: Array, dx: float | None) -> tuple[Array | None, Array | None]:
    """(offsets, positions) from --dx, else offsets, else coordinates."""
    if dx:
        return None, (info["number"] - info["number"][0]) * dx
    if not (info["offset"].any() or info["x"].any() or info["y"].any()):
        return None, None
    index = np.arange(len(info))

    def filled(name: str) -> Array:  # the headers of dead traces are often blank
        return np.interp(index, index[alive], info[name][alive])

    offsets = filled("offset")
    if np.ptp(offsets) > 0:
        offsets = _signed(offsets)
        return offsets, offsets
    steps = np.hypot(np.diff(filled("x")), np.diff(filled("y")))
    return None, np.append(0, np.cumsum(steps)) if steps.any() else None


def _signed(offsets: Array) -> Array:
    """Give a split spread its signs if the headers hold only distances."""
    apex, steps = int(offsets.argmin()), np.diff(offsets)
    inside = 0 < apex < len(steps)
    if offsets[apex] < 0 or not inside or (steps[:apex] > 0).any() or (steps[apex:] < 0).any():
        return offsets
    first_side = apex + (offsets[apex - 1] > offsets[apex + 1])
    return np.where(np.arange(len(offsets)) < first_side, -offsets, offsets)
