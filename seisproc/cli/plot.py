"""`seisproc plot`."""

from pathlib import Path
from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import say, warn
from seisproc.parameters.kinds import Choice, Number


@click.command("plot")
@click.argument("source", metavar="FILE", type=shared.FILE)
@shared.file_option(
    "plot",
    "The picture to write: PNG, PDF or SVG. Default: FILE's name + .png, in the current folder.",
)
@shared.view_options
@click.option(
    "--style",
    type=shared.Checked(Choice("auto", "image", "wiggle")),
    default="auto",
    help="A grey-scale image or wiggle traces. Default: auto, an image unless there are very "
    "few traces.",
)
@click.option(
    "--gain",
    type=shared.Checked(Choice("auto", "none", "agc")),
    default="auto",
    help="The gain for display. Default: auto, a smooth gain where the amplitudes vary too "
    "much to be seen.",
)
@click.option(
    "--clip",
    type=shared.Checked(Number("PERCENT", high=100)),
    default=98.5,
    help="The percentile of the amplitudes that is drawn at full strength. Default: 98.5.",
)
@shared.reading_options
@shared.quiet_option
def command(
    source: str,
    style: str,
    gain: str,
    clip: float,
    **given: Any,
) -> None:
    """Draw a gather, a section or a cube.

    Of a cube it draws an inline, a crossline and a time slice. With --plot-axis offset, each trace
    stands at its offset, so a gap in the spread shows as a gap.

    \b
    Examples:
      seisproc plot stack.sgy --plot-axis cdp
      seisproc plot shots.sgy --plot-gather 3 --style wiggle --plot shot3.pdf
    """
    from seisproc.tasks.plot import plot_file

    stem = "stdin" if source == "-" else Path(source).name
    target = given["plot"] or f"{stem}.png"
    given["plot"] = target
    warnings = plot_file(
        source, shared.reading_from(given), shared.wanted_from(given, ()), style, gain, clip
    )
    if not given["quiet"]:
        warn(source, warnings)
        say(f"{target}: written.")
