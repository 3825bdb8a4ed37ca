"""Gives a method its gather, and restores its results to the tile's traces, times and unit.

Awkward traces are dealt with here, once: dead and auxiliary ones, mutes, NaN and wild samples.
"""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array, as_slice
from seisproc.engine.conditioning import Conditioned, condition
from seisproc.engine.rate import WorkingRate
from seisproc.engine.tiles import Tile
from seisproc.engine.timeaxis import TimeAxis
from seisproc.engine.traces import finite
from seisproc.estimators.wild import wild_samples
from seisproc.geometry.gather import Gather
from seisproc.geometry.positions import positions_of
from seisproc.methods.base import Method, Product

_CLEARLY_FILTERED = 0.1  # of a trace's energy


@dataclass(frozen=True)
class Prepared:
    tile: Tile
    live: Array  # of all the tile's traces
    rows: Array  # those that the method sees, in the order in which it sees them
    wild_samples: int = 0  # on the traces that the tile counts
    recorded: Gather | None = None  # on the traces' own times; None if nothing is live
    subtracts: bool = False  # as in `Method`
    axis: TimeAxis | None = None
    rate: WorkingRate | None = None
    noise_mean: Array | None = None  # (rows, 1): the part of the bias that counts as noise

    @property
    def aligned(self) -> Gather | None:
        """The gather on the method's time axis, at the recorded rate."""
        return self.axis.gather if self.axis else self.recorded

    @property
    def gather(self) -> Gather | None:
        """What the method is given."""
        return self.rate.gather if self.rate else self.aligned

    def at_recorded_rate(self, section: Array, product: Product) -> Array:
        """A method's section in the shape of `aligned`."""
        if self.rate is None or not product.timed:
            return section
        if not (product.seismic or product.waveform):
            return self.rate.linear(section)
        if self.subtracts:
            return self.rate.filtered(section)
        fine = self.rate.interpolated(section)
        return fine + self.rate.above if product.holds_above else fine

    def restore(self, section: Array | None, product: Product) -> Array:
        """A section at the recorded rate in the tile's shape and units; None stands for none."""
        samples = self.tile.traces.samples
        info = self.tile.traces.info
        if self.recorded is not None and section is not None:
            if self.axis and product.timed:
                section = self.axis.back(section)
            section = self._in_units(section, product, self.recorded)
            if len(self.rows) == len(samples) and self.live.any(axis=1).all():
                return section if self.rows[0] == 0 else np.ascontiguousarray(section[::-1])
        whole = np.zeros_like(samples)
        if section is not None:
            whole[self.rows] = section
        if product.seismic:
            flagged = info["dead"] | info["auxiliary"]
            if self.subtracts:  # so a stuck channel passes through too
                flagged |= ~self.live.any(axis=1)
            whole[flagged] = finite(samples[flagged])
        return whole

    def _in_units(self, section: Array, product: Product, gather: Gather) -> Array:
        samples = self.tile.traces.samples
        unit = gather.unit if product.scaled else 1.0
        if not ((self.subtracts and product.seismic) or product.holds_bias):
            if product.muted and not gather.live.all():
                section = np.where(gather.live, section, 0)
            return _times(section, unit, samples.dtype)

        # Only the change is scaled back. So the input keeps its bias and its precision, and what
        # the method left alone comes back bit for bit.
        change = section - gather.data
        recorded = samples[as_slice(self.rows)]
        if not gather.live.all():
            change *= gather.live
        if self.noise_mean is not None:  # the method could not take it with the rest of the noise
            change -= self.noise_mean * _noise_taken(gather.data, change)
        if not self.live.all():
            unrecorded = ~self.live[self.rows]
            change[unrecorded] = 0
            recorded = np.where(unrecorded, 0, recorded)
        output = _times(change, unit, samples.dtype)
        try:
            with np.errstate(over="raise"):
                output += recorded
        except FloatingPointError:  # which NumPy raises once all the sums are made
            top = np.finfo(samples.dtype).max
            output.clip(-top, top, out=output)
        return output


