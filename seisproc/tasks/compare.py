"""`compare` and `plot`: the report and pictures of files that already exist."""

import shlex
import time
from functools import partial

import numpy as np

from seisproc.engine.outputs import Outputs
from seisproc.engine.prepare import finite, prepare
from seisproc.engine.source import Reading, Source
from seisproc.engine.tiles import block_shape, cut
from seisproc.engine.work import count_awkward
from seisproc.errors import UsageError
from seisproc.methods.base import OUTPUT, Method
from seisproc.qc.figures import Energies
from seisproc.qc.report import Report, build_report, denoiser_report, render
from seisproc.qc.scene import picture_format
from seisproc.qc.tally import Sampler, Tally
from seisproc.tasks.listeners import Companion
from seisproc.tasks.picker import Picker
from seisproc.tasks.process import Progress, Wanted, describe_run


def compare(
    before: str, after: str, reading: Reading, wanted: Wanted, progress: Progress | None
) -> Report:
    started = time.perf_counter()
    with Outputs(filter(None, [before, after, wanted.reference])) as outputs:
        source = Source(before, reading)
        layout, result = source.layout, Companion(after, source, reading)
        reference = Companion(wanted.reference, source, reading) if wanted.reference else None
        reports = [outputs.open(name) for name in wanted.reports]
        plot = outputs.open(wanted.plot) if wanted.plot else None
        tally, exact, missing, gathers = Tally(), Energies(), 0, 0
        sampler, picker = (
            Sampler(layout.traces, layout.samples),
            Picker(wanted.plot_gather, wanted.plot_times, layout.dt),
        )
        for block in cut(source.traces(), *block_shape(Method.block_samples, 0, layout.samples)):
            traces, prepared = block.traces, prepare(block, layout.dt, source.dx, keep_gaps=True)
            gathers, taken = int(traces.info["gather"][0]), result.take(traces)
            missing += int(np.count_nonzero(~np.isfinite(taken) & np.isfinite(traces.samples)))
            samples, part = finite(taken), Tally(counts=count_awkward(prepared))
            if gather := prepared.gather:
                output = np.clip(
                    samples[prepared.rows] / np.float64(gather.unit), -1e15, 1e15
                ).astype(np.float32)
                part.measure(gathers, gather, output)
                if not reference and sampler.takes(traces.info["number"]):
                    part.assess(gather, output, None)
            tally.merge(part)
            if reference:
                exact += Energies.of(
                    finite(reference.take(traces)), traces.samples, samples, traces.live()
                )
            if plot:
                picker.add(traces, {OUTPUT: samples})
            if progress:
                progress(int(traces.info["number"][-1]), layout.traces)
        for companion in filter(None, [result, reference]):
            companion.finish()

        step = {
            "step": "compare",
            **denoiser_report(tally, exact if reference else None),
            "parameters": {},
        }
        words = ["seisproc", "compare", before, after, *reading.arguments()]
        words += ["--reference", wanted.reference] if wanted.reference else []
        about = describe_run(source, shlex.join(words), before, [after], wanted, gathers, started)
        warnings = source.warnings() + [
            f"{after} has {missing} new NaN or infinite samples."
        ] * bool(missing)
        report = build_report(
            about, tally.counts, [step], warnings + (picker.warnings() if plot else [])
        )
        for target in reports:
            target.write(render(report, target.name))
        if plot:
            from seisproc.qc.pictures.choose import picture

            plot.write(picture(picker.scene(f"{before} and {after}", report), plot.name))
        outputs.commit()
    return report


def plot_file(
    name: str, reading: Reading, wanted: Wanted, style: str, gain: str, clip: float
) -> list[str]:
    """Draw one gather, and return any warnings about the file."""
    from seisproc.qc.pictures import canvas
    from seisproc.qc.pictures.gather import draw

    assert wanted.plot
    target, gather, form = wanted.plot, wanted.plot_gather, picture_format(wanted.plot)
    with Outputs([name]) as outputs:
        source, output = Source(name, reading), outputs.open(target)
        picker = Picker(gather, wanted.plot_times, source.layout.dt)
        for block in cut(
            source.traces(), *block_shape(Method.block_samples, 0, source.layout.samples)
        ):
            if not picker.add(block.traces, {}):
                break
        if gather not in (None, picker.number):
            raise UsageError(f"{name} has no gather {gather}: the last is {picker.number}.")
        scene = picker.scene(source.name, {})
        output.write(canvas.rendered(scene, partial(draw, style=style, gain=gain, clip=clip), form))
        outputs.commit()
    return source.warnings() + picker.warnings()
