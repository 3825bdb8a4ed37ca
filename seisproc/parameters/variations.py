"""The values of `trial --vary`, and the settings that they make together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any, Self

from seisproc.errors import UsageError
from seisproc.parameters.kinds import nearest
from seisproc.parameters.options import Options, flag, parse_value

MOST_SETTINGS = 16
DEFAULT = "default"  # stands for not giving the option
_MOST_VARIED = 2


@dataclass(frozen=True)
class Variation:
    name: str  # among the options' specs
    values: dict[str, Any]  # parsed, by how they were written

    @classmethod
    def of(cls, text: str, kind: type[Options]) -> Self:
        word, _, listed = (part.strip() for part in text.partition("="))
        if not (word and listed):
            raise UsageError(f"--vary cannot be {text or 'empty'}: it takes NAME=A,B,C.")
        names = {flag(name).removeprefix("--"): name for name in kind.specs()}
        if (name := names.get(word := flag(word.lstrip("-").lower()).removeprefix("--"))) is None:
            raise UsageError(
                f"{kind.command} has no option {word} to vary{nearest(word, names)}; "
                f"it has {', '.join(names)}."
            )
        takes = kind.specs()[name].kind
        values = {}
        for value in map(str.strip, listed.split("/" if "/" in listed else ",")):
            try:
                values[value] = None if value == DEFAULT else parse_value(flag(name), takes, value)
            except UsageError as error:
                if "/" in listed or "," not in takes.metavar:
                    raise
                raise UsageError(
                    f"{error} Put / between values that hold commas: "
                    f"--vary {word}={takes.metavar}/{takes.metavar}."
                ) from None
        return cls(name, values)


@dataclass(frozen=True)
class Setting:
    title: str  # such as `strength 2, method trace`
    options: Options | UsageError  # the error, if these values do not go together


def settings_of(
    kind: type[Options], fixed: Mapping[str, Any], varied: Sequence[str]
) -> tuple[list[Setting], int]:
    """(every combination, how many make a row). `fixed` is in the shell's units."""
    if not 0 < len(varied) <= _MOST_VARIED:
        raise UsageError("trial takes one or two --vary NAME=A,B,C.")
    variations = [Variation.of(text, kind) for text in varied]
    names = [variation.name for variation in variations]
    for name in names:
        if names.count(name) > 1:
            raise UsageError(f"{flag(name)} is varied twice; list its values in one --vary.")
        if fixed.get(name) is not None and fixed[name] is not False:
            raise UsageError(f"{flag(name)} is both fixed and varied; give one of them.")
    if (count := prod(len(variation.values) for variation in variations)) > MOST_SETTINGS:
        raise UsageError(
            f"--vary asks for {count} panels, and a page holds {MOST_SETTINGS}; give fewer values."
        )
    settings = []
    for values in product(*(variation.values.items() for variation in variations)):
        chosen = dict(zip(names, values, strict=True))
        title = ", ".join(f"{flag(name)[2:]} {text}" for name, (text, _) in chosen.items())
        try:
            given = {**fixed, **{name: value for name, (_, value) in chosen.items()}}
            settings.append(Setting(title, kind.parse(given, shell=True)))
        except UsageError as error:
            settings.append(Setting(title, error))
    if not any(isinstance(setting.options, Options) for setting in settings):
        assert isinstance(settings[0].options, UsageError)
        raise settings[0].options
    return settings, len(variations[-1].values)
