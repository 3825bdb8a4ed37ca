"""`seisproc convert`."""

from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe, say, warn
from seisproc.parameters.kinds import ENDIAN


@click.command("convert")
@shared.in_and_out
@click.option(
    "--out-format",
    metavar="FORMAT",
    help="The output's sample format, named as for --format. Default: the input's.",
)
@click.option(
    "--out-endian",
    type=shared.Checked(ENDIAN),
    help="The output's byte order. Default: the input's, but big for SEG-Y made from SU.",
)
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
    overrides, order = shared.reading_from(given).overrides, shared.BYTE_ORDERS[given["out_endian"]]
    with quiet_on_closed_pipe(), progress_bar(source, given["quiet"]) as progress:
        traces, warnings = convert(source, target, overrides, form, order, progress)
    if not given["quiet"]:
        warn(source, warnings)
        say(f"{target}: {traces} trace{'s' * (traces != 1)} written.")
