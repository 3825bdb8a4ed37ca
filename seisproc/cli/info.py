"""`seisproc info`."""

from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe


@click.command("info")
@click.argument("source", metavar="FILE", type=shared.FILE)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--verbose", "-v", is_flag=True, help="Print the textual header too.")
@shared.reading_options
def command(source: str, as_json: bool, verbose: bool, **given: Any) -> None:
    """Describe a file, and say what looks wrong.

    Counts and amplitudes cover the whole file. The band (within 20 dB of the peak) and the hum
    lines come from a sample of it.

    \b
    Example:
      seisproc info shot.sgy
    """
    from seisproc.qc import report, text
    from seisproc.tasks.info import describe

    with progress_bar(source, quiet=False) as progress:
        facts = describe(source, shared.reading_from(given), progress)
    with quiet_on_closed_pipe():
        click.echo(report.as_json(facts) if as_json else text.facts(facts, verbose), nl=False)
