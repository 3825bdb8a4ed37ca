"""A command or a flow on files, from Python."""

import os
from collections.abc import Sequence
from typing import Any, Literal

from seisproc.api.calls import errors_in_python_words, file_name
from seisproc.errors import UsageError
from seisproc.parameters.kinds import BAD_GATHERS, GATE, JOBS, OUT_ENDIAN, PAGE_GATHERS, nearest
from seisproc.parameters.options import parse_value
from seisproc.parameters.reading import Reading

Name = str | os.PathLike[str]


def process_file(
    command: Name,
    source: Name,
    target: Name,
    *,
    report: Name | None = None,
    plot: Name | None = None,
    removed: Name | None = None,
    reference: Name | None = None,
    min_signal_preserved: float | None = None,
    max_bad_gathers: int | None = None,
    gather_table: Name | None = None,
    page_gather: int | Sequence[int] | None = None,
    save_moveout: Name | None = None,
    design: Name | None = None,
    save_design: Name | None = None,
    out_endian: Literal["big", "little", "native"] | None = None,
    record_command: bool = False,
    jobs: int = 1,
    **options: Any,
) -> dict[str, Any]:
    """Run a command or a flow on a SEG-Y, SU or SEG-2 file as the shell does; return its report.

    Args:
        command: A method's command, such as "gabor-decon"; "stack"; or the name of a flow file.
        source: The input.
        target: The output.
        report: Also write the report here: as JSON or a page if the name ends in .json or .html.
            Default: none.
        plot: Write the QC picture here. Default: none.
        removed: Write input minus output here. Default: none.
        reference: For a denoiser: noise-free data, for exact figures. Default: none.
        min_signal_preserved: For a denoiser: raise QualityError, and write no output, below this
            percentage, balanced. Default: none.
        max_bad_gathers: For a denoiser or gabor-decon: likewise if more gathers are flagged.
            Default: none.
        gather_table: Write a row for each gather of each denoiser here, as CSV. Default: none.
        page_gather: Add these gathers to a page, counting from 1. Default: none.
        save_moveout: For a command that takes `moveout`: write the velocities here, as CSV.
            Default: none.
        design: For a command: use this design, and estimate none of it again. Default: none.
        save_design: For a command: write its design here, as JSON. Default: none.
        out_endian: The output's byte order. Default: the input's, but big for SEG-Y made from SU.
        record_command: Note the steps on free lines of the textual header. Default: no.
        jobs: Worker processes. Default: 1, for none.
        options: The command's other options, with `_` for `-` and times in seconds: its method's,
            its further files such as `shadow`, and those for reading, such as `gather_key`.
    """
    from seisproc.batch.flow import read_flow
    from seisproc.engine.step import Step, parse_options
    from seisproc.engine.workers import Workers
    from seisproc.methods.registry import STEPS
    from seisproc.methods.slices.blend_options import BlendOptions
    from seisproc.report.content import strict
    from seisproc.report.wanted import Wanted
    from seisproc.tasks.process.job import Job
    from seisproc.tasks.process.run import run_job

    name = os.fspath(command)
    flow = None
    sides = {}
    options = {key: value for key, value in options.items() if value is not None}
    with errors_in_python_words():
        reading = Reading.parse({k: options.pop(k) for k in Reading.specs() if k in options})
        blends = BlendOptions.specs() if name.replace("_", "-") == BlendOptions.command else {}
        blend = BlendOptions.parse({k: options.pop(k) for k in blends if k in options})
        if kind := STEPS.get(name.replace("_", "-")):
            sides = {k: os.fspath(options.pop(k)) for k in kind.side_files if k in options}
            gate = min_signal_preserved
            gate = None if gate is None else parse_value("min_signal_preserved", GATE, gate)
            bad = max_bad_gathers
            bad = None if bad is None else parse_value("max_bad_gathers", BAD_GATHERS, bad)
            parsed, used = parse_options(kind, options, file_name("design", design))
            saved = file_name("save_design", save_design)
            steps: tuple[Step, ...] = (Step(parsed, gate, {}, bad, (), used, saved),)
        elif not os.path.lexists(name):
            raise UsageError(f"{name} is neither a command{nearest(name, STEPS)} nor a flow file.")
        else:
            flow = read_flow(name)
            steps = flow.steps
            reading = flow.reading(reading)
        denoiser = bool(kind and kind.denoiser)
        gates = kind.gates() if kind else ()
        unfit = {
            **dict.fromkeys(options if flow else (), True),
            "removed": removed and not steps[-1].options.filter,
            "reference": reference and not denoiser,
            "min_signal_preserved": min_signal_preserved is not None and not denoiser,
            "max_bad_gathers": max_bad_gathers is not None and "max_bad_gathers" not in gates,
            "gather_table": gather_table and not any(step.options.denoiser for step in steps),
            "save_moveout": save_moveout and not (kind and "moveout" in kind.specs()),
            "design": design and flow,
            "save_design": save_design and (flow or name == "convert"),
        }
        for key in (key for key, wrong in unfit.items() if wrong):
            raise UsageError(f"{name} has no option {key}.")
        report, plot, removed, reference = map(_text, (report, plot, removed, reference))
        shown = () if page_gather is None else parse_value("page_gather", PAGE_GATHERS, page_gather)
        wanted = Wanted(
            (report,) if report else (),
            plot,
            reference=reference,
            gather_table=_text(gather_table),
            velocities=_text(save_moveout),
            page_gathers=shown,
        )
        endian = out_endian and parse_value("out_endian", OUT_ENDIAN, out_endian)
        names = os.fspath(source), os.fspath(target)
        job = Job(
            *names,
            steps,
            reading,
            wanted,
            sides,
            removed,
            endian,
            name if flow else None,
            blend,
            bool(record_command),
        )
        with Workers(parse_value("jobs", JOBS, jobs)) as workers:
            return strict(run_job(job, workers))


def _text(name: Name | None) -> str | None:
    return None if name is None else os.fspath(name)
