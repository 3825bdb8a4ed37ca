"""The page, picture and side files of an earlier run, which a new result has left behind."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from seisproc.files.marks import read_mark
from seisproc.segy.reader import file_stamp


def clear_outdated(
    target: Path, record: Mapping[str, Any], written: Iterable[str], is_own: Callable[[Path], bool]
) -> list[str]:
    """Remove those that are as `record` has them, and return sentences that say what was done.

    `written` are the new files, and `is_own` tells whether a file was made from this same input.
    An earlier result under another name, such as a section of `ewt-slices`, is never removed.
    """
    stamps = _recorded_stamps(record)
    removed = []
    left = []
    for name in sorted(stamps.keys() - {Path(name).name for name in written}):
        path = target.parent / name
        if path.name != name or not path.is_file():
            continue
        with suppress(OSError):
            unchanged = _is_unchanged(path, stamps[name])
            if _accompanies(name, target) and unchanged and is_own(path):
                path.unlink()
                removed.append(name)
                continue
        left.append(name)
    sentences = []
    if removed:
        sentences.append(f"Removed, as they described an earlier result: {', '.join(removed)}.")
    if left:
        sentences.append(f"Left from an earlier run, and no part of this one: {', '.join(left)}.")
    return sentences


def _recorded_stamps(record: Mapping[str, Any]) -> dict[str, Any]:
    stamps: dict[str, Any] = {}
    for key in "outputs", "reports", "gate_reports":  # the latest last
        if isinstance(record.get(key), dict):
            stamps |= record[key]
    return stamps


def _accompanies(name: str, target: Path) -> bool:
    """Whether the name is that of a report or a side file of the target."""
    is_side_file = re.match(rf"{re.escape(target.stem)}_step\d+_", name) is not None
    return is_side_file or name.startswith(f"{target.name}.qc.")


def _is_unchanged(path: Path, stamp: Any) -> bool:
    """A mark's fingerprint alone would miss an edit between its samples of a large file."""
    if path.is_symlink() or list(file_stamp(path.stat())) != stamp:
        return False
    mark = read_mark(path)
    return mark is None or mark.intact
