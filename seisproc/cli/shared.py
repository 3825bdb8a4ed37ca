"""Options that several commands share, each declared once."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from seisproc.errors import UsageError
from seisproc.parameters.kinds import (
    JOBS,
    OUT_ENDIAN,
    PAGE_GATHERS,
    TIME_SPAN,
    Choice,
    Kind,
    Several,
    Switch,
    Whole,
)
from seisproc.parameters.options import Options, flag, parse_value, shell_text
from seisproc.parameters.reading import LAYOUT, Reading

if TYPE_CHECKING:
    from seisproc.engine.workers import Workers
    from seisproc.report.wanted import Wanted
    from seisproc.segy.formats import SampleFormat

Function = TypeVar("Function", bound=Callable[..., Any])
Declared = TypeVar("Declared", bound=Options)
Decorator = Callable[[Function], Function]


class _Name(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":  # most likely a variable that was never set
            self.fail("the name is empty.", param, ctx)
        return super().convert(value, param, ctx)


FILE = _Name(readable=False, allow_dash=True)  # the engine says what else is wrong with a file


class Checked(click.ParamType):  # type: ignore[type-arg]
    """A Click type for one of our kinds, so that every option is checked and worded alike."""

    def __init__(self, kind: Kind) -> None:
        self.kind = kind
        self.name = kind.metavar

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


def _joined(ctx: click.Context, param: click.Parameter, lists: tuple[Any, ...]) -> Any:
    return tuple(value for values in lists for value in values) or None


def declared_options(kind: type[Options], names: Iterable[str] | None = None) -> Decorator[Any]:
    """All the options of a class, or those named. Those not given arrive as None."""
    decorators = []
    for name in names or kind.specs():
        spec = kind.specs()[name]
        if isinstance(spec.kind, Switch):
            decorators.append(click.option(flag(name), name, is_flag=True, help=spec.help))
            continue
        text = spec.help
        if spec.default is not None:
            text += f" Default: {shell_text(spec.kind.to_shell(spec.default))}."
        if methods := spec.only.get("method"):
            text = f"[--method {', '.join(methods)}] {text}"
        settings: dict[str, Any] = {"type": Checked(spec.kind), "help": text}
        if isinstance(spec.kind, Several):
            settings |= {"multiple": True, "callback": _joined, "help": text + " Repeatable."}
        decorators.append(click.option(flag(name), name, **settings))
    return together(*decorators)


def file_option(name: str, help: str, **settings: Any) -> Decorator[Any]:
    return click.option(flag(name), name, type=FILE, metavar="FILE", help=help, **settings)


in_and_out = together(
    click.argument("source", metavar="IN", type=FILE),
    click.argument("target", metavar="OUT", type=FILE),
)
layout_options = declared_options(Reading, LAYOUT)
reading_options = declared_options(Reading)
out_format_option = click.option(
    "--out-format",
    metavar="FORMAT",
    help="The output's sample format, named as for --format. Default: the input's.",
)
out_endian_option = click.option(
    "--out-endian",
    type=Checked(OUT_ENDIAN),
    help="The output's byte order. Seismic Unix reads big, unless it was built without XDR. "
    "Default: the input's, but big for SEG-Y made from SU, and for anything from SEG-2.",
)
record_option = click.option(
    "--record-command",
    is_flag=True,
    help="Note the command and its options on free lines of the output's textual header. "
    "Default: that header is copied unchanged.",
)
worker_options = together(
    click.option(
        "--jobs",
        "-j",
        type=Checked(JOBS),
        help="How many worker processes to use. Default: one for each core available.",
    ),
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Use the Dask cluster at tcp://HOST:PORT, whose workers must see the input.",
    ),
)
reference_option = file_option(
    "reference",
    "The same data without the noise, as synth writes them. The report's figures are then "
    "exact, and not estimates.",
)
gather_table_option = file_option("gather_table", "Write a row of figures for each gather, as CSV.")
page_gather_option = click.option(
    "--page-gather",
    type=Checked(PAGE_GATHERS),
    help="Add these gathers to the HTML page, counting from 1. Default: it shows only the most "
    "unusual and some typical ones.",
)
view_options = together(
    click.option(
        "--plot-gather",
        type=Checked(Whole(1, 2**62)),
        help="The gather to draw, counting from 1. Default: the most unusual that a report names, "
        "or else the first with live traces.",
    ),
    click.option(
        "--plot-times", type=Checked(TIME_SPAN), help="The times to draw, in ms. Default: all."
    ),
    click.option(
        "--plot-axis",
        metavar="KEY",
        help="Label the traces with this header, such as offset, cdp or 189:int32. Default: their "
        "numbers, or a cube's line numbers. The plot command also places them by it, so that gaps "
        "show.",
    ),
)
plot_options = together(
    file_option("plot", "Draw one gather before and after, as PNG, PDF or SVG."),
    view_options,
    page_gather_option,
)
quiet_option = click.option(
    "--quiet", "-q", is_flag=True, help="Print nothing unless the run fails."
)
verbosity_options = together(
    quiet_option,
    click.option(
        "--verbose", "-v", is_flag=True, help="Print the report with every figure and parameter."
    ),
)


def options_from(kind: type[Declared], given: dict[str, Any]) -> Declared:
    return kind.parse({name: given.get(name) for name in kind.specs()}, shell=True)


def reading_from(given: dict[str, Any]) -> Reading:
    return options_from(Reading, given)


def out_format_from(given: dict[str, Any]) -> "SampleFormat | None":
    from seisproc.segy.formats import named_format

    return named_format(given["out_format"], "--out-format") if given["out_format"] else None


def page_gathers_from(given: dict[str, Any]) -> tuple[int, ...]:
    return PAGE_GATHERS.parse(given["page_gather"]) if given.get("page_gather") else ()


def wanted_from(given: dict[str, Any], reports: tuple[str, ...]) -> "Wanted":
    from seisproc.report.wanted import Wanted

    for name in "plot_gather", "plot_times", "plot_axis":
        if given.get(name) and not given["plot"]:
            raise UsageError(f"{flag(name)} has no effect without --plot.")
    times = given.get("plot_times")
    return Wanted(
        reports,
        given["plot"],
        given.get("plot_gather"),
        TIME_SPAN.from_shell(times) if times else None,
        given.get("reference"),
        not given["quiet"],
        given.get("gather_table"),
        given.get("plot_axis"),
        given.get("save_moveout"),
        page_gathers_from(given),
    )


def workers_from(given: dict[str, Any]) -> "Workers":
    from seisproc.engine.workers import Workers, usable_cores

    if given["scheduler"]:
        from seisproc.engine.cluster import Cluster

        if given["jobs"]:
            raise UsageError("--jobs has no effect with --scheduler; give one of them.")
        return Cluster(given["scheduler"])
    return Workers(given["jobs"] or usable_cores())
