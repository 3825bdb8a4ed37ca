"""`seisproc demo`."""

from pathlib import Path

import click

from seisproc.cli import shared
from seisproc.cli.console import say


@click.command("demo")
@click.argument("folder", metavar="DIR", type=shared.FILE)
def command(folder: str) -> None:
    """Try the five main methods on data with a known answer.

    Runs humfilter, surelet, rtfpf --ground-roll, gabor-decon and ewt-slices on synthetic data, and
    leaves each one's input, answer, output, report and picture in DIR. Then it stacks a line of
    shots before and after cleaning.

    \b
    Example:
      seisproc demo demo
    """
    from seisproc.qc.figures import KEYS
    from seisproc.tasks.demo import stacked_line, tour

    reports = list(tour(Path(folder)))
    click.echo(f"{'':12}{'SNR in':>9}{'SNR out':>9}{'signal preserved':>18}{'noise reduced':>15}")
    for report in reports:
        if "basis" in report:
            row = "{:6.1f} dB{:6.1f} dB{:16.1f} %{:13.1f} %".format(*(report[key] for key in KEYS))
        else:
            row = " " + report["verdict"]
        click.echo(f"{report['step']:12}{row}")
    before, after = (report["stack"]["coherence_in"] for report in stacked_line(Path(folder)))
    click.echo(
        f"{'stack':12} Two half stacks of a line correlate {before:.2f}, and {after:.2f} after "
        "rtfpf --ground-roll and surelet."
    )
    say(f"The files and pictures are in {folder}.")
