"""The models by name. Each has its own size and signal-to-noise ratio."""

from collections.abc import Callable
from inspect import signature
from typing import Any

import numpy as np

from seisproc.errors import UsageError
from seisproc.synth.cube import cube
from seisproc.synth.land import land
from seisproc.synth.line import ShotLine
from seisproc.synth.noisy import cmp, folded, hum, shot, straight
from seisproc.synth.parts import Synthetic
from seisproc.synth.spectral import absorbed, mixture, shadow, spiky, tones
from seisproc.synth.wedge import wedge

_ALL: tuple[Callable[..., Synthetic], ...] = (
    hum, straight, folded, cube, cmp, shot, land, absorbed, spiky, tones, mixture, shadow,
    wedge,
)  # fmt: skip
_BUILDERS = {builder.__name__: builder for builder in _ALL}


def make(model: str, seed: int | tuple[int, ...] = 1, **settings: Any) -> Synthetic:
    _check(model, _BUILDERS[model], settings)
    return _BUILDERS[model](np.random.default_rng(seed), **settings)


def make_line(seed: int = 1, gathers: int | None = None, **settings: Any) -> ShotLine:
    """The one model whose gathers differ by more than their noise."""
    _check("line", ShotLine, settings)
    if gathers:
        settings["gathers"] = gathers
    return ShotLine(np.random.default_rng(seed), **settings)


def _check(model: str, builder: Callable[..., object], settings: dict[str, Any]) -> None:
    if extra := set(settings) - set(signature(builder).parameters):
        raise UsageError(f"--{extra.pop()} has no effect on the model {model}.")
