"""Whether the file at an output's name is an earlier result, and so may be replaced."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import SeisprocError
from seisproc.files.marks import Origin, path_digest, read_mark
from seisproc.segy.headers import TRACE_HEADER_BYTES
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import STREAM, FileReader, open_file

UNMARKED_VERSION = "0.1.0"  # whose results only their reports vouch for
_PICTURES = b"\x89PNG", b"%PDF-"
_SOURCES_OF_DATA = "convert", "merge", "synth"  # what these write may be somebody's raw data
_REPORT_SECONDS = 600  # by which a report may follow the last write to its output
_COMPARED_TRACES = 32
_NEAR = 0.5  # of what the filter changed; another recording of the same signal is at 1 or more


@dataclass(frozen=True)
class EarlierResults:
    """The rule of a single command. `run` has a stricter one."""

    command: str
    source: str  # the input's name
    reports: tuple[str, ...] = ()

    @property
    def origin(self) -> Origin:
        return Origin.of(self.command, self.source)

    def why_keep(self, old: Path, new: Path) -> str | None:
        """None if `new` may replace `old`; else what `old` is, for the middle of a sentence."""
        if not _holds_data(old):
            return None
        mark = read_mark(old)
        if mark and mark.intact:
            if mark.origin.command not in _SOURCES_OF_DATA or self._makes_anew(old, mark.origin):
                return None
            return f"data from seisproc {mark.origin.command}"
        reports = [Path(f"{old}.qc.txt"), *map(Path, self.reports)]
        if any(_vouches(report, old) for report in reports):
            return None
        if _is_near_result(old, new, Path(self.source), headers_edited=mark is not None):
            return None
        return "data that nothing shows to be an earlier result"

    def _makes_anew(self, old: Path, made: Origin) -> bool:
        """Whether this run repeats the one that made `old`, and is no slip that looks like that."""
        if made.command == "merge":  # whose mark names only the first of its inputs
            return self.command == "merge"
        if made.source == self.origin.source and self.source != STREAM:
            return True
        if made.command != self.command:
            return False
        source = Path(self.source).resolve()
        if not (mark := read_mark(source)):
            return True
        swapped = mark.origin.source == path_digest(old)
        alike = (source.parent, source.suffix) == (old.parent, old.suffix)  # as from one `*.sgy`
        return not (swapped or (alike and mark.origin.command == made.command))


def _holds_data(path: Path) -> bool:
    """Anything but text or a picture: seismic files that are cut or foreign count too."""
    try:
        with path.open("rb") as file:
            start = file.read(1 << 13)
    except OSError:
        return True
    if start.startswith(_PICTURES):
        return False
    # A textual header alone is EBCDIC, and so no UTF-8.
    return b"\0" in start or start.decode("utf-8", "replace").count("\ufffd") > len(start) / 4


def _vouches(report: Path, old: Path) -> bool:
    """Whether an old report names the file as its output, and was written just after it."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        if not report.is_file():
            return False
        if not 0 <= report.stat().st_mtime - old.stat().st_mtime <= _REPORT_SECONDS:
            return False
        text = report.read_text(encoding="utf-8")
        if text.startswith("{"):
            found = json.loads(text)
            step = found["step"]
            version = found["seisproc_version"]
            names = found["outputs"]
        else:
            rows = dict(re.findall(r"^  (outputs|seisproc version) +(.*(?:\n   .*)*)", text, re.M))
            step = text.split()[1].rstrip(":")
            version = rows["seisproc version"]
            names = rows["outputs"].split(",")
        # The text wraps a name anywhere, so spaces are not compared.
        named = {"".join(Path(name).name.split()) for name in names}
        return (
            step != "compare" and version == UNMARKED_VERSION and "".join(old.name.split()) in named
        )
    return False


def _is_near_result(old: Path, new: Path, source: Path, headers_edited: bool) -> bool:
    """Whether `old` is newer than the input, with the result's headers and nearly its samples."""
    with suppress(SeisprocError, OSError):
        if old.stat().st_mtime < source.stat().st_mtime:
            return False
        # The interval does not matter here, and the input may lack one.
        files = [open_file(str(path), Overrides(dt=1.0)) for path in (old, new, source)]
        if len({(file.layout.traces, file.layout.samples) for file in files}) > 1:
            return False
        (old_headers, before), (headers, now), (_, raw) = map(_some_traces, files)
        near = np.linalg.norm(before - now) <= _NEAR * np.linalg.norm(raw - now)
        return bool(near and (headers_edited or np.array_equal(old_headers, headers)))
    return False


def _some_traces(file: FileReader) -> tuple[Array, Array]:
    rows = np.unique(np.linspace(0, file.layout.traces - 1, _COMPARED_TRACES).astype(int))
    records = np.concatenate([file.read(row, row + 1) for row in rows.tolist()])
    samples = np.nan_to_num(file.layout.decode(records), posinf=0, neginf=0).astype(float)
    return records[:, :TRACE_HEADER_BYTES], samples.clip(-1e100, 1e100)
