"""`seisproc synth`."""

import click

from seisproc.cli import shared
from seisproc.cli.console import quiet_on_closed_pipe, say
from seisproc.parameters.kinds import Choice, Number, Whole
from seisproc.synth import MODELS

_HELP = """Write test data with a known answer.

OUT holds the data, and the answer goes beside it: hum.sgy and hum_clean.sgy. The same seed gives
the same files.

\b
Models:
{models}

\b
Example:
  seisproc synth hum hum.sgy --snr -5 --gathers 10
""".format(models="\n".join(f"  {name:12} {about}" for name, about in MODELS.items()))


@click.command("synth", help=_HELP)
@click.argument("model", metavar="MODEL", type=shared.Checked(Choice(*MODELS)))
@click.argument("target", metavar="OUT", type=shared.FILE)
@shared.file_option("clean", "Where the answer goes. Default: OUT with _clean before its ending.")
@click.option("--seed", type=shared.Checked(Whole(0, 2**32)), default=1, help="Default: 1.")
@click.option(
    "--snr",
    type=shared.Checked(Number("DB", low=-100, high=200, closed=True)),
    help="Signal-to-noise ratio. Default: the model's.",
)
@click.option(
    "--noise",
    type=shared.Checked(Choice("white", "band", "uneven", "erratic")),
    help="Random noise: white; in the signal's band; that with a level that varies by trace; or "
    "that under swell, bursts, spikes and bad channels. "
    "Default: the model's.",
)
@click.option("--traces", type=shared.Checked(Whole(1, 100_000)), help="Default: the model's.")
@click.option("--samples", type=shared.Checked(Whole(32, 65535)), help="Default: the model's.")
@click.option("--gathers", type=shared.Checked(Whole()), help="Default: 1; for cube, 64 inlines.")
@shared.quiet_option
def command(
    model: str,
    target: str,
    clean: str | None,
    seed: int,
    gathers: int | None,
    quiet: bool,
    **shape: object,
) -> None:
    from seisproc.tasks.synth import write_synthetic

    given = {name: value for name, value in shape.items() if value is not None}
    with quiet_on_closed_pipe():
        names = write_synthetic(model, target, clean, seed, gathers, given)
    if not quiet:
        say(f"{', '.join(names)}: written.")
