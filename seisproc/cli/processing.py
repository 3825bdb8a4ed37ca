"""What every processing command is made of."""

from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe, say, warn
from seisproc.cli.slips import Careful
from seisproc.engine.tuning import quick_imports
from seisproc.errors import UsageError
from seisproc.methods.slices.blend_options import BlendOptions
from seisproc.parameters.kinds import BAD_GATHERS, GATE
from seisproc.parameters.options import Options

_FILES = "IN and OUT are SEG-Y or SU files, and IN may be SEG-2; - is an SU stream."
_report_options = shared.together(
    shared.file_option(
        "report",
        "Write the QC report here: a page for the browser, with the sections, if FILE ends in "
        ".html; JSON if in .json; else text. Repeatable. Default: OUT.qc.txt.",
        multiple=True,
    ),
    click.option("--no-report", is_flag=True, help="Write no report."),
)
_save_moveout_option = shared.file_option(
    "save_moveout",
    "Write the velocities here, as a CSV table of cdp, time_ms and velocity for --moveout.",
)
_design_options = shared.together(
    shared.file_option(
        "save_design", "Write what was settled for the whole file here, as JSON for --design."
    ),
    shared.file_option(
        "design",
        "Use this design, and the options that shaped it, and estimate none of it again. So "
        "another file gets the same treatment.",
    ),
)
_bad_gathers_option = click.option(
    "--max-bad-gathers",
    type=shared.Checked(BAD_GATHERS),
    help="A QC gate: if the report flags more gathers than this as harmed, write the report but no "
    "output, and exit with status 3.",
)
_denoiser_options = shared.together(
    shared.reference_option,
    click.option(
        "--min-signal-preserved",
        type=shared.Checked(GATE),
        help="A QC gate: if the report's balanced signal preserved is below this, write the report "
        "but no output, and exit with status 3.",
    ),
    _bad_gathers_option,
    shared.gather_table_option,
)
_removed_option = shared.file_option(
    "removed", "Also write what was taken out: input minus output, with the same headers."
)


def processing_command(kind: type[Options], help: str, blends: bool = False) -> click.Command:
    sides = kind.side_files
    declare = shared.together(
        click.command(
            kind.command,
            Careful,
            help=help,
            epilog=_FILES,
        ),
        shared.in_and_out,
        shared.declared_options(kind),
        *(shared.file_option(name, text) for name, text in sides.items()),
        *([shared.declared_options(BlendOptions)] if blends else []),
        *([_save_moveout_option] if "moveout" in kind.specs() else []),
        _design_options,
        _report_options,
        shared.plot_options,
        *([_denoiser_options] if kind.denoiser else []),
        *([_bad_gathers_option] if kind.checks_itself else []),
        *([_removed_option] if kind.filter else []),
        shared.out_endian_option,
        shared.record_option,
        shared.reading_options,
        shared.worker_options,
        shared.verbosity_options,
    )

    def process(**given: Any) -> None:
        with quiet_on_closed_pipe():
            _process(kind, {name: given[name] for name in sides if given[name]}, given)

    return declare(process)


def reshaping_command(kind: type[Options], help: str) -> click.Command:
    """A command whose result has other traces than its input, and which needs no workers."""
    declare = shared.together(
        click.command(kind.command, Careful, help=help, epilog=_FILES),
        shared.in_and_out,
        shared.declared_options(kind),
        _save_moveout_option,
        _design_options,
        _report_options,
        shared.file_option("plot", "Draw the stack, and the velocities on their semblance."),
        shared.out_endian_option,
        shared.record_option,
        shared.reading_options,
        shared.verbosity_options,
    )

    def process(**given: Any) -> None:
        with quiet_on_closed_pipe():
            _process(kind, {}, given | {"jobs": 1, "scheduler": None})

    return declare(process)


def _process(kind: type[Options], side_files: dict[str, str], given: dict[str, Any]) -> None:
    with quick_imports():
        from seisproc.engine.step import Step, parse_options
        from seisproc.report.text import as_text
        from seisproc.tasks.process.job import Job
        from seisproc.tasks.process.run import run_job

    # A switch that was not given is False.
    values = {name: given[name] for name in kind.specs() if given[name] is not False}
    options, design = parse_options(kind, values, given["design"], shell=True)
    step = Step(
        options,
        given.get("min_signal_preserved"),
        max_bad_gathers=given.get("max_bad_gathers"),
        design=design,
        save_design=given["save_design"],
    )
    wanted = shared.wanted_from(given, _report_names(given))
    job = Job(
        given["source"],
        given["target"],
        (step,),
        shared.reading_from(given),
        wanted,
        side_files,
        given.get("removed"),
        given["out_endian"],
        blend=shared.options_from(BlendOptions, given),
        record_command=given["record_command"],
    )
    with progress_bar(job.input, given["quiet"]) as progress, shared.workers_from(given) as workers:
        report = run_job(job, workers, progress)
    if given["quiet"]:
        return
    outputs = report["outputs"]
    if job.output not in outputs and "-" not in [*outputs, *wanted.files()]:
        for name in outputs:  # a script cannot always know these names beforehand
            click.echo(click.format_filename(name))
    if given["verbose"]:
        say(as_text(report, whole=True).rstrip())
    else:
        warn(job.input, report["warnings"])
        say(f"{', '.join(outputs)}: {report['verdict']}")


def _report_names(given: dict[str, Any]) -> tuple[str, ...]:
    from seisproc.files.outputs import is_device

    if given["report"] and given["no_report"]:
        raise UsageError("--report and --no-report contradict each other; give one of them.")
    if given["report"] or given["no_report"] or is_device(given["target"]):
        return tuple(given["report"])
    return (given["target"] + ".qc.txt",)
