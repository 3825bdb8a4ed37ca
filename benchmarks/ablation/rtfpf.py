"""The stages of `rtfpf`'s steered filter. Those that it shares with `surelet` are tried there."""

from dataclasses import replace
from functools import partial

import numpy as np

import seisproc
from benchmarks.ablation.frame import Case, Stage, constants_of, unchanged
from benchmarks.common import snr
from seisproc.methods.rtfpf import constants
from seisproc.synth.models import make

RTFPF = "seisproc.methods.rtfpf"


def _weighted_mean(phases, amplitudes):
    """The linear filter that the peak of the Wigner-Ville distribution is for small phases."""
    lags = np.arange(1, len(phases) + 1)[:, None]
    weights = amplitudes * lags / (4 * np.pi * (amplitudes * lags**2).sum(axis=0))
    return np.einsum("mn,mcn->cn", weights, phases)


PEAK = Stage("Wigner-Ville peak", {"seisproc.transforms.wigner:tapered_peak": _weighted_mean})
STAGES = [
    PEAK,
    Stage("Stopping at faults", constants_of(RTFPF, GATE_OVER_NOISE=1e12)),
    Stage(
        "A window chosen at each place",
        constants_of(
            RTFPF,
            GATHER=constants.GATHER._replace(half_windows=(7,)),
            LAYERS=constants.LAYERS._replace(half_windows=(7,)),
        ),
    ),
    Stage("Shrinkage in time", {f"{RTFPF}.steered:shrink_in_time": unchanged}),
    Stage("Putting back", constants_of(RTFPF, PUT_BACK_THRESHOLD=1e9, FAULT_LOSS=0)),
    Stage("Putting back at the sides", {f"{RTFPF}.steered:_put_back_at_sides": lambda *_: None}),
]


def _crossing_layers():
    """`folded`, with a second set of layers that dips across it."""
    made = make("folded", snr=10)
    second = np.array([np.roll(trace, 2 * row) for row, trace in enumerate(made.clean[:, ::-1])])
    return replace(made, data=made.data + second / 2, clean=made.clean + second / 2)


def _case(name, made, stacked):
    run = partial(seisproc.rtfpf, made.data, made.dt, stacked=stacked)
    return Case(name, run, lambda output: {"SNR, dB": snr(made.clean, output)})


def cases():
    yield _case("cmp", make("cmp"), stacked=False)
    yield _case("crossing layers", _crossing_layers(), stacked=False)
    yield _case("folded", make("folded", snr=10), stacked=True)
    yield _case("migrated noise", make("folded", snr=10, noise="migrated"), stacked=True)
