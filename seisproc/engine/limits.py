"""The longest traces that a filter takes, so that its memory stays bounded."""

from collections.abc import Iterable

from seisproc.engine.source import Source
from seisproc.errors import DataError

# 100 s at 0.25 ms. A tile holds whole traces, so a filter's memory grows with their length.
MOST_FILTERED_SAMPLES = 400_000


def check_trace_length(source: Source, commands: Iterable[str]) -> None:
    """Raise DataError if the traces are too long for one of these commands."""
    samples = source.layout.samples
    for command in commands:
        if samples > MOST_FILTERED_SAMPLES:
            raise DataError(
                f"{source.name} has {samples} samples a trace, and {command} has a limit of "
                f"{MOST_FILTERED_SAMPLES} to bound its memory; shorten or resample the traces."
            )
