"""`seisproc trial`."""

from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe, say, warn
from seisproc.cli.slips import Careful
from seisproc.methods.registry import COMMANDS
from seisproc.parameters.options import Options
from seisproc.parameters.variations import DEFAULT, MOST_SETTINGS, settings_of


@click.group("trial", subcommand_metavar="COMMAND IN PAGE.html --vary NAME=A,B,C [OPTIONS]")
def command() -> None:
    """Try several values of a command's options, and compare the results in a page.

    Runs COMMAND once for each value of --vary, or each pair of values of two, and writes no
    traces. PAGE.html opens in a browser. It has a panel for each setting, all on one gain, with
    its figures and the command line that runs it on the whole file.

    Choose the traces with --select. Without it, a few gathers of a large file are taken. The
    command's other options may be given too, and then hold for every panel.

    \b
    Examples:
      seisproc trial surelet shots.sgy try.html --vary strength=0.5,1,2 --select fldr=1003
      seisproc trial fxdecon stack.sgy try.html --vary length=4,8 --vary window-traces=20,40
      seisproc trial bandpass shots.sgy try.html --vary corners=4,8,60,80/8,14,60,80
    """


def _trial_of(kind: type[Options]) -> click.Command:
    declare = shared.together(
        click.command(
            kind.command,
            Careful,
            help=f"Try settings of {kind.command}.",
            epilog="IN may be -, for an SU stream.",
        ),
        click.argument("source", metavar="IN", type=shared.FILE),
        click.argument("target", metavar="PAGE.html", type=shared.FILE),
        click.option(
            "--vary",
            metavar="NAME=A,B,C",
            multiple=True,
            help="An option below, without its dashes, and the values to try. Put / between values "
            f"that hold commas; a switch takes no,yes; the value {DEFAULT} leaves the option out. "
            f"Give it once or twice, for up to {MOST_SETTINGS} panels.",
        ),
        shared.declared_options(kind),
        *([shared.reference_option] if kind.denoiser else []),
        shared.reading_options,
        shared.worker_options,
        shared.quiet_option,
    )

    def try_settings(source: str, target: str, vary: tuple[str, ...], **given: Any) -> None:
        settings, columns = settings_of(kind, {name: given[name] for name in kind.specs()}, vary)

        from seisproc.tasks.trial import Request, run_trial

        reading = shared.reading_from(given)
        request = Request(source, target, settings, columns, reading, given.get("reference"))
        with (
            quiet_on_closed_pipe(),
            progress_bar(source, given["quiet"]) as progress,
            shared.workers_from(given) as workers,
        ):
            summary = run_trial(request, workers, progress)
        if not given["quiet"]:
            warn(source, summary.warnings)
            for line in summary.lines:
                say(line)

    return declare(try_settings)


for _kind in COMMANDS.values():
    command.add_command(_trial_of(_kind))
