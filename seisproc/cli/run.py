"""`seisproc run`."""

from collections import Counter
from pathlib import Path
from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe, say, warn
from seisproc.cli.help import Sectioned
from seisproc.engine.tuning import quick_imports
from seisproc.errors import DataError, QualityError, UsageError
from seisproc.parameters.kinds import Choice, Number
from seisproc.wording import counted


@click.command("run", Sectioned)
@click.argument("flow_name", metavar="FLOW", type=shared.FILE)
@click.argument("names", metavar="IN...", nargs=-1, required=True, type=shared.FILE)
@click.option(
    "--out-dir",
    required=True,
    metavar="DIR",
    type=shared.FILE,
    help="Where the outputs and reports go; it is made if need be.",
)
@click.option("--recursive", is_flag=True, help="Go into subfolders, and keep them in DIR.")
@click.option(
    "--min-age",
    type=shared.Checked(Number("SECONDS", closed=True)),
    default=0,
    help="Leave for a later run the files that changed less than this long ago, and so may "
    "still be arriving. Default: 0.",
)
@click.option(
    "--shared-design",
    is_flag=True,
    help="Design each step once, on a sample of all the inputs, so that they are treated as one "
    "line. The designs are kept in DIR, and later runs use them.",
)
@click.option(
    "--force", is_flag=True, help="Redo the files that are up to date too, and any shared design."
)
@click.option("--dry-run", is_flag=True, help="List the files that would be done, and stop.")
@click.option(
    "--plot",
    type=shared.Checked(Choice("png", "pdf", "svg")),
    help="Also draw each file's last step, in this format.",
)
@click.option(
    "--gather-table",
    is_flag=True,
    help="Also write DIR/NAME.qc.csv, with a row for each gather of each denoiser.",
)
@click.option(
    "--html",
    is_flag=True,
    help="Also write DIR/NAME.qc.html, a page with each step's input, output and removed part.",
)
@shared.page_gather_option
@shared.out_endian_option
@shared.record_option
@shared.reading_options
@shared.worker_options
@shared.quiet_option
@click.option("--verbose", "-v", is_flag=True, help="Also name the files that are up to date.")
def command(flow_name: str, names: tuple[str, ...], out_dir: str, **given: Any) -> None:
    """Run the steps of a flow file over many files.

    IN may be files or folders. Each gives DIR/NAME, DIR/NAME.qc.txt and DIR/NAME.qc.json. A file
    is skipped while it, the flow and seisproc are unchanged, so this is safe to run from cron.

    To review the results, open DIR/index.html. It lists every file, worst first, with its failure,
    warnings and figures. DIR/summary.csv has the same table.

    \b
    FLOW is TOML, with each command's own options:
      [[step]]
      command = "humfilter"
      removed = true    # also write what this step takes out
      [[step]]
      command = "surelet"
      strength = 0.7
      min-signal-preserved = 85

    \b
    Example:
      seisproc run land.toml incoming --out-dir done
    """
    with quick_imports():
        from seisproc.batch.flow import read_flow
        from seisproc.batch.inputs import find_inputs
        from seisproc.batch.outcome import Status
        from seisproc.batch.runner import Batch
        from seisproc.batch.shared_design import SharedDesign

    flow = read_flow(flow_name)
    quiet = given["quiet"]
    settings = {
        name: given[name]
        for name in (
            "plot",
            "out_endian",
            "force",
            "min_age",
            "gather_table",
            "record_command",
            "html",
        )
    }
    if given["page_gather"] and not given["html"]:
        raise UsageError("--page-gather has no effect without --html.")
    settings["page_gathers"] = shared.page_gathers_from(given)
    batch = Batch(flow, Path(out_dir), flow.reading(shared.reading_from(given)), **settings)
    inputs = find_inputs(list(names), batch.folder, given["recursive"])
    batch.check(inputs.files)
    design = SharedDesign(batch) if given["shared_design"] else None
    if inputs.passed_over and not (quiet and inputs.files):
        first, *others = inputs.passed_over
        more = f" and {counted(len(others), 'other subfolder')}" if others else ""
        say(f"Warning: Passed over the subfolder {first}{more}; --recursive goes into them.")
    if given["dry_run"]:
        batch = design.as_kept() if design else batch
        with quiet_on_closed_pipe():
            for file in (file for file in inputs.files if not batch.why_not(file)):
                click.echo(click.format_filename(file.path))
        return
    statuses: Counter[Status] = Counter()
    with progress_bar("Files", quiet) as progress, shared.workers_from(given) as workers:
        shares = [0.0]

        def advance(share: float) -> None:
            shares[0] += share
            if progress:
                progress(round(shares[0], 2), len(inputs.files))

        if design:
            batch = design.settled(inputs.files, workers)
            if design.made and not quiet:
                warn(out_dir, design.warnings)
                say(f"Designed on {design.designed_on}: {', '.join(design.made)}.")
        for outcome in batch.run(inputs.files, workers, advance):
            statuses[outcome.status] += 1
            if outcome.status in (Status.FAILED, Status.REJECTED):
                say(f"Error: {outcome.message}")
            elif not quiet and (outcome.status != Status.SKIPPED or given["verbose"]):
                warn(str(outcome.file.path), outcome.warnings)
                resumed = f", resumed at {int(outcome.resumed_at)}%" if outcome.resumed_at else ""
                say(f"{outcome.file.path}: {outcome.status.value}{resumed}.{outcome.unusual}")
    if not quiet and inputs.files:
        say(f"Overview: {batch.folder / 'index.html'}")
    failed = statuses[Status.FAILED] or statuses[Status.REJECTED]
    if failed or not quiet:
        counts = ", ".join(f"{statuses[each]} {each.value}" for each in Status if statuses[each])
        say(f"{counted(len(inputs.files), 'file')}: {counts or 'nothing to do'}.")
    if failed:
        worst = DataError if statuses[Status.FAILED] else QualityError
        raise click.exceptions.Exit(worst.exit_status)