def _noise_taken(data: Array, change: Array) -> Array:
    """(traces, 1): 0 where a filter left the trace alone, and 1 where it clearly took noise out."""
    taken = np.einsum("ij,ij->i", change, change)
    clear = _CLEARLY_FILTERED * np.einsum("ij,ij->i", data, data)
    return np.divide(taken, clear, np.sign(taken), where=taken < clear)[:, None]


def _times(section: Array, unit: float, kind: np.dtype[np.floating]) -> Array:
    """The product in this type, held within its range."""
    try:
        with np.errstate(over="raise"):
            return np.multiply(section, unit, dtype=kind)
    except FloatingPointError:
        top = np.finfo(kind).max
        scaled = np.clip(section.astype(kind), -top / unit, top / unit)
        scaled *= unit
        return scaled


def prepare(tile: Tile, method: Method, dx: float | None) -> Prepared:
    """The tile as the method wants it."""
    traces = tile.traces
    all_live = traces.live()
    wild_counts = np.zeros(len(traces), int)
    wild = wild_samples(traces.samples, all_live) if method.conditioning.mask_wild else None
    if wild is not None:
        all_live &= ~wild
        wild_counts = np.count_nonzero(wild, axis=1)
    rows = np.flatnonzero(all_live.any(axis=1))
    if not rows.size:
        return Prepared(tile, all_live, rows, subtracts=method.subtracts)
    if method.lateral and not tile.areal:
        rows = rows[0] + np.flatnonzero(~traces.info["auxiliary"][rows[0] : rows[-1] + 1])

    kept = slice(None) if len(rows) == len(traces) else rows
    samples = traces.samples[kept]
    live = all_live[kept]
    missing = wild_counts[kept] > 0
    if not live.all():
        missing |= ~np.isfinite(samples).all(axis=1)
    conditioned = condition(samples, live, missing, method, line=not tile.areal)
    if conditioned.reversed:
        rows = rows[::-1]

    gather = _described(tile, rows, conditioned, method, dx)
    axis = TimeAxis(gather) if method.one_time_axis and np.ptp(gather.delays) else None
    rate = None
    if conditioned.decimation > 1:
        aligned = axis.gather if axis else gather
        rate = WorkingRate(aligned, conditioned.decimation, conditioned.stride)
    return Prepared(
        tile,
        all_live,
        rows,
        wild_samples=int(wild_counts[tile.own()].sum()),
        recorded=gather,
        subtracts=method.subtracts,
        axis=axis,
        rate=rate,
        noise_mean=conditioned.noise_mean if method.options.denoiser else None,
    )


def _described(
    tile: Tile, rows: Array, conditioned: Conditioned, method: Method, dx: float | None
) -> Gather:
    """These rows of the tile, with their times and places from the headers."""
    info = tile.traces.info[rows]
    alive = np.any(conditioned.live, axis=1)
    offsets, positions = (None, None) if tile.areal else positions_of(info, alive, dx)
    companion = None
    if tile.traces.companion is not None:
        with np.errstate(over="ignore"):
            companion = np.ldexp(tile.traces.companion[rows], 1 - np.frexp(conditioned.unit)[1])
        companion = companion.clip(-1e15, 1e15, out=companion).astype(np.float32, copy=False)
    bins = None
    lines = None
    if cube := method.context.cube:
        bins = _bins(info)
        lines = cube.numbers_at(bins)
    return Gather(
        data=conditioned.data,
        dt=method.context.dt,
        live=conditioned.live,
        delays=info["delay"],
        numbers=info["number"],
        own=tile.own()[rows],
        offsets=offsets,
        positions=positions,
        unit=conditioned.unit,
        companion=companion,
        in_spread=info["place"] + 1,
        channels=info["channel"],
        bins=bins,
        lines=lines,
        areal=tile.areal,
        stacked=method.context.stacked,
        envelope=conditioned.envelope,
        info=info,
    )


def _bins(info: Array) -> Array:
    """A trace that is flagged dead has none of its own, and takes one between its neighbours'."""
    placed = np.flatnonzero(info["in_cube"])
    index = np.arange(len(info))
    if len(placed) in (0, len(info)):
        return np.array(info["bin"])
    between = [np.interp(index, placed, column) for column in info["bin"][placed].T]
    return np.rint(between).astype(np.int32).T
