"""`seisproc headers`."""

from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import quiet_on_closed_pipe, warn
from seisproc.cli.help import Sectioned
from seisproc.errors import UsageError


@click.command("headers", Sectioned)
@click.argument("source", metavar="FILE", type=shared.FILE)
@click.option(
    "--keys",
    metavar="KEY,...",
    multiple=True,
    help="The headers to list: names as in Seismic Unix or segyio, such as fldr or offset; a byte "
    "position and type, such as 189:int32; or trace, the trace's place in the file. Repeatable. "
    "Default: trace, and the usual headers that are set in the first traces.",
)
@click.option(
    "--raw", is_flag=True, help="List coordinates and sp as stored, without their scalars."
)
@shared.layout_options
@shared.quiet_option
def command(source: str, keys: tuple[str, ...], raw: bool, quiet: bool, **given: Any) -> None:
    """List trace headers as CSV, a row for each trace.

    The rows go to standard output. Coordinates (sx, sy, gx, gy, cdpx, cdpy) and the shotpoint
    (sp) have their scalars applied. Every other value is as stored, elevations and times too.

    \b
    Examples:
      seisproc headers shots.sgy | head
      seisproc headers shots.sgy --keys fldr,tracf,offset --select fldr=1003 > shot1003.csv
    """
    from seisproc.tasks.headers import HeaderListing

    names = [name for listed in keys for name in listed.split(",")]
    if not all(name.strip() for name in names):
        raise UsageError("--keys has an empty name; give names with commas between, as fldr,cdp.")
    table = HeaderListing(source, shared.reading_from(given), names, raw)
    with quiet_on_closed_pipe():
        for lines in table.lines():
            click.echo(lines, nl=False)
    if not quiet:
        warn(source, table.warnings())
