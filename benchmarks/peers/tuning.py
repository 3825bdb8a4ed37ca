"""Picks a peer's setting as an expert would who knew the answer."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from benchmarks.peers.timing import cpu_seconds


@dataclass(frozen=True)
class Measure:
    of: Callable  # (the answer, an output) to a figure; higher is better
    unit: str
    decimals: int  # a difference under one in the last of these does not count

    def text(self, ours, theirs):
        return f"{ours:.{self.decimals}f} / {theirs:.{self.decimals}f} {self.unit}"


@dataclass(frozen=True)
class Case:
    data: np.ndarray  # (gathers, traces, samples)
    answers: np.ndarray
    measure: Measure

    def quality(self, outputs):
        return float(np.mean(list(map(self.measure.of, self.answers, outputs))))


@dataclass(frozen=True)
class Peer:
    name: str  # a format for the setting
    prepare: Callable  # a setting's keywords to a function of one gather, the only part timed
    settings: list | Callable  # or a function that finds them, from (the case, our quality)
    finish: Callable = np.asarray  # from what the peer returns to what is judged


@dataclass(frozen=True)
class Choice:
    name: str
    compute: Callable
    seconds: float
    quality: float

    def over(self, gathers):
        for gather in gathers:
            self.compute(gather)


def grid(**values):
    """Every combination, as keywords."""
    return [dict(zip(values, each, strict=True)) for each in product(*values.values())]


def tuned(peer, case, ours):
    """The quickest setting that reaches our quality; or, if none does, the peer's own best."""
    settings = peer.settings(case, ours) if callable(peer.settings) else peer.settings
    choices = []
    for setting in settings:
        compute = peer.prepare(**setting)
        seconds, outputs = zip(*(cpu_seconds(compute, gather) for gather in case.data), strict=True)
        quality = case.quality(map(peer.finish, outputs))
        choices.append(Choice(peer.name.format(**setting), compute, np.median(seconds), quality))
    enough = min(ours, max(choice.quality for choice in choices)) - 10.0**-case.measure.decimals
    return min((x for x in choices if x.quality >= enough), key=lambda choice: choice.seconds)
