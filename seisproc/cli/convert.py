"""`seisproc convert`."""

from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe, say, warn
from seisproc.cli.slips import Careful
from seisproc.methods.convert.options import ConvertOptions
from seisproc.parameters.reading import SPACING


@click.command("convert", Careful)
@shared.in_and_out
@shared.declared_options(ConvertOptions)
@shared.file_option(
    "headers",
    "Set trace headers from this table, such as seisproc headers writes. Its rows are matched by "
    "trace, or else by fldr and tracf. An empty cell changes nothing.",
)
@click.option(
    "--bin-size",
    type=shared.Checked(SPACING),
    help="Set the offsets, and number CMPs of this length along the line, from the coordinates "
    "sx, sy, gx and gy. It is usually half the receiver spacing.",
)
@shared.out_format_option
@shared.out_endian_option
@shared.record_option
@shared.layout_options
@shared.quiet_option
def command(source: str, target: str, **given: Any) -> None:
    """Copy a file; crop or resample it; set its headers.

    OUT is SU if its name ends in .su or is -, and otherwise SEG-Y. Headers change only where an
    option or the new layout demands it.

    \b
    Examples:
      seisproc convert 1001.dat shot.sgy
      seisproc convert line.sgy short.sgy --times 0,500 --resample 1
      seisproc convert line.sgy binned.sgy --headers positions.csv --bin-size 2.5
      seisproc convert line.sgy ieee.sgy --out-format ieee
      seisproc convert cut.sgy whole.sgy --salvage
    """
    from seisproc.tasks.convert.run import Conversion, convert

    job = Conversion(
        source,
        target,
        shared.reading_from(given),
        shared.options_from(ConvertOptions, given),
        given["headers"],
        given["bin_size"],
        shared.out_format_from(given),
        given["out_endian"],
        given["record_command"],
    )
    with quiet_on_closed_pipe(), progress_bar(source, given["quiet"]) as progress:
        summary, warnings = convert(job, progress)
    if not given["quiet"]:
        warn(source, warnings)
        say(f"{target}: {summary}.")
