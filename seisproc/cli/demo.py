"""`seisproc demo`."""

from pathlib import Path

import click

from seisproc.cli import shared
from seisproc.cli.console import say
from seisproc.wording import decibels, percent

_NAME_WIDTH = 20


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
    from seisproc.report.summary import in_the_band
    from seisproc.tasks.demo import stacked_line, tour

    reports = list(tour(Path(folder)))
    click.echo("Measured against the known answer, after amplitude balancing:")
    titles = f"{'SNR in':>9}{'SNR out':>9}{'signal preserved':>18}{'noise reduced':>15}"
    click.echo(" " * _NAME_WIDTH + titles)
    for report in reports:
        if "basis" in report:
            figures = report["balanced"]
            before, after = (decibels(figures[key]) for key in ("snr_in_db", "snr_out_db"))
            kept = percent(figures["signal_preserved_pct"])
            row = (
                f"{before:>6} dB{after:>6} dB{kept:>18}{percent(figures['noise_reduced_pct']):>15}"
            )
        else:
            row = " " + report["verdict"]
        option = " --ground-roll" if report["parameters"].get("ground_roll") else ""
        click.echo(f"{report['step'] + option:{_NAME_WIDTH}}{row}")
    first, last = (step["stack"] for step in stacked_line(Path(folder))["steps"])
    click.echo(
        f"{'stack':{_NAME_WIDTH}} Two half stacks of a line correlate {first['coherence_in']:.2f}, "
        f"and {last['coherence_out']:.2f} after rtfpf --ground-roll and surelet"
        f"{in_the_band(first)}."
    )
    say(f"The files and pictures are in {folder}.")
