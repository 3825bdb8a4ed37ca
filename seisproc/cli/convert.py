"""`seisproc convert`."""

from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe, say, warn
from seisproc.cli.help import Sectioned
from seisproc.wording import counted


@click.command("convert", Sectioned)
@shared.in_and_out
@click.option(
    "--out-format",
    metavar="FORMAT",
    help="The output's sample format, named as for --format. Default: the input's.",
)
@shared.out_endian_option
@shared.record_option
@shared.layout_options
@shared.quiet_option
def command(source: str, target: str, **given: Any) -> None:
    """Copy a file with no filter.

    OUT is SU if its name ends in .su or is -, and otherwise SEG-Y. Headers change only where the
    new layout demands it.

    \b
    Examples:
      seisproc convert line.sgy line.su
      seisproc convert line.sgy ieee.sgy --out-format ieee
      seisproc convert cut.sgy whole.sgy --salvage
    """
    from seisproc.segy.formats import named_format
    from seisproc.tasks.convert import convert

    form = named_format(given["out_format"], "--out-format") if given["out_format"] else None
    reading = shared.reading_from(given)
    with quiet_on_closed_pipe(), progress_bar(source, given["quiet"]) as progress:
        traces, warnings = convert(
            source, target, reading, form, given["out_endian"], progress, given["record_command"]
        )
    if not given["quiet"]:
        warn(source, warnings)
        say(f"{target}: {counted(traces, 'trace')} written.")
