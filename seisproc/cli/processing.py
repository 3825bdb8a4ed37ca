"""What every processing command is made of."""

from collections.abc import Mapping
from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe, say, warn
from seisproc.errors import UsageError
from seisproc.methods.options import Options

_report_options = shared.together(
    shared.file_option(
        "report",
        "Write the QC report here, as JSON if FILE ends in .json. Repeatable. Default: OUT.qc.txt.",
        multiple=True,
    ),
    click.option("--no-report", is_flag=True, help="Write no report."),
)
_denoiser_options = shared.together(
    shared.file_option("reference", "Noise-free data, for exact figures in the report."),
)
_removed_option = shared.file_option("removed", "Write input minus output, with the same headers.")


def processing_command(
    kind: type[Options], help: str, side_files: Mapping[str, str] | None = None
) -> click.Command:
    """The command for a method. `side_files` gives the help of each further file it can write."""
    sides = side_files or {}
    declare = shared.together(
        click.command(kind.command, help=help),
        shared.in_and_out,
        shared.method_options(kind),
        *(shared.file_option(name, text) for name, text in sides.items()),
        _report_options,
        *([_denoiser_options] if kind.denoiser else []),
        *([_removed_option] if kind.filter else []),
        shared.reading_options,
        shared.worker_options,
        shared.verbosity_options,
    )

    def process(**given: Any) -> None:
        options = kind.parse({name: given[name] for name in kind.specs()}, shell=True)
        _process(options, {name: given[name] for name in sides if given[name]}, given)

    return declare(process)


def _process(options: Options, side_files: dict[str, str], given: dict[str, Any]) -> None:
    from seisproc.engine.job import Job, run_job
    from seisproc.qc.text import as_text

    job = Job(
        given["source"],
        given["target"],
        (options,),
        shared.reading_from(given),
        side_files,
        given.get("removed"),
        given.get("reference"),
        reports := _report_names(given),
        measured=bool(reports or given["verbose"]),
    )
    with (
        quiet_on_closed_pipe(),
        progress_bar(job.input, given["quiet"]) as progress,
        shared.workers_from(given) as workers,
    ):
        report = run_job(job, workers, progress)
    if given["quiet"]:
        return
    if len(report["outputs"]) > 1 and given.get("freq", True) is None:
        click.echo("\n".join(report["outputs"]))  # a script cannot know these names beforehand
    if given["verbose"]:
        say(as_text(report).rstrip())
    else:
        warn(job.input, report["warnings"])
        say(f"{', '.join(report['outputs'])}: {report['verdict']}")


def _report_names(given: dict[str, Any]) -> tuple[str, ...]:
    from seisproc.engine.outputs import is_device

    if given["report"] and given["no_report"]:
        raise UsageError("--report and --no-report contradict each other; give one of them.")
    if given["report"] or given["no_report"] or is_device(given["target"]):
        return tuple(given["report"])
    return (given["target"] + ".qc.txt",)
