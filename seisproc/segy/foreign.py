"""Formats that are not read, known well enough to be refused by name."""

import re

import numpy as np

from seisproc.errors import DataError
from seisproc.segy.headers import TRACE_HEADER_BYTES, Field, Trace
from seisproc.segy.seg2.blocks import Seg2File, has_seg2_mark
from seisproc.segy.wrapping import Bytes, storage_label

_ARCHIVES = {b"PK\3\4": "zip", b"BZh": "bzip2", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd"}
# A file number and a format code, in binary-coded decimal.
_SEG_D = re.compile(r"(\d{4}|ffff)([089]0(15|22|24|36|38|42|44|48|58|80)|0200)")
_PASSCAL_INTERVAL = Field(201, "i4")
_PASSCAL_WIDE = Field(205, "i2")
_PASSCAL_SAMPLES = Field(229, "i4")


def refuse_foreign(view: Bytes, name: str) -> None:
    """Name the format of a file that fits no SEG-Y or SU layout, if it can be told."""
    start = view.at(0, 8)
    if has_seg2_mark(view) and 0 in start:
        Seg2File(view, name, salvage=False)  # no pointer leads to a trace, and this says why
    if storage_label(view) == "SD" or _SEG_D.fullmatch(start[:4].hex()):
        raise DataError(f"{name} is SEG-D, which is not read; convert it to SEG-Y first.")
    for magic, kind in _ARCHIVES.items():
        if start.startswith(magic):
            raise DataError(f"{name} is a {kind} archive; unpack it, since only gzip is read.")


def refuse_passcal(view: Bytes, name: str) -> None:
    """PASSCAL is one trace of integers with no file header, which would pass for SU."""
    header = view.at(0, TRACE_HEADER_BYTES)
    if len(header) < TRACE_HEADER_BYTES:
        return
    for order in "><":
        wide = _PASSCAL_WIDE.get(header, order)
        samples = _PASSCAL_SAMPLES.get(header, order)
        if not samples and _PASSCAL_INTERVAL.get(header, order) > 0:
            samples = Trace.SAMPLES.get(header, order)
        if wide not in (0, 1) or samples <= 0:
            continue
        if view.size != TRACE_HEADER_BYTES + samples * (4 if wide else 2):
            continue
        # SU made from PASSCAL keeps the header, but floats read as huge integers.
        values = view.at(TRACE_HEADER_BYTES, min(samples, 4096) * 4)
        if not wide or np.abs(np.frombuffer(values, order + "i4").astype(float)).mean() < 2**27:
            raise DataError(
                f"{name} is a PASSCAL trace, which is not read; convert it to SEG-Y or SU first."
            )
