"""Options that several commands share, each declared once."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from seisproc.errors import UsageError
from seisproc.parameters.kinds import (
    ENDIAN,
    INTERVAL,
    SPACING,
    TIME_SPAN,
    Choice,
    Kind,
    Switch,
    Whole,
)
from seisproc.parameters.options import Options, flag, parse_value, shell_text

if TYPE_CHECKING:
    from seisproc.engine.source import Reading
    from seisproc.engine.workers import Workers
    from seisproc.tasks.process import Wanted

Function = TypeVar("Function", bound=Callable[..., Any])
Decorator = Callable[[Function], Function]

BYTE_ORDERS = {"big": ">", "little": "<", None: None}


class _Name(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":  # most likely a variable that was never set
            self.fail("the name is empty.", param, ctx)
        return super().convert(value, param, ctx)


FILE = _Name(readable=False, allow_dash=True)  # the engine says what else is wrong with a file


class Checked(click.ParamType):  # type: ignore[type-arg]
    """A Click type for one of our kinds, so that every option is checked and worded alike."""

    def __init__(self, kind: Kind) -> None:
        self.kind, self.name = kind, kind.metavar

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.kind.metavar

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        label = max(param.opts, key=len) if param else ""
        return parse_value(label if label.startswith("-") else label.upper(), self.kind, value)

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> Any:
        names = self.kind.names if isinstance(self.kind, Choice) else ()
        return click.Choice(names).shell_complete(ctx, param, incomplete)


def together(*decorators: Decorator[Any]) -> Decorator[Any]:
    def decorate(function: Function) -> Function:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def method_options(kind: type[Options]) -> Decorator[Any]:
    """A method's own options. Those not given arrive as None."""
    decorators = []
    for name, spec in kind.specs().items():
        if isinstance(spec.kind, Switch):
            decorators.append(click.option(flag(name), name, is_flag=True, help=spec.help))
            continue
        text = spec.help
        if spec.default is not None:
            text += f" Default: {shell_text(spec.kind.to_shell(spec.default))}."
        if methods := spec.only.get("method"):
            text = f"({', '.join(methods)}) {text}"
        decorators.append(click.option(flag(name), name, type=Checked(spec.kind), help=text))
    return together(*decorators)


def file_option(name: str, help: str, **settings: Any) -> Decorator[Any]:
    return click.option(flag(name), name, type=FILE, metavar="FILE", help=help, **settings)


in_and_out = together(
    click.argument("source", metavar="IN", type=FILE),
    click.argument("target", metavar="OUT", type=FILE),
)
layout_options = together(
    click.option(
        "--dt",
        type=Checked(INTERVAL),
        help="Sample interval, where the headers give none or two.",
    ),
    click.option(
        "--endian", type=Checked(ENDIAN), help="The input's byte order. Default: detected."
    ),
    click.option(
        "--format",
        metavar="FORMAT",
        help="The input's sample format, where its label is wrong: ibm, ieee, ieee64, int8, int16, "
        "int24, int32, int64, the same unsigned (uint8, ...), or a SEG-Y code.",
    ),
    click.option("--salvage", is_flag=True, help="Keep the whole traces of a damaged file."),
)
reading_options = together(
    click.option(
        "--gather-key",
        metavar="KEY",
        default="auto",
        help="The header whose runs are the gathers: auto (default), none, a name such as fldr or "
        "cdp, a position and type such as 189:int32, or several with commas.",
    ),
    click.option(
        "--dx",
        type=Checked(SPACING),
        help="Trace spacing, in place of the headers' offsets and coordinates.",
    ),
    layout_options,
)
worker_options = together(
    click.option(
        "--jobs",
        "-j",
        type=Checked(Whole(1, 4096)),
        help="Worker processes. Default: the cores that this process may use.",
    ),
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Use the Dask cluster at tcp://HOST:PORT, whose workers must see the input.",
    ),
)
reference_option = file_option("reference", "Noise-free data, for exact figures in the report.")
view_options = together(
    click.option(
        "--plot-gather",
        type=Checked(Whole(1, 2**62)),
        help="The gather to draw, counting from 1. Default: the first with live traces.",
    ),
    click.option(
        "--plot-times", type=Checked(TIME_SPAN), help="The times to draw, in ms. Default: all."
    ),
)
plot_options = together(file_option("plot", "Write the QC picture: PNG, PDF or SVG."), view_options)
quiet_option = click.option(
    "--quiet", "-q", is_flag=True, help="Print nothing unless the run fails."
)
verbosity_options = together(
    quiet_option,
    click.option("--verbose", "-v", is_flag=True, help="Print the whole report."),
)


def reading_from(given: dict[str, Any]) -> "Reading":
    from seisproc.engine.source import Reading
    from seisproc.geometry.keys import parse_key
    from seisproc.segy.formats import named_format
    from seisproc.segy.layout import Overrides

    overrides = Overrides(
        given["dt"] and given["dt"] / 1e3,
        BYTE_ORDERS[given["endian"]],
        named_format(given["format"], "--format") if given["format"] else None,
        given["salvage"],
    )
    return Reading(overrides, parse_key(given.get("gather_key", "auto")), given.get("dx"))


def wanted_from(given: dict[str, Any], reports: tuple[str, ...]) -> "Wanted":
    from seisproc.tasks.process import Wanted

    for name in "plot_gather", "plot_times":
        if given[name] and not given["plot"]:
            raise UsageError(f"{flag(name)} has no effect without --plot.")
    times = given["plot_times"] and TIME_SPAN.from_shell(given["plot_times"])
    shown = not given["quiet"]
    return Wanted(
        reports, given["plot"], given["plot_gather"], times, given.get("reference"), shown
    )


def workers_from(given: dict[str, Any]) -> "Workers":
    from seisproc.engine.workers import Workers, usable_cores

    if given["scheduler"]:
        from seisproc.engine.cluster import Cluster

        if given["jobs"]:
            raise UsageError("--jobs has no effect with --scheduler; give one of them.")
        return Cluster(given["scheduler"])
    return Workers(given["jobs"] or usable_cores())
