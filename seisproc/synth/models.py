"""The models by name. Each has its own size and signal-to-noise ratio."""

from collections.abc import Callable
from inspect import signature
from typing import Any

import numpy as np

from seisproc.errors import UsageError
from seisproc.synth.cube import cube
from seisproc.synth.land import land
from seisproc.synth.noisy import cmp, folded, hum, shot, straight
from seisproc.synth.parts import Synthetic
from seisproc.synth.spectral import absorbed, mixture, shadow, spiky, tones

_ALL: tuple[Callable[..., Synthetic], ...] = (
    hum, straight, folded, cube, cmp, shot, land, absorbed, spiky, tones, mixture, shadow,
)  # fmt: skip
_BUILDERS = {builder.__name__: builder for builder in _ALL}


def make(model: str, seed: int | tuple[int, ...] = 1, **settings: Any) -> Synthetic:
    if extra := set(settings) - set(signature(_BUILDERS[model]).parameters):
        raise UsageError(f"--{extra.pop()} has no effect on the model {model}.")
    return _BUILDERS[model](np.random.default_rng(seed), **settings)
