"""`seisproc merge`."""

from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe, say, warn
from seisproc.cli.help import Sectioned


@click.command("merge", Sectioned)
@click.argument("sources", metavar="IN...", nargs=-1, required=True, type=shared.FILE)
@shared.file_option(
    "out", "The file to write: SU if it ends in .su or is -, and otherwise SEG-Y.", required=True
)
@shared.out_format_option
@shared.out_endian_option
@shared.record_option
@shared.layout_options
@shared.quiet_option
def command(sources: tuple[str, ...], out: str, **given: Any) -> None:
    """Join files, such as single shots, into one.

    They are joined in the order given. A folder stands for its SEG-Y, SU and SEG-2 files, in the
    order of the numbers in their names. All must have one sample interval and trace length. A
    record that has no number (fldr), or the number of an earlier file's record, gets a new one.

    \b
    Examples:
      seisproc merge shots/ --out line.sgy
      seisproc merge 1001.dat 1002.dat 1003.dat --out line.sgy
    """
    from seisproc.tasks.merge import Merger, merge

    job = Merger(
        sources,
        out,
        shared.reading_from(given),
        shared.out_format_from(given),
        given["out_endian"],
        given["record_command"],
    )
    with quiet_on_closed_pipe(), progress_bar(out, given["quiet"]) as progress:
        summary, warnings = merge(job, progress)
    if not given["quiet"]:
        for name, warning in warnings:
            warn(name, [warning])
        say(f"{out}: {summary}.")
