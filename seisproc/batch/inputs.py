"""The files that `run` is given, and the name that each has in the output folder."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from seisproc.errors import DataError, UsageError, os_reason
from seisproc.files.names import step_file
from seisproc.segy.endings import is_seismic, output_name, without_gz

OVERVIEW = "summary.csv", "index.html"


@dataclass(frozen=True)
class Input:
    path: Path
    name: str  # of its output, from the output folder, with / between folders


@dataclass
class Inputs:
    files: list[Input] = field(default_factory=list)
    passed_over: list[Path] = field(default_factory=list)  # subfolders


def find_inputs(names: list[str], folder: Path, recursive: bool) -> Inputs:
    """The named files, and the seismic files of the named folders. Refuses outputs that collide."""
    found = Inputs()
    for path in map(Path, names):
        if str(path) == "-":
            raise UsageError("run reads files and folders, and not standard input.")
        if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where it may not look
            seen = {_identity(folder), _identity(path)}
            for file in _walk(path, seen, None if recursive else found.passed_over):
                name = file.relative_to(path).with_name(output_name(file))
                found.files.append(Input(file, name.as_posix()))
        else:
            found.files.append(Input(path, output_name(path)))
    found.files = list(dict.fromkeys(found.files))  # a file may be named, and in a named folder too
    _refuse_collisions(found.files, folder)
    return found


def _walk(folder: Path, seen: set[object], passed_over: list[Path] | None) -> Iterator[Path]:
    """Subfolders go to `passed_over`, if there is one. `seen` ends loops of links."""
    try:
        entries = {p: p.is_dir() for p in sorted(folder.iterdir()) if not p.name.startswith(".")}
    except OSError as error:
        raise DataError(f"{folder} cannot be read: {os_reason(error)}.") from error
    for path, is_folder in entries.items():
        if not is_folder:
            if path.is_fifo():  # which may never be written to
                continue
            plain = without_gz(path)
            # A zipped copy beside its file is the same data.
            if is_seismic(path) and (plain == path or plain not in entries):
                yield path
        elif _identity(path) not in seen:
            seen.add(_identity(path))
            if passed_over is None:
                yield from _walk(path, seen, None)
            else:
                passed_over.append(path)


def _identity(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _refuse_collisions(files: list[Input], folder: Path) -> None:
    by_name: dict[str, Input] = {}
    for file in files:  # some file systems do not tell upper from lower case
        if file.name.casefold() in OVERVIEW:
            raise UsageError(
                f"The output of {file.path} would be {folder / file.name}, which is the folder's "
                "overview; leave that input out, or rename it."
            )
        if (first := by_name.setdefault(file.name.casefold(), file)) is not file:
            raise UsageError(
                f"{first.path} and {file.path} have one name, and would share an output; run them "
                "into different folders, or give a folder above both with --recursive."
            )
    sources = {_identity(file.path): file.path for file in files}
    for file in files:
        if replaced := sources.get(_identity(folder / file.name)):
            raise UsageError(
                f"The output {folder / file.name} would replace the input {replaced}; "
                "give another --out-dir."
            )


def refuse_side_collisions(files: list[Input], sides: list[tuple[int, str]], folder: Path) -> None:
    """`sides` are (step, side file). An output meets one only if it is itself named like one."""
    named_alike = {
        re.sub(r"(?<=_modes)_mode\d+(?=(\.[^.]*)?$)", "", file.name.casefold()): file
        for file in files
    }
    owners: dict[str, Input] = {}
    for file in files:
        for number, side in sides:
            name = step_file(f"./{file.name}", number, side)
            if (first := owners.setdefault(name.casefold(), file)) is not file:  # a.sgy and a.su
                raise UsageError(
                    f"{folder / name} would be a side file of both {first.path} and {file.path}; "
                    "rename one, or run them into different folders."
                )
            if other := named_alike.get(Path(name).as_posix().casefold()):
                raise UsageError(
                    f"{folder / other.name} would be both the output of {other.path} and a side "
                    f"file of {file.path}; rename one, or run them into different folders."
                )
