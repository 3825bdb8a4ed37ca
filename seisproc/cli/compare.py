"""`seisproc compare`."""

from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe


@click.command("compare")
@click.argument("before", type=shared.FILE)
@click.argument("after", type=shared.FILE)
@shared.file_option(
    "report",
    "Also write the report here, as JSON if FILE ends in .json. Repeatable.",
    multiple=True,
)
@shared.plot_options
@shared.gather_table_option
@shared.reference_option
@shared.reading_options
@shared.quiet_option
def command(before: str, after: str, **given: Any) -> None:
    """Judge any denoiser's work, from its input and its output.

    Prints the QC report. With no reference its figures are estimates, which take random noise for
    the only noise, and the output's SNR cannot be had. Gathers and dead traces are those of BEFORE.

    \b
    Example:
      seisproc compare stack.sgy clean.sgy --plot qc.png
    """
    from seisproc.qc.text import as_text
    from seisproc.tasks.compare import compare

    wanted = shared.wanted_from(given, given["report"])
    with quiet_on_closed_pipe():
        with progress_bar(before, given["quiet"]) as progress:
            report = compare(before, after, shared.reading_from(given), wanted, progress)
        if not given["quiet"] and "-" not in wanted.files():
            click.echo(as_text(report), nl=False)
