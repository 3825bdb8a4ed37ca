"""What a worker does with one tile: prepare it, apply the method, measure and restore it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.flattening import Flattening
from seisproc.engine.prepare import Prepared, prepare
from seisproc.engine.stage import Check, Stage
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Sections
from seisproc.errors import DataError
from seisproc.geometry.gather import Gather
from seisproc.geometry.line_positions import trace_positions
from seisproc.methods.base import OUTPUT, Method, Product, Result
from seisproc.qc.attributes import Attributes, measure_attributes
from seisproc.qc.counts import Counts
from seisproc.qc.injection.result import InjectionResult
from seisproc.qc.losses import Losses, measure_losses
from seisproc.qc.profile import measure_rows
from seisproc.qc.sampling import is_sampled, tried_traces


def filter_tile(stage: Stage, tile: Tile, tested: bool = False) -> Sections:
    """The method's sections in the tile's shape. What is learnt goes into `stage.found`.

    With `tested`, the tile gets the injection test even if it is not in the file's sample.
    """
    method = stage.method
    prepared = prepare(tile, method, stage.rules.dx)
    counts = tile.traces.counts(prepared.live, tile.own())
    counts = replace(counts, wild_samples=prepared.wild_samples)
    stage.tally.counts += counts
    if prepared.gather is None or prepared.aligned is None:
        _audit(stage, prepared, counts, None, None)
        return {x.label: prepared.restore(None, x) for x in method.products()}

    _count_uncovered(stage, prepared.gather)
    flattening = _flattening(method, prepared.gather)
    result = method.apply(flattening.gather if flattening else prepared.gather)
    _check_finite(method, result, prepared.aligned.numbers)
    stage.findings.merge(result.findings)
    stage.tally.decimations[prepared.gather.decimation] += 1
    if result.flag:
        for gather, _, _ in stage.gathers_of(tile):
            stage.tally.flags.setdefault(gather, result.flag)

    sections = result.sections
    test = None
    if OUTPUT in sections and (tested or _in_the_sample(stage, tile)):
        test = partial(
            _injection_test, method, prepared, flattening, sections[OUTPUT], result.footprint
        )
    if flattening:
        sections[OUTPUT] = flattening.back(sections[OUTPUT])
        stage.tally.flattened += 1
    striped = None
    if result.footprint is not None and stage.check is not Check.NOTHING:
        striped = prepared.at_recorded_rate(sections[OUTPUT] + result.footprint, Product())
    for product in method.products():
        sections[product.label] = prepared.at_recorded_rate(sections[product.label], product)
    _audit(stage, prepared, counts, sections.get(OUTPUT), test, striped)
    if stage.profile:
        info = tile.traces.info[prepared.rows]
        rows = measure_rows(method, prepared.aligned, info, sections, stage.profile.traces)
        stage.profile.add(rows)
    return {x.label: prepared.restore(sections.pop(x.label), x) for x in method.products()}


def _count_uncovered(stage: Stage, gather: Gather) -> None:
    if stage.covered is None or gather.info is None:
        return
    rows = gather.own & gather.live.any(axis=1)
    stage.found.uncovered.add(
        stage.covered,
        stage.method.moveout,
        gather.info[rows],
        lambda headers: trace_positions(headers, gather)[rows],
    )


def _flattening(method: Method, gather: Gather) -> Flattening | None:
    return Flattening.of(gather, method.moveout) if method.moveout and method.flattened else None


def _check_finite(method: Method, result: Result, numbers: Array) -> None:
    if not all(np.isfinite(section).all() for section in result.sections.values()):
        raise DataError(
            f"{method.options.command} found no stable result for traces {numbers.min()} to "
            f"{numbers.max()}; try other options."
        )


def _in_the_sample(stage: Stage, tile: Tile) -> bool:
    if stage.check is not Check.TRIAL:
        return False
    return is_sampled(_tested_samples(stage.method, tile), tile.turns(), stage.total, stage.samples)


def _tested_samples(method: Method, tile: Tile) -> int:
    """The size of the part that an injection test of the tile takes."""
    samples = method.context.samples
    offsets = tile.traces.info["offset"]
    return samples * tried_traces(method, len(offsets), samples, offsets=offsets)


def _audit(
    stage: Stage,
    prepared: Prepared,
    counts: Counts,
    output: Array | None,
    test: Callable[[], InjectionResult] | None,
    striped: Array | None = None,
) -> None:
    """Give the tally a row for each gather in the tile, which for a cube is each line.

    The row that lost the median share stands for the tile, and takes its injection test.
    `output` is at the recorded rate, or None for a dead tile. `test` runs that test, if it is due.
    `striped` is the output with its footprint put back, if any was removed.
    """
    if stage.check is Check.NOTHING:
        if not (stage.screened or stage.profile or stage.method.options.checks_itself):
            return
        output = None
    parts = stage.gathers_of(prepared.tile)
    losses = [_losses(prepared, output, gather) for gather, _, _ in parts]
    if striped is not None:
        losses = [
            each.with_harm_of(_losses(prepared, striped, gather))
            for each, (gather, _, _) in zip(losses, parts, strict=True)
        ]
    live = [index for index, each in enumerate(losses) if each.samples]
    live.sort(key=lambda index: losses[index].balanced_removed)
    typical = live[len(live) // 2] if live else None
    for index, (gather, key, numbers) in enumerate(parts):
        cost = _tested_samples(stage.method, prepared.tile) if index == typical else 0
        attributes = _attributes(prepared, counts, gather) if stage.screened else Attributes()
        row = stage.tally.add(gather, key, numbers, losses[index], cost, attributes)
        if index == typical and test:
            stage.tally.trials[row] = test()


def _attributes(prepared: Prepared, counts: Counts, gather: int) -> Attributes:
    """Measure the input of one gather in the tile, whose `counts` are given."""
    tile = prepared.tile
    info = tile.traces.info
    own = tile.own() & (info["gather"] == gather) & ~info["auxiliary"]
    found = Attributes()
    live = 0
    if recorded := prepared.recorded:
        rows = np.flatnonzero(own[prepared.rows])
        rows = rows[recorded.live[rows].any(axis=1)]
        live = len(rows)
        found = measure_attributes(recorded, rows) if live else found
    found = found._replace(live_traces=live, dead_traces=int(own.sum()) - live)
    if tile.areal:  # the other counts are those of many lines
        return found
    missing = counts.missing_samples + counts.wild_samples
    return found._replace(clipped_traces=counts.clipped_traces, missing_samples=missing)


def _losses(prepared: Prepared, output: Array | None, gather: int) -> Losses:
    if prepared.aligned is None or output is None:
        return Losses()
    if not prepared.tile.areal:
        return measure_losses(prepared.aligned, output)
    line = prepared.tile.traces.info["gather"][prepared.rows] == gather
    return measure_losses(prepared.aligned.select(line), output[line])


def _injection_test(
    method: Method,
    prepared: Prepared,
    flattening: Flattening | None,
    output: Array,
    footprint: Array | None,
) -> InjectionResult:
    """On the gather as the method saw it, so the figures do not depend on the sample interval."""
    from seisproc.qc.injection.run import run_injection_test, with_noise_above  # slow to import

    working = flattening.gather if flattening else prepared.gather
    assert working is not None
    if footprint is not None:  # it is coherent, so the test would take it for signal
        working = replace(working, data=working.data - footprint)
    result = run_injection_test(method, working, output)
    if footprint is not None:
        result = with_noise_above(result, working, footprint, np.zeros_like(footprint))
    if prepared.rate is None:
        return result
    before = prepared.rate.amplitude_above()
    after = before * prepared.rate.gain_above(flattening.back(output) if flattening else output)
    if flattening:
        before = flattening.forward(before)
        after = flattening.forward(after)
    return with_noise_above(result, working, before, after)
