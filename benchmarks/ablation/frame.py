"""Switches the stages of a method off one at a time, and measures what each case loses.

A stage is switched off from here, by replacing functions or constants while its cases run, so the
package itself has no switches.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.common import table


@dataclass(frozen=True)
class Wrap:
    """A replacement that needs the original: it is called as `function(original, *args)`."""

    function: Callable[..., Any]


@dataclass(frozen=True)
class Stage:
    """A step of a method, and the patches that switch it off.

    `patches` maps each target, as "package.module:name" or "package.module:Class.name", to its
    replacement: a value, a function or a `Wrap`.
    """

    name: str
    patches: Mapping[str, Any]


@dataclass(frozen=True)
class Case:
    """A model with a known answer.

    `run` returns the method's output as an array, and must give the same samples each time.
    `score` maps that output to figures by name, such as {"SNR, dB": 12.3}. Higher is better.
    """

    name: str
    run: Callable[[], Any]
    score: Callable[[Any], Mapping[str, float]]


def constants_of(package: str, **values: Any) -> dict[str, Any]:
    """Return the patches that set these values in a package's `constants` module."""
    return {f"{package}.constants:{name}": value for name, value in values.items()}


def unchanged(value: Any, *_: Any) -> Any:
    """Stand in for a stage that would have altered its first argument."""
    return value


class MissingTargetError(Exception):
    """A patch names something that the package no longer has."""


@contextmanager
def switched_off(stage: Stage) -> Iterator[None]:
    """Apply a stage's patches, also in the modules that have imported their targets by name."""
    with ExitStack() as stack:
        stack.callback(_clear_caches)
        for target, replacement in stage.patches.items():
            owner, name, original = _resolve(target)
            if isinstance(replacement, Wrap):
                replacement = _wrapped(replacement.function, original)
            importers = [each for each in _modules() if vars(each).get(name, each) is original]
            for each in {owner, *importers}:
                stack.enter_context(mock.patch.object(each, name, replacement))
        _clear_caches()
        yield


def _resolve(target: str) -> tuple[Any, str, Any]:
    """Return a target's module or class, its name there, and its value."""
    module, _, path = target.partition(":")
    parent, _, name = path.rpartition(".")
    try:
        owner = resolve_name(f"{module}:{parent}")
        return owner, name, getattr(owner, name)
    except (ImportError, AttributeError) as error:
        raise MissingTargetError(target) from error


def _wrapped(function: Callable[..., Any], original: Callable[..., Any]) -> Callable[..., Any]:
    """A plain function, so that it can stand for a method too."""
    return lambda *arguments, **keywords: function(original, *arguments, **keywords)


def _modules() -> list[Any]:
    return [module for name, module in sys.modules.items() if name.startswith("seisproc.")]


def _clear_caches() -> None:
    """A cached value would hide a patch, or outlive it."""
    for module in _modules():
        for value in vars(module).values():
            if hasattr(value, "cache_clear"):
                value.cache_clear()


def ablate(name: str, stages: Sequence[Stage], cases: Iterable[Case], every: bool = False) -> bool:
    """Print the scores with all stages on, and the loss with each off.

    With `every`, each case that changes gets a row; otherwise each figure's extremes do. Returns
    whether every stage's patches still apply and change some output.
    """
    cases = list(cases)
    outputs = [case.run() for case in cases]
    scores = [case.score(output) for case, output in zip(cases, outputs, strict=True)]
    table(
        f"{name}: all {len(stages)} stages on",
        ["Case", "Figure", "Score"],
        (
            (case.name, figure, float(value))
            for case, figures in zip(cases, scores, strict=True)
            for figure, value in figures.items()
        ),
    )
    stale = []

    def rows() -> Iterator[tuple[str, ...]]:
        for stage in stages:
            try:
                losses = _losses(stage, cases, outputs, scores)
            except MissingTargetError as error:
                stale.append(stage)
                yield stage.name, f"TARGET GONE: {error}", "", ""
                continue
            if not losses:
                stale.append(stage)
                yield stage.name, "CHANGES NOTHING in any case", "", ""
            for figure, by_case in losses.items():
                groups = [{case: loss} for case, loss in by_case.items()] if every else [by_case]
                for group in groups:
                    yield stage.name, figure, _largest(group, 1), _largest(group, -1)

    table(f"{name}: one stage off", ["Stage", "Figure", "Largest loss", "Largest gain"], rows())
    return not stale


def losses_without(stage: Stage, cases: Sequence[Case]) -> dict[str, dict[str, float]]:
    """The fall in each figure, by case, when one stage is switched off."""
    outputs = [case.run() for case in cases]
    scores = [case.score(output) for case, output in zip(cases, outputs, strict=True)]
    return _losses(stage, cases, outputs, scores)


def _losses(
    stage: Stage, cases: Sequence[Case], outputs: Sequence[Any], scores: Sequence[Mapping]
) -> dict[str, dict[str, float]]:
    """The fall in each figure, by case, for the cases whose output changes."""
    with switched_off(stage):
        ablated = [case.run() for case in cases]
    losses: dict[str, dict[str, float]] = {}
    for case, output, figures, without in zip(cases, outputs, scores, ablated, strict=True):
        if not np.array_equal(output, without):
            for figure, value in case.score(without).items():
                losses.setdefault(figure, {})[case.name] = figures[figure] - value
    return losses


def _largest(losses: Mapping[str, float], sign: int) -> str:
    case = max(losses, key=lambda name: sign * losses[name])
    size = round(sign * float(losses[case]), 3)
    return f"{size:.3g} ({case})" if size > 0 else "0"
