"""Keeps names and headers from files plain text wherever they are shown."""


def printable(text: str) -> str:
    """The text with an escape for anything that a terminal would act on."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
