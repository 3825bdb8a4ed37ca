"""Command lines that can be pasted into this system's shell: a POSIX one, or Windows' cmd.exe."""

import re
import shlex
import sys
from collections.abc import Iterable

WINDOWS_SHELL = sys.platform == "win32"
_PLAIN_ON_WINDOWS = re.compile(r"[\w+=:./\\-]+")


def command_line(words: Iterable[str]) -> str:
    """Join the words so that the shell gives the program the same words again."""
    if WINDOWS_SHELL:
        return " ".join(map(_quoted_for_windows, words))
    return shlex.join(words)


def _quoted_for_windows(word: str) -> str:
    """Unlike `subprocess.list2cmdline`, this also quotes what cmd.exe acts on, such as &."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # A backslash is an escape only before a quote, which includes the closing one.
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'
