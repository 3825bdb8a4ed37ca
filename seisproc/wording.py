"""Words for messages: counts, plain text, and the notices that even `-q` prints."""

import logging

# What a user must hear of whatever the options say: a file that was set aside, a likely slip.
notices = logging.getLogger("seisproc")


def counted(count: int, noun: str) -> str:
    """`1 trace`, `2 traces`."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def printable(text: str) -> str:
    """The text with an escape for anything that a terminal would act on."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
