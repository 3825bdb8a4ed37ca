"""`seisproc synth`."""

import click

from seisproc.cli import shared
from seisproc.cli.console import quiet_on_closed_pipe, say
from seisproc.parameters.kinds import Choice, Number, Pair, Whole
from seisproc.synth import MODELS

_PERIOD = Number("LINES", low=2, high=1000, closed=True)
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
@shared.file_option(
    "clean",
    "Where the answer, the data without noise, goes. Default: OUT with _clean before its ending.",
)
@shared.file_option("horizon", "For cube: write the horizon of its channel, for ewt-slices.")
@click.option(
    "--seed",
    type=shared.Checked(Whole(0, 2**32)),
    default=1,
    help="The seed of the random numbers. Default: 1.",
)
@click.option(
    "--snr",
    type=shared.Checked(Number("DB", low=-100, high=200, closed=True)),
    help="The signal-to-noise ratio. Default: the model's.",
)
@click.option(
    "--noise",
    type=shared.Checked(Choice("white", "band", "uneven", "erratic", "migrated")),
    help="The kind of noise: white; band, which lies in the signal's band; uneven, which also "
    "varies by trace; erratic, which adds swell, bursts, spikes and bad channels; or migrated, "
    "which has the signal's spectrum and is shared by neighbouring traces. Default: the model's.",
)
@click.option(
    "--footprint",
    type=shared.Checked(Pair(_PERIOD, _PERIOD, "INLINES,CROSSLINES", rising=False)),
    help="For cube: also add stripes of gain and of noise that repeat with these periods, in "
    "lines. Default: none.",
)
@click.option(
    "--traces",
    type=shared.Checked(Whole(1, 100_000)),
    help="Traces in a gather. Default: the model's.",
)
@click.option(
    "--samples",
    type=shared.Checked(Whole(32, 65535)),
    help="Samples in a trace. Default: the model's.",
)
@click.option(
    "--gathers",
    type=shared.Checked(Whole()),
    help="How many gathers, each with its own noise. Default: 1; for cube, 64 inlines; "
    "for line, 24 shots.",
)
@shared.record_option
@shared.quiet_option
def command(
    model: str,
    target: str,
    clean: str | None,
    horizon: str | None,
    seed: int,
    gathers: int | None,
    record_command: bool,
    quiet: bool,
    **shape: object,
) -> None:
    from seisproc.tasks.synth import write_synthetic

    given = {name: value for name, value in shape.items() if value is not None}
    with quiet_on_closed_pipe():
        names = write_synthetic(model, target, clean, seed, gathers, given, horizon, record_command)
    if not quiet:
        say(f"{', '.join(names)}: written.")
