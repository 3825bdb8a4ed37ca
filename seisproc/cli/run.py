"""`seisproc run`."""

from collections import Counter
from pathlib import Path
from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe, say, warn
from seisproc.errors import DataError, QualityError
from seisproc.parameters.kinds import Choice


@click.command("run")
@click.argument("flow_name", metavar="FLOW", type=shared.FILE)
@click.argument("names", metavar="IN...", nargs=-1, required=True, type=shared.FILE)
@click.option(
    "--out-dir",
    required=True,
    metavar="DIR",
    type=shared.FILE,
    help="Where the outputs and reports go; it is made if need be.",
)
@click.option("--force", is_flag=True, help="Redo the files that are up to date too.")
@click.option("--dry-run", is_flag=True, help="List the files that would be done, and stop.")
@click.option(
    "--plot",
    type=shared.Checked(Choice("png", "pdf", "svg")),
    help="Also draw each file's last step, in this format.",
)
@shared.reading_options
@shared.worker_options
@shared.verbosity_options
def command(flow_name: str, names: tuple[str, ...], out_dir: str, **given: Any) -> None:
    """Run the steps of a flow file over many files.

    IN may be files or folders. Each gives DIR/NAME, DIR/NAME.qc.txt and DIR/NAME.qc.json. A file
    is skipped while it, the flow and seisproc are unchanged, so this is safe to run from cron.

    \b
    FLOW is TOML, with each command's own options:
      [[step]]
      command = "humfilter"
      [[step]]
      command = "surelet"
      strength = 0.7
      min-signal-preserved = 85

    \b
    Example:
      seisproc run land.toml incoming --out-dir done
    """
    from seisproc.batch.flow import read_flow
    from seisproc.batch.runner import Batch, State, find_inputs

    flow = read_flow(flow_name)
    reading = flow.reading(shared.reading_from(given))
    batch = Batch(
        flow, find_inputs(list(names)), Path(out_dir), reading, given["plot"], given["force"]
    )
    if given["dry_run"]:
        with quiet_on_closed_pipe():
            for path in filter(batch.is_due, batch.inputs):
                click.echo(click.format_filename(path))
        return
    states: Counter[State] = Counter()
    with progress_bar("Files", given["quiet"]) as progress, shared.workers_from(given) as workers:
        shares = [0.0]

        def advance(share: float) -> None:
            shares[0] += share
            if progress:
                progress(round(shares[0], 2), len(batch.inputs))

        for outcome in batch.run(workers, advance):
            states[outcome.state] += 1
            if outcome.state in (State.FAILED, State.REJECTED):
                say(f"Error: {outcome.message}")
            elif not given["quiet"] and (outcome.state != State.SKIPPED or given["verbose"]):
                warn(str(outcome.source), outcome.warnings)
                say(f"{outcome.source}: {outcome.state.value}.")
    counts = ", ".join(f"{states[state]} {state.value}" for state in State if states[state])
    if states[State.FAILED] or states[State.REJECTED] or not given["quiet"]:
        total = len(batch.inputs)
        say(f"{total} file{'s' * (total != 1)}: {counts or 'nothing to do'}.")
    if states[State.FAILED] or states[State.REJECTED]:
        raise click.exceptions.Exit(
            (DataError if states[State.FAILED] else QualityError).exit_status
        )
