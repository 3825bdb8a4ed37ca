"""Says why no layout fits a file, where the reason can be named."""

from dataclasses import replace
from typing import NoReturn

from seisproc.errors import DataError
from seisproc.segy.candidates import byte_orders, revision_of, segy_candidates
from seisproc.segy.evidence import LayoutEvidence
from seisproc.segy.formats import FIXED_POINT_CODE, FORMATS, IEEE
from seisproc.segy.headers import FILE_HEADER_BYTES, TEXT_BYTES, Binary, is_text
from seisproc.segy.layout import MAX_EXTRA_HEADERS, MAX_SAMPLES, Overrides
from seisproc.segy.ranking import best_layout, best_of
from seisproc.segy.wrapping import Bytes


def refuse_unknown(name: str, overrides: Overrides) -> NoReturn:
    given = " with the given --endian or --format" if overrides.order or overrides.format else ""
    raise DataError(f"{name} is not a SEG-Y or SU file: no layout fits its headers{given}.")


def refuse_wrong_overrides(view: Bytes, name: str, overrides: Overrides) -> None:
    """Raise if the file is whole as it stands, and only --endian or --format spoils it."""
    if overrides.order or overrides.format:
        own = best_layout(view, Overrides())
        if own and own.intact and own.confirmed:
            wrong = "--endian" if overrides.order not in (None, own.layout.order) else "--format"
            raise DataError(
                f"{name} does not fit the given {wrong}; without it, it reads whole as "
                f"{own.layout.endian}-endian {own.layout.format.name}."
            )


def refuse_known_faults(
    view: Bytes, name: str, overrides: Overrides, best: LayoutEvidence | None
) -> None:
    """Raise if the reason that no layout fits is one that can be named."""
    if not view.size:
        raise DataError(f"{name} is empty.")
    head = view.at(0, FILE_HEADER_BYTES)
    if len(head) < FILE_HEADER_BYTES or head[TEXT_BYTES:].count(0) < 16:
        return
    codes = {order: Binary.FORMAT.get(head, order) for order in byte_orders(overrides)}
    if FIXED_POINT_CODE in codes.values() and not overrides.format:
        raise DataError(
            f"{name} is in sample format 4 (fixed point with gain), which is obsolete and not "
            "supported; if that label is wrong, give --format."
        )
    for form in IEEE, FORMATS[3], FORMATS[8], FORMATS[6], FORMATS[7]:
        other = best_of(view, list(segy_candidates(view, replace(overrides, format=form))))
        if other and other.intact and (other.confirmed or (best is None and other.traces)):
            raise DataError(
                f"{name} is labelled sample format {min(codes.values())}, but its traces hold "
                f"{form.width}-byte samples; give --format, such as --format {form.name}."
            )
    if not is_text(head[:TEXT_BYTES]) and (best is None or best.layout.su):
        return
    for order in (order for order, code in codes.items() if code in FORMATS):
        if revision_of(head) == 2 and Binary.EXTENDED_SAMPLES.get(head, order) > MAX_SAMPLES:
            claim = f"{Binary.EXTENDED_SAMPLES.get(head, order)} samples a trace"
            raise DataError(f"{name} claims {claim}; the limit is {MAX_SAMPLES}.")
        extras = (f.get(head, order) for f in (Binary.EXTRA_HEADERS, Binary.EXTRA_HEADERS_2_1))
        if revision_of(head) == 2 and (extra := min(extras)) > MAX_EXTRA_HEADERS:
            claim = f"{extra} extra headers a trace"
            raise DataError(f"{name} claims {claim}; the limit is {MAX_EXTRA_HEADERS}.")
        if best is None and view.size == FILE_HEADER_BYTES:
            raise DataError(f"{name} has file headers but no traces.")
        if best is None:
            raise DataError(f"{name} gives no sample count, in its binary or its trace headers.")
