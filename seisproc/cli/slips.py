"""Slips of the hand that Click would take at their word."""

from itertools import pairwise
from typing import Any

import click

from seisproc.cli.help import Sectioned
from seisproc.errors import UsageError
from seisproc.parameters.kinds import Several, is_number
from seisproc.wording import notices


class Careful(Sectioned):
    """A command that questions a repeated option, and a list whose comma became a space."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words = [part for word in args for part in _split(word)]
        options = [p for p in self.params if isinstance(p, click.Option) and not p.is_flag]
        for option in options:
            values = [value for word, value in pairwise(words) if word in option.opts]
            if len(set(values)) > 1 and not (option.multiple or ctx.resilient_parsing):
                notices.warning(f"{option.opts[0]} is given more than once; {values[-1]} is used.")
        rest = super().parse_args(ctx, args)
        lists = {flag for option in options if _takes_several(option) for flag in option.opts}
        for flag, first, second in zip(words, words[1:], words[2:], strict=False):
            if flag in lists and is_number(second) and second == ctx.params.get("target"):
                raise UsageError(
                    f"{flag} {first} {second} would write a file named {second}; give "
                    f"{flag} {first},{second} and a name for OUT, or ./{second} if that is meant."
                )
        return rest


def _split(word: str) -> list[str]:
    return word.split("=", 1) if word.startswith("--") else [word]


def _takes_several(option: Any) -> bool:
    return isinstance(getattr(option.type, "kind", None), Several)
