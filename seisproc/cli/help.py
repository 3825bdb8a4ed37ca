"""Help that is read in parts: a command's own options first, then those that many share."""

import click

from seisproc.parameters.options import flag
from seisproc.parameters.reading import Reading

_OWN = "Options"
_SHARED = {
    "Quality control": (
        "report", "no_report", "plot", "plot_gather", "plot_times", "plot_axis", "removed", "html",
        "reference", "min_signal_preserved", "max_bad_gathers", "gather_table", "page_gather",
    ),
    "Reading the input": tuple(Reading.specs()),
    "Writing and running": (
        "out_endian", "record_command", "jobs", "scheduler", "quiet", "verbose", "help",
    ),
}  # fmt: skip
_TITLES = {flag(name): title for title, names in _SHARED.items() for name in names}
_FEWEST = 3  # options that are worth a heading


class Sectioned(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        shown = [(p, row) for p in options if (row := p.get_help_record(ctx))]
        titles = [_TITLES.get(max(param.opts, key=len), _OWN) for param, _ in shown]
        titles = [title if titles.count(title) >= _FEWEST else _OWN for title in titles]
        for section in _OWN, *_SHARED:
            rows = [row for (_, row), title in zip(shown, titles, strict=True) if title == section]
            if rows:
                with formatter.section(section):
                    formatter.write_dl(rows, col_max=26)
