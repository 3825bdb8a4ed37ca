"""What a worker does with some tiles: prepare them, apply the method, measure and restore them."""

from dataclasses import replace
from functools import partial

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.auditing import Filtered, audit, in_the_sample
from seisproc.engine.flattening import Flattening
from seisproc.engine.prepare import Prepared, prepare
from seisproc.engine.stage import Check, Stage
from seisproc.engine.tiles import Tile
from seisproc.engine.traces import Sections
from seisproc.errors import DataError
from seisproc.geometry.gather import Gather
from seisproc.geometry.line_positions import trace_positions
from seisproc.methods.base import OUTPUT, Method, Product, Result
from seisproc.qc.counts import Counts
from seisproc.qc.injection.result import InjectionResult
from seisproc.qc.profile import measure_rows


def filter_tiles(stage: Stage, tiles: list[Tile], tested: bool = False) -> list[Sections]:
    """The method's sections in each tile's shape. What is learnt goes into `stage.found`.

    With `tested`, each tile gets the injection test even if it is not in the file's sample.
    """
    method = stage.method
    all_prepared = [prepare(tile, method, stage.rules.dx) for tile in tiles]
    gathers = [each.gather for each in all_prepared if each.gather is not None]
    flattenings = [_flattening(method, gather) for gather in gathers]
    results = method.apply_batch(
        [flat.gather if flat else each for flat, each in zip(flattenings, gathers, strict=True)]
    )
    of_live_tiles = zip(results, flattenings, strict=True)

    filtered = []
    all_sections: list[Sections] = []
    for prepared in all_prepared:
        if prepared.gather is None:
            filtered.append(Filtered(prepared, _counted(stage, prepared)))
            all_sections.append({})
            continue
        result, flattening = next(of_live_tiles)
        filtered.append(_take_result(stage, prepared, flattening, result, tested))
        all_sections.append(result.sections)
    audit(stage, filtered)
    return [
        {x.label: prepared.restore(sections.pop(x.label, None), x) for x in method.products()}
        for prepared, sections in zip(all_prepared, all_sections, strict=True)
    ]


def _take_result(
    stage: Stage, prepared: Prepared, flattening: Flattening | None, result: Result, tested: bool
) -> Filtered:
    """Note a live tile's findings, and put its sections back on the recorded times, in place."""
    assert prepared.gather is not None and prepared.aligned is not None
    method = stage.method
    tile = prepared.tile
    _check_finite(method, result, prepared.aligned.numbers)
    _count_uncovered(stage, prepared.gather)
    stage.findings.merge(result.findings)
    stage.tally.decimations[prepared.gather.decimation] += 1
    if result.flag:
        for gather, _, _ in stage.gathers_of(tile):
            stage.tally.flags.setdefault(gather, result.flag)

    sections = result.sections
    test = None
    if OUTPUT in sections and (tested or in_the_sample(stage, tile)):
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
    if stage.profile:
        info = tile.traces.info[prepared.rows]
        rows = measure_rows(method, prepared.aligned, info, sections, stage.profile.traces)
        stage.profile.add(rows)
    return Filtered(prepared, _counted(stage, prepared), sections.get(OUTPUT), test, striped)


def _counted(stage: Stage, prepared: Prepared) -> Counts:
    """Count the faults of a tile's own traces, and add them to the tally."""
    counts = prepared.tile.traces.counts(prepared.live, prepared.tile.own())
    counts = replace(counts, wild_samples=prepared.wild_samples)
    stage.tally.counts += counts
    return counts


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
