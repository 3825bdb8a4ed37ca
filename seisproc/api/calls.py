"""What every Python function does with its keywords, and how its report gets back."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import wraps
from inspect import signature
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar

from seisproc.errors import SeisprocError, UsageError
from seisproc.parameters.kinds import nearest
from seisproc.parameters.options import flag

if TYPE_CHECKING:
    from seisproc.arrays import Array
    from seisproc.tasks.arrays import Processed

Arguments = ParamSpec("Arguments")
Output = TypeVar("Output")

_collected: ContextVar[list[Processed] | None] = ContextVar("collected", default=None)


@dataclass(frozen=True)
class Reported(Generic[Output]):
    """What `with_report` returns."""

    output: Output  # what the function alone returns
    report: dict[str, Any]  # with the keys and units of the JSON report, less those about files
    sections: dict[str, Array]  # `wavelets` from gabor_decon; `shadow` from two or more frequencies


def with_report(
    function: Callable[Arguments, Output], /, *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Reported[Output]:
    """Call one of the methods, and get its QC report and further sections too.

    For example, `with_report(gabor_decon, traces, dt, phase="zero").report["q"]`.
    """
    collected: list[Processed] = []
    token = _collected.set(collected)
    try:
        output = function(*args, **kwargs)
    finally:
        _collected.reset(token)
    if len(collected) != 1:
        raise UsageError("with_report takes one of seisproc's methods, such as seisproc.surelet.")
    return Reported(output, collected[0].report, collected[0].side_sections)


def checked_keywords(function: Callable[Arguments, Output]) -> Callable[Arguments, Output]:
    """A wrong keyword becomes a UsageError with a hint; `lambda` and `line-freq` are accepted."""

    @wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        names = {flag(name): name for name in signature(function).parameters}
        for key in (key for key in kwargs if flag(key) not in names):
            hint = nearest(key, names.values())
            raise UsageError(f"{function.__name__} has no option {key}{hint}.")
        return function(*args, **{names[flag(key)]: value for key, value in kwargs.items()})

    return checked


def in_python_words(message: str) -> str:
    return re.sub(r"--([a-z][a-z-]*)", lambda match: match[1].replace("-", "_"), message)


@contextmanager
def errors_in_python_words() -> Iterator[None]:
    try:
        yield
    except SeisprocError as error:
        raise type(error)(in_python_words(str(error))) from None


def file_name(keyword: str, value: Any) -> str | None:
    if value is None:
        return None
    if not (isinstance(value, str | os.PathLike) and os.fspath(value)):
        raise UsageError(f"{keyword} takes the name of a file.")
    return os.fsdecode(value)


def sections_of(command: str, arguments: dict[str, Any], *wanted: str) -> dict[str, Array]:
    """A method's sections by label, from all the `arguments` of its function."""
    from seisproc.api.containers import unpacked
    from seisproc.methods.registry import COMMANDS
    from seisproc.tasks.arrays import process_array

    kind = COMMANDS[command]
    collected = _collected.get()
    defaults = {name: spec.default for name, spec in kind.specs().items()}
    # An option at its default may be one that the method ignores, which is no error.
    given = {
        name: value
        for name, value in arguments.items()
        if not (isinstance(value, str | int | float) and value == defaults.get(name))
    }
    container = unpacked(given["traces"], given["dt"])
    given = container.arguments(given)
    designs = [file_name(key, given.pop(key, None)) for key in ("design", "save_design")]
    with errors_in_python_words():
        done = process_array(kind, given, set(wanted), collected is not None, *designs)
    done = replace(
        done,
        sections={label: container.repack(x) for label, x in done.sections.items()},
        side_sections={label: container.repack(x) for label, x in done.side_sections.items()},
    )
    for message in *container.warnings, *done.warnings:
        warnings.warn(in_python_words(message), stacklevel=4)
    if collected is not None:
        collected.append(done)
    return done.sections
