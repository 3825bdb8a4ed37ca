"""Which files of a folder hold traces, and what their outputs are called."""

import gzip
import zlib
from pathlib import Path

from seisproc.segy.seg2.blocks import BYTE_ORDERS

ENDINGS = ".sgy", ".segy", ".seg", ".su"
SEG2_ENDINGS = ".seg2", ".sg2"
_GENERAL_ENDING = ".dat"  # which most recorders give to SEG-2, and many programs to other data


def without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def is_seismic(path: Path) -> bool:
    """Whether a file in a folder is an input: SEG-Y and SU by name, and SEG-2 by its start too."""
    return without_gz(path).suffix.lower() in (*ENDINGS, *SEG2_ENDINGS) or _starts_as_seg2(path)


def output_name(path: Path) -> str:
    """Return the name for an input's output: the same, but that SEG-2 becomes `.sgy`."""
    plain = without_gz(path)
    ending = plain.suffix.lower()
    if ending in ENDINGS or not (ending in SEG2_ENDINGS or _starts_as_seg2(path)):
        return plain.name
    renamed = plain.with_suffix(".sgy")
    # Any other ending may be the shot's number. A converted copy keeps its own name.
    if ending in (*SEG2_ENDINGS, _GENERAL_ENDING) and not renamed.exists():
        return renamed.name
    return f"{plain.name}.sgy"


def _starts_as_seg2(path: Path) -> bool:
    """A cut or damaged file counts too, so that it is reported and not passed over."""
    opener = gzip.open if without_gz(path) != path else open
    try:
        if not path.is_file():
            return False
        with opener(path, "rb") as file:
            start = file.read(4)
    except (OSError, EOFError, zlib.error):
        return False
    return start[:2] in BYTE_ORDERS and 0 in start[2:]  # the revision is a small number, not text
