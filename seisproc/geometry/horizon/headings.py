"""What the name of a horizon's column says that the column holds."""

import re
from enum import StrEnum


class Role(StrEnum):
    INLINE = "inline"
    CROSSLINE = "crossline"
    CDP = "CDP"
    SHOTPOINT = "shotpoint"
    TRACE = "trace"
    X = "x"
    Y = "y"
    TIME = "time"
    Z = "z"  # the time, unless another column is called that
    DEPTH = "depth"
    ATTRIBUTE = "attribute"


_PATTERNS = {
    Role.INLINE: r"i|in|inl|il|iln|iline|inline|line",
    Role.CROSSLINE: r"j|xl|xln|crl|cl|xline|crossline|xrossline",
    Role.CDP: r"cdp|cmp|ensemble",
    Role.SHOTPOINT: r"sp|shot|shotpoint|shotpt",
    Role.TRACE: r"trace|trc|tr|bin",
    Role.X: r"(cdp|cmp|utm|world|map)?x(utm)?|east(ing)?",
    Role.Y: r"(cdp|cmp|utm|world|map)?y(utm)?|north(ing)?",
    Role.DEPTH: r".*(depth|tvd).*",
    Role.ATTRIBUTE: r".*(amp|correlation|seedindex|trackingorder|velocity|confidence|quality).*",
    Role.TIME: r"(t|.*twtt?|.*time)(ms|s|sec|msec|picked|auto)?|twt.*",
    Role.Z: r"z(ms|s|value)?",
}
# Words that only qualify the one before them, as in "Inline No." and "X coord".
QUALIFIER = r"no|nr|num|number|id|index|coord|coordinate|pos|position|3d|2d"
_UNIT = re.compile(r"[(\[]\s*([a-z]+)\s*[)\]]|[_ ](ms|msec|s|sec)$")
_SECONDS = "s", "sec", "secs", "second", "seconds"
_LENGTHS = "m", "ft", "feet", "meters", "metres"


def role_of(name: str) -> Role | None:
    bare = re.sub(r"[(\[].*|[^a-z0-9]", "", name.lower())
    for form in bare, re.sub(rf"^[23]d|({QUALIFIER})$", "", bare):
        for role, pattern in _PATTERNS.items():
            if re.fullmatch(pattern, form):
                return role
    return None


def _unit_of(name: str) -> str:
    match = _UNIT.search(name.lower())
    return (match[1] or match[2]) if match else ""


def says_seconds(name: str) -> bool:
    return _unit_of(name) in _SECONDS


def says_depth(name: str) -> bool:
    return role_of(name) == Role.DEPTH or _unit_of(name) in _LENGTHS


def joined_names(words: list[str], count: int) -> list[str]:
    """Return the names in a header that spaces split, if need be joined to make `count` of them."""
    names: list[str] = []
    for word in words:
        bare = word.lower().strip(".#:")
        halves = bare == "line" and names and names[-1].lower() in ("in", "cross")
        if names and (halves or not bare or re.fullmatch(QUALIFIER, bare)):
            names[-1] += f" {word}"
        else:
            names.append(word)
    # What is left over is the horizon's own name, as Top Brent, or a phrase such as Two way time.
    place = 0
    while len(names) > count and place < len(names) - 1:
        following = role_of(names[place + 1])
        if role_of(names[place]) is None and following in (None, Role.TIME, Role.ATTRIBUTE):
            names[place : place + 2] = [" ".join(names[place : place + 2])]
        else:
            place += 1
    return names
