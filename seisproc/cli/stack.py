"""`seisproc stack`."""

from seisproc.cli.processing import reshaping_command
from seisproc.methods.stack.options import StackOptions

command = reshaping_command(
    StackOptions,
    """Make a brute stack, to look at a line and to judge its processing.

    IN needs CMP numbers (cdp) and offsets, and its traces may be in any order. Velocities and
    residual statics are estimated, and the statics in the headers are honoured. OUT has one trace
    for each CMP, in rising order, on the input's time axis.

    \b
    Example:
      seisproc stack line.sgy stack.sgy --plot stack.png --save-moveout velocities.csv
    """,
)
