"""Unzips a gzipped input, once its first bytes show that it may hold traces."""

import gzip
import io
import shutil
import tempfile
import zlib
from pathlib import Path
from typing import BinaryIO

from seisproc.errors import DataError, os_reason
from seisproc.segy.candidates import FEWEST_ZERO_BYTES
from seisproc.segy.foreign import refuse_foreign
from seisproc.segy.headers import FILE_HEADER_BYTES, TEXT_BYTES, TRACE_HEADER_BYTES
from seisproc.segy.layout import Overrides
from seisproc.segy.refusals import refuse_unknown
from seisproc.segy.seg2.blocks import is_seg2
from seisproc.segy.wrapping import TAPE_LABEL_BYTES, Bytes, storage_label

_GZIP_MAGIC = b"\x1f\x8b\x08"
# A smaller file is left to the probe, which can take one trace of up to 8 MB by its size alone.
_OPENING_BYTES = 9 << 20
_COPY_BYTES = 1 << 20


def unzipped(path: Path, name: str, overrides: Overrides) -> BinaryIO | None:
    """A gzipped file's content, in a nameless temporary file, which no kill can leave behind."""
    with path.open("rb") as file:
        if file.read(len(_GZIP_MAGIC)) != _GZIP_MAGIC:
            return None
    try:
        with gzip.open(path) as zipped:
            opening = zipped.read(_OPENING_BYTES)
            if len(opening) == _OPENING_BYTES:
                _refuse_without_headers(Bytes(io.BytesIO(opening)), name, overrides)
            content = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as its reader
            content.write(opening)
            shutil.copyfileobj(zipped, content, _COPY_BYTES)
        content.flush()
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise DataError(
            f"{name} is a cut or damaged gzip file; what zcat recovers, --salvage can read."
        ) from error
    except OSError as error:
        raise DataError(
            f"{name} cannot be unzipped: {os_reason(error)}; set TMPDIR to a folder with room."
        ) from error
    return content


def _refuse_without_headers(view: Bytes, name: str, overrides: Overrides) -> None:
    """Refuse only what the probe would refuse whatever followed: no SU and no binary header."""
    if storage_label(view) == "SY":
        view = Bytes(view.file, TAPE_LABEL_BYTES)
    trace_header = view.at(0, TRACE_HEADER_BYTES)
    binary_header = view.at(TEXT_BYTES, FILE_HEADER_BYTES - TEXT_BYTES)
    if is_seg2(view) or _may_be_header(trace_header) or _may_be_header(binary_header):
        return
    # With --format, the first trace header can stand in for a blank binary header.
    if overrides.format and not any(binary_header) and any(view.at(FILE_HEADER_BYTES, TEXT_BYTES)):
        return
    refuse_foreign(view, name)
    refuse_unknown(name, overrides)


def _may_be_header(block: bytes) -> bool:
    return any(block) and block.count(0) >= FEWEST_ZERO_BYTES
