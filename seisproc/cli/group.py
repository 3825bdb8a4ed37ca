"""The group of all commands. Nothing here imports NumPy until a command runs."""

from importlib import import_module

import click

from seisproc.cli.console import show_notices
from seisproc.version import __version__

_COMMANDS = """
humfilter surelet rtfpf gabor_decon ewt_slices fxdecon fkfilter bandpass gain stack
info headers convert merge compare trial plot synth demo run
"""


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="seisproc")
def seisproc() -> None:
    """Clean and sharpen reflection seismic data in SEG-Y, SU and SEG-2 files.

    Each command measures the data and picks its own parameters. Times are in ms, frequencies in
    Hz and distances in the file's own unit. Begin with `seisproc info FILE`, or `seisproc demo DIR`
    for a tour; `seisproc COMMAND --help` explains each command, with examples.

    \b
    Exit status: 0 done, 1 bad data or I/O, 2 bad usage, 3 failed a QC gate.
    """
    show_notices()


for _name in _COMMANDS.split():
    seisproc.add_command(import_module(f"seisproc.cli.{_name}").command)
