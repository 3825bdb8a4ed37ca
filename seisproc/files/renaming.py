"""The last step of an output, its renaming, and the spare names for a file that must give way."""

import errno
import filecmp
import os
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

# Windows replaces no file that is open, and a virus scanner or another run opens one briefly.
_RETRY_SECONDS = (0.01, 0.05, 0.2, 0.5) if sys.platform == "win32" else ()


def replace_file(source: Path, target: Path) -> None:
    for pause in _RETRY_SECONDS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def may_be_in_use(error: OSError) -> bool:
    """Whether this is how Windows, or a mount of its shares, refuses to replace an open file."""
    return isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)


def same_bytes(first: Path, second: Path) -> bool:
    with suppress(OSError):
        return first.is_file() and filecmp.cmp(first, second, shallow=False)
    return False


def spare_name(path: Path) -> Path:
    """NAME.kept, NAME.kept2 and so on, which `*.sgy` does not match: one free, or one the same."""
    return _numbered(f"{path}.kept", path)


def waiting_name(target: Path, result: Path) -> Path:
    """NAME.new, NAME.new2 and so on, for a result that cannot take its own name."""
    return _numbered(f"{target}.new", result)


def _numbered(stem: str, content: Path) -> Path:
    names = (Path(f"{stem}{number if number > 1 else ''}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name) or same_bytes(name, content))
