"""`seisproc info`."""

from typing import Any

import click

from seisproc.cli import shared
from seisproc.cli.console import progress_bar, quiet_on_closed_pipe, say
from seisproc.cli.help import Sectioned
from seisproc.errors import SeisprocError


@click.command("info", Sectioned)
@click.argument("sources", metavar="FILE...", nargs=-1, required=True, type=shared.FILE)
@click.option(
    "--json", "as_json", is_flag=True, help="Print JSON: an object, or a list for several files."
)
@click.option("--verbose", "-v", is_flag=True, help="Print the textual header too.")
@shared.reading_options
def command(sources: tuple[str, ...], as_json: bool, verbose: bool, **given: Any) -> None:
    """Describe files, and say what looks wrong.

    Counts and amplitudes cover the whole file. The band (within 20 dB of the peak) and the hum
    lines come from a sample of it. A file that cannot be read stops no other, and gives exit
    status 1.

    \b
    Examples:
      seisproc info shot.sgy
      seisproc info raw/*.sgy --json > survey.json
    """
    from seisproc.engine.source import check_reading
    from seisproc.report import content, text
    from seisproc.tasks.info import describe

    reading = shared.reading_from(given)
    several = len(sources) > 1
    check_reading(reading)
    described: list[dict[str, Any]] = []
    status = 0
    with quiet_on_closed_pipe():
        for source in sources:
            try:
                with progress_bar(source, quiet=False) as progress:
                    facts = describe(source, reading, progress)
            except SeisprocError as error:
                if not several:
                    raise
                say(f"Error: {error}")
                facts = {"input": source, "error": str(error)}
                status = error.exit_status
            if as_json:
                described.append(facts)
            elif "error" not in facts:
                click.echo(text.facts(facts, verbose), nl=several)
        if as_json:
            click.echo(content.as_json(described if several else described[0]), nl=False)
    if status:
        raise click.exceptions.Exit(status)
