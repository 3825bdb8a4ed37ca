"""Gives the tally its rows for some filtered tiles, whose gathers are measured as one batch."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.prepare import Prepared
from seisproc.engine.stage import Check, Stage
from seisproc.engine.tiles import Tile
from seisproc.geometry.gather import Gather
from seisproc.methods.base import Method
from seisproc.qc.attributes import Attributes, measure_attributes
from seisproc.qc.counts import Counts
from seisproc.qc.injection.result import InjectionResult
from seisproc.qc.losses import Losses, measure_losses
from seisproc.qc.sampling import is_sampled, tried_traces


@dataclass(frozen=True)
class Filtered:
    """What QC needs of one tile."""

    prepared: Prepared
    counts: Counts
    output: Array | None = None  # at the recorded rate; None for a dead tile
    test: Callable[[], InjectionResult] | None = None  # runs the injection test, if it is due
    striped: Array | None = None  # the output with its footprint put back, if any was removed


def in_the_sample(stage: Stage, tile: Tile) -> bool:
    """Whether the tile is due for an injection test."""
    if stage.check is not Check.TRIAL:
        return False
    return is_sampled(_tested_samples(stage.method, tile), tile.turns(), stage.total, stage.samples)


def audit(stage: Stage, tiles: list[Filtered]) -> None:
    """Give the tally a row for each gather in each tile, which for a cube is each line.

    The row that lost the median share stands for its tile, and takes its injection test.
    """
    is_checked = stage.check is not Check.NOTHING
    if not (is_checked or stage.screened or stage.profile or stage.method.options.checks_itself):
        return
    parts = [stage.gathers_of(each.prepared.tile) for each in tiles]
    rows = [(each, part[0]) for each, found in zip(tiles, parts, strict=True) for part in found]
    all_losses = iter(_losses(rows) if is_checked else [Losses()] * len(rows))
    attributes = iter(_attributes(rows) if stage.screened else [Attributes()] * len(rows))
    for each, gathers in zip(tiles, parts, strict=True):
        losses = list(islice(all_losses, len(gathers)))
        live = [index for index, row in enumerate(losses) if row.samples]
        live.sort(key=lambda index: losses[index].balanced_removed)
        typical = live[len(live) // 2] if live else None
        for index, (gather, key, numbers) in enumerate(gathers):
            cost = _tested_samples(stage.method, each.prepared.tile) if index == typical else 0
            row = stage.tally.add(gather, key, numbers, losses[index], cost, next(attributes))
            if index == typical and each.test:
                stage.tally.trials[row] = each.test()


def _tested_samples(method: Method, tile: Tile) -> int:
    """The size of the part that an injection test of the tile takes."""
    samples = method.context.samples
    offsets = tile.traces.info["offset"]
    return samples * tried_traces(method, len(offsets), samples, offsets=offsets)


def _losses(rows: list[tuple[Filtered, int]]) -> list[Losses]:
    """Measure what was taken from each (tile, the number of a gather in it)."""
    losses = measure_losses(_beside_input(x.prepared, x.output, gather) for x, gather in rows)
    striped = measure_losses(_beside_input(x.prepared, x.striped, gather) for x, gather in rows)
    return [
        own if each.striped is None else own.with_harm_of(other)
        for (each, _), own, other in zip(rows, losses, striped, strict=True)
    ]


def _beside_input(
    prepared: Prepared, output: Array | None, gather: int
) -> tuple[Gather, Array] | None:
    if prepared.aligned is None or output is None:
        return None
    if not prepared.tile.areal:
        return prepared.aligned, output
    line = prepared.tile.traces.info["gather"][prepared.rows] == gather
    return prepared.aligned.select(line), output[line]


def _attributes(rows: list[tuple[Filtered, int]]) -> Iterator[Attributes]:
    """Measure the input of each (tile, the number of a gather in it)."""
    inputs: list[tuple[Gather, Array] | None] = []
    counted = []
    for each, gather in rows:
        prepared = each.prepared
        info = prepared.tile.traces.info
        own = prepared.tile.own() & (info["gather"] == gather) & ~info["auxiliary"]
        live = np.flatnonzero(own[prepared.rows])
        if recorded := prepared.recorded:
            live = live[np.any(recorded.live, axis=1)[live]]
        inputs.append((recorded, live) if recorded and live.size else None)
        counts = {"live_traces": len(live), "dead_traces": int(own.sum()) - len(live)}
        if not prepared.tile.areal:  # whose other counts are those of many lines
            counts["clipped_traces"] = each.counts.clipped_traces
            counts["missing_samples"] = each.counts.missing_samples + each.counts.wild_samples
        counted.append(counts)
    for found, counts in zip(measure_attributes(inputs), counted, strict=True):
        yield found._replace(**counts)
