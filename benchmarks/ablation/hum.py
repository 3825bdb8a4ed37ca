"""The stages of `humfilter`."""

from functools import partial

import numpy as np

import seisproc
from benchmarks.ablation.frame import Case, Stage
from benchmarks.common import snr
from benchmarks.hum import LINES, under

HUM = "seisproc.methods.hum"
STAGES = [
    Stage("Switches", {f"{HUM}.switches:find_switches": lambda *_: {}}),
    Stage("Reweighted refit", {f"{HUM}.refit:refit_between_reflections": lambda *_: np.float32(0)}),
]


def _score(clean, output):
    return {"SNR, dB": snr(clean, output)}


def cases():
    for name in LINES:
        made = under(name)
        yield Case(
            name, partial(seisproc.humfilter, made.data, made.dt), partial(_score, made.clean)
        )
