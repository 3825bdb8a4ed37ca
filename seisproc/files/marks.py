"""The mark by which a file is known as seisproc's own, since no byte of the file may say so.

It is an extended attribute of the file. Where the file system has none, it is a note in the user's
state folder. It holds a fingerprint, so that it does not vouch for data copied over the file.
"""

import hashlib
import json
import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

_ATTRIBUTE = "user.seisproc"
_SAMPLE_BYTES = 1 << 16


def path_digest(name: str | Path) -> str:
    return hashlib.sha256(os.fsencode(os.path.realpath(name))).hexdigest()[:24]


def content_digest(path: Path) -> str:
    """Of the file's start, middle and end. Reading all of a survey would cost hours."""
    size = path.stat().st_size
    digest = hashlib.sha256()
    if path.is_file():
        with path.open("rb") as file:
            for place in 0, size // 2, max(size - _SAMPLE_BYTES, 0):
                file.seek(place)
                digest.update(file.read(_SAMPLE_BYTES))
    return digest.hexdigest()


@dataclass(frozen=True)
class Origin:
    command: str
    source: str  # the digest of the input's path

    @classmethod
    def of(cls, command: str, source: str | Path) -> Self:
        return cls(command, path_digest(source))


@dataclass(frozen=True)
class Mark:
    origin: Origin
    intact: bool  # whether the file still holds what was written


def fingerprint(path: Path) -> str:
    return f"{path.stat().st_size}-{content_digest(path)[:24]}"


def _note(target: Path) -> Path:
    state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    return Path(state, "seisproc", "marks", path_digest(target))


def write_mark(temporary: Path, target: Path, origin: Origin) -> None:
    """Mark the file that will become `target`. Failing to costs only a spare copy later."""
    with suppress(OSError, RuntimeError):
        mark = json.dumps([origin.command, origin.source, fingerprint(temporary)]).encode()
        with suppress(OSError):
            if sys.platform == "linux":
                os.setxattr(temporary, _ATTRIBUTE, mark)
                return
        _note(target).parent.mkdir(parents=True, exist_ok=True)
        _note(target).write_bytes(mark)


def read_mark(path: Path) -> Mark | None:
    with suppress(OSError, RuntimeError, ValueError, TypeError):
        text = None
        with suppress(OSError):
            if sys.platform == "linux":
                text = os.getxattr(path, _ATTRIBUTE)
        command, source, written = json.loads(text or _note(path).read_bytes())
        return Mark(Origin(command, source), written == fingerprint(path))
    return None
