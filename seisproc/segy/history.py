"""Lines of processing history, written on the free cards of a textual header."""

import re
import textwrap
from collections.abc import Sequence
from itertools import groupby

from seisproc.segy.headers import CARD_BYTES, TEXT_BYTES, is_ebcdic

PROGRAM = "seisproc"  # the word that begins each line
_LABEL = 4  # columns of "C12 "
_WIDTH = CARD_BYTES - _LABEL - 2  # some writers end every card with CR LF
_FREE = re.compile(r"([Cc][ 0-9]{0,3})?[ \0]*[\r\n\x85]{0,2}")


def with_history(head: bytes, lines: Sequence[str]) -> bytes | None:
    """The file's headers with these lines added, or None if too few cards are free."""
    text = head[:TEXT_BYTES]
    codec = "cp037" if is_ebcdic(text) or not any(text) else "latin-1"
    cards = [text[at : at + CARD_BYTES].decode(codec) for at in range(0, TEXT_BYTES, CARD_BYTES)]
    new = [part for line in lines for part in _wrapped(line)]
    if (places := _places(cards, len(new))) is None:
        return None
    for place, part in zip(places, new, strict=True):
        card = cards[place].replace("\0", " ")
        label = card[:_LABEL] if card[0] != " " else f"C{place + 1:2} "
        cards[place] = label + part.ljust(_WIDTH) + card[_LABEL + _WIDTH :]
    return "".join(cards).encode(codec) + head[TEXT_BYTES:]


def _wrapped(line: str) -> list[str]:
    plain = "".join(c if c.isascii() and c.isprintable() else "?" for c in line)
    return textwrap.wrap(plain, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def _places(cards: list[str], count: int) -> list[int] | None:
    """Choose cards below any earlier history, or in the longest gap; lone blanks are spacing."""
    free = [place for place, card in enumerate(cards) if _FREE.fullmatch(card)]
    if len(free) < count:
        return None
    ours = [place for place, card in enumerate(cards) if card[_LABEL:].startswith(f"{PROGRAM} ")]
    gaps = [list(run) for empty, run in groupby(range(len(cards)), free.__contains__) if empty]
    start = ours[-1] if ours else max(gaps, key=len)[0]
    below = [place for place in free if place >= start]
    return below[:count] if len(below) >= count else free[-count:]
