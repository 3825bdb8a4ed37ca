"""Advice is written for the shell. Here it is reworded for a flow file, for Python and for `trial`.

An option that is not the method's own, such as --plot, must stand in a clause of its own, after a
semicolon or a full stop, so that it can be left out where it is not taken.
"""

import re
from collections.abc import Callable, Collection

from seisproc.parameters.kinds import Choice, Kind, Switch
from seisproc.parameters.options import Options, flag, shell_text

Value = bool | float | str | None  # None where the advice gives none

_FLAG = re.compile(r"--[a-z]+(?:-[a-z]+)*")
_WITH_NEXT_WORD = re.compile(rf"({_FLAG.pattern})(?: ([\w-]+(?:\.\d+)?))?")
_CLAUSE_END = re.compile(r"(?<=[;.]) ")
_FOR_A_PAGE = r"(--html|--report qc\.html|--plot)(?= shows the removed part)"
# `run` has --plot too, but that draws only the last step.
_OF_RUN = {"--plot": "--html", "--report qc.html": "--html"}


def in_flow(message: str, kind: type[Options]) -> str:
    """Name the method's options as the keys of its step, such as `max-attenuation = 3`."""

    def key(name: str, _: Kind, value: Value) -> str:
        text = f'"{value}"' if isinstance(value, str) else shell_text(value).lower()
        return f"`{flag(name)[2:]}`" if value is None else f"`{flag(name)[2:]} = {text}`"

    for at_the_shell, of_run in _OF_RUN.items():
        message = message.replace(at_the_shell, of_run)
    return _reworded(message, kind, key)


def in_python(message: str, kind: type[Options]) -> str:
    """Name them as keywords, with times in seconds, such as `agc=0.5`."""

    def keyword(name: str, of: Kind, value: Value) -> str:
        if value is None:
            return f"`{name}`"
        text = f'"{value}"' if isinstance(value, str) else shell_text(of.from_shell(value))
        return f"`{name}={text}`"

    return _reworded(only_with(message, list(map(flag, kind.specs()))), kind, keyword)


def in_page(message: str) -> str:
    """Do not tell the reader of a page how to get one."""
    message = re.sub(rf"(^|(?<=\. ))(The page from )?{_FOR_A_PAGE}", "This page", message)
    return re.sub(_FOR_A_PAGE, "this page", message)


def only_with(message: str, flags: Collection[str]) -> str:
    """Leave out the clauses that name any other option."""
    kept: list[str] = []
    for clause in _CLAUSE_END.split(message):
        if all(named in flags for named in _FLAG.findall(clause)):
            kept.append(clause)
        elif kept and clause.endswith("."):
            kept[-1] = kept[-1].rstrip(";.") + "."
    return " ".join(kept)


def under_design(message: str, kind: type[Options]) -> str:
    """Add that an option cannot simply be given, if `--design` has set it."""
    shaping = set(map(flag, kind.shaping_options()))
    if shaping.isdisjoint(_FLAG.findall(message)):
        return message
    return f"{message} That needs a new design, since the one in use overrules it."


def _reworded(message: str, kind: type[Options], word: Callable[[str, Kind, Value], str]) -> str:
    specs = {flag(name): (name, spec.kind) for name, spec in kind.specs().items()}

    def replaced(match: re.Match[str]) -> str:
        if match[1] not in specs:
            return match[0]
        name, of = specs[match[1]]
        if (value := _as_value(match[2] or "", of)) is not None:
            return word(name, of, value)
        rest = match[0].removeprefix(match[1])
        return word(name, of, True if isinstance(of, Switch) else None) + rest

    return _WITH_NEXT_WORD.sub(replaced, message)


def _as_value(following: str, of: Kind) -> Value:
    """The word after an option as its value, or None if it only goes on with the sentence."""
    if isinstance(of, Choice):
        return following if following in of.names else None
    return float(following) if re.fullmatch(r"\d+(\.\d+)?", following) else None
