"""The names by which a user may ask for a trace header: Seismic Unix's, segyio's, or its bytes."""

import difflib
import re
from functools import cache
from itertools import pairwise

import segyio

from seisproc.errors import UsageError
from seisproc.segy.headers import TRACE_HEADER_BYTES, Field, Trace

_TYPES = {
    "int8": "i1", "int16": "i2", "int32": "i4", "int64": "i8", "float32": "f4",
    "uint8": "u1", "uint16": "u2", "uint32": "u4",
}  # fmt: skip

# Runs of (type, names), in the order of the bytes. Bytes 1 to 180 are the same in SU and SEG-Y.
_SHARED = (
    ("i4", "tracl tracr fldr tracf ep cdp cdpt"),
    ("i2", "trid nvs nhs duse"),
    ("i4", "offset gelev selev sdepth gdel sdel swdep gwdep"),
    ("i2", "scalel scalco"),
    ("i4", "sx sy gx gy"),
    ("i2", "counit wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute"),
    ("u2", "ns dt"),
    ("i2", "gain igc igi corr sfs sfe slen styp stas stae tatyp afilf afils nofilf nofils"),
    ("i2", "lcf hcf lcs hcs year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav"),
)
# From byte 181 on: SU's own keys, as in its segy.h, and segyio's short names for revision 1's.
_SU_ONLY = (
    ("f4", "d1 f1 d2 f2 ungpow unscale"),
    ("i4", "ntr"),
    ("i2", "mark shortpad"),
)
_SEGY_ONLY = (
    ("i4", "cdpx cdpy iline xline sp"),
    ("i2", "scalsp trunit"),
    ("i4", "tdcm"),
    ("i2", "tdcp tdunit triden sctrh stype"),
    ("i4", "sedm"),
    ("i2", "sede"),
    ("i4", "smm"),
    ("i2", "sme smunit"),
    ("i4", "uint1 uint2"),
)


def _laid_out(runs: tuple[tuple[str, str], ...]) -> dict[str, Field]:
    fields = {}
    position = 1
    for kind, names in runs:
        for name in names.split():
            fields[name] = Field(position, kind)
            position += int(kind[1])
    return fields


_SU = _laid_out(_SHARED + _SU_ONLY)
_SEGY = _laid_out(_SHARED + _SEGY_ONLY)
_STANDARD_AT = {field.position: field for field in _SEGY.values()}


def _segyio_fields() -> dict[str, Field]:
    """segyio gives only positions, and its versions divide bytes 219 to 224 differently."""
    positions = {name.lower(): int(at) for name, at in segyio.tracefield.keys.items()}
    starts = sorted({*positions.values(), TRACE_HEADER_BYTES + 1})
    widths = {at: following - at for at, following in pairwise(starts)}
    for name, at in vars(segyio.su.words).items():
        if isinstance(at, int) and at in widths:
            positions[name] = int(at)
    fields = {}
    for name, at in positions.items():
        standard = field_at(at)
        same_width = int(standard.kind[1]) == widths[at]
        fields[name] = standard if same_width else Field(at, f"i{widths[at]}")
    return fields


@cache
def _named_fields() -> dict[str, Field]:
    return {
        **_segyio_fields(),
        **_SEGY,
        **_SU,
        "inline": Trace.INLINE,
        "crossline": Trace.CROSSLINE,
        # Only by name: a user who asks for byte 197 may have something else there.
        "sp": Trace.SHOTPOINT,
        "shotpoint": Trace.SHOTPOINT,
    }


def named_field(name: str) -> Field:
    """Return the header that has this name, such as fldr."""
    return _named_fields()[name]


def field_at(position: int) -> Field:
    """The standard's field that starts at this byte, or else four bytes, as segyio takes them."""
    return _STANDARD_AT.get(position, Field(position, "i4"))


def parse_field(text: str, option: str, also: str) -> Field:
    """The header with this name or position. `also` is what else `option` takes, for an error."""
    named = _named_fields()
    if text in named:
        return named[text]
    if match := re.fullmatch(r"(\d{1,6})(?::(\w+))?", text):
        position = int(match[1])
        standard = _STANDARD_AT[position].kind if position in _STANDARD_AT else ""
        kind = _TYPES.get(match[2], match[2]) if match[2] else standard
        if kind in _TYPES.values() and 1 <= position <= TRACE_HEADER_BYTES + 1 - int(kind[1]):
            return Field(position, kind)
        raise UsageError(
            f"{option} {text} needs a position within the {TRACE_HEADER_BYTES} header bytes "
            f"and a type, such as 189:int32; the types are {', '.join(_TYPES)}."
        )
    nearest = difflib.get_close_matches(text, named, 1)
    hint = f"did you mean {nearest[0]}? It" if nearest else "it"
    raise UsageError(
        f"{option} {text} is not a header name; {hint} takes {also}, a name such as "
        "fldr or cdp, or a position and type such as 189:int32."
    )
