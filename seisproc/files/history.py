"""What `--record-command` writes in a textual header. It is the same on every rerun."""

import shlex
from collections.abc import Iterable
from pathlib import PurePath

from seisproc.errors import UsageError
from seisproc.segy.history import PROGRAM
from seisproc.segy.writer import is_su
from seisproc.version import __version__


def history_line(command: str, source: str | None, words: Iterable[str]) -> str:
    """The input's folder is left out: cards are few, and the path depends on where one stands."""
    named = [PurePath(source).name] if source else []
    return f"{PROGRAM} {__version__}: {shlex.join([command, *named, *words])}"


def check_has_text(output: str) -> None:
    if is_su(output):
        raise UsageError(
            f"--record-command has no effect on {'standard output' if output == '-' else output}, "
            "since SU has no textual header; write SEG-Y, or leave the option out."
        )
