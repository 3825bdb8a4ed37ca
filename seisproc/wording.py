"""Words for messages: counts, lists, figures, plain text, and the notices that even `-q` prints."""

import logging
from collections.abc import Sequence

# What a user must hear of whatever the options say: a file that was set aside, a likely slip.
notices = logging.getLogger("seisproc")


def counted(count: int, noun: str, plural: str = "") -> str:
    """`1 trace`, `2 traces`."""
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def how_many_named(count: int, most: int) -> int:
    """The `most`, or one beyond it, since a name takes no more room than "and 1 more"."""
    return count if count <= most + 1 else most


def listed(names: Sequence[str], most: int | None = None) -> str:
    """`a`, `a and b`, `a, b and c`; or, beyond the first `most`, `a, b and 5 more`."""
    if most is not None and how_many_named(len(names), most) < len(names):
        names = [*names[:most], f"{len(names) - most} more"]
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def percent(value: float) -> str:
    """A whole percentage, unless that would make a small share look like nothing."""
    return f"{value:.1g}%" if 0.01 <= value < 0.95 else f"{round(value, 0) + 0.0:.0f}%"


def decibels(value: float) -> str:
    """To a tenth, with no unit, and never `-0.0`."""
    return f"{round(value, 1) + 0.0:.1f}"


def printable(text: str) -> str:
    """The text with an escape for anything that a terminal would act on."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def step_names(commands: Sequence[str]) -> list[str]:
    """Each step's command, with its number if the flow has that command twice."""
    return [
        f"{command} (step {number})" if commands.count(command) > 1 else command
        for number, command in enumerate(commands, 1)
    ]
