"""`seisproc compare`."""

from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe
from seisproc.cli.help import Sectioned


@click.command("compare", Sectioned)
@click.argument("before", type=shared.FILE)
@click.argument("after", type=shared.FILE)
@shared.file_option(
    "report",
    "Also write the report here: a page for the browser, with the sections, if FILE ends in "
    ".html; JSON if in .json; else text. Repeatable.",
    multiple=True,
)
@shared.plot_options
@shared.gather_table_option
@shared.reference_option
@shared.reading_options
@shared.verbosity_options
def command(before: str, after: str, **given: Any) -> None:
    """Judge any denoiser's work, from its input and its output.

    Prints the QC report for two files of the same shape, such as another program's input and
    output. Without --reference the figures are estimates, which assume that all the noise is
    random, and the output's SNR is not given. Gathers and dead traces are taken from BEFORE.

    \b
    Example:
      seisproc compare stack.sgy clean.sgy --plot qc.png
    """
    from seisproc.report.text import as_text
    from seisproc.tasks.compare import compare

    wanted = shared.wanted_from(given, given["report"])
    with quiet_on_closed_pipe():
        with progress_bar(before, given["quiet"]) as progress:
            report = compare(before, after, shared.reading_from(given), wanted, progress)
        if not given["quiet"] and "-" not in wanted.files():
            click.echo(as_text(report, given["verbose"]), nl=False)
