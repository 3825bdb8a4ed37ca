"""What each stage of `rtfpf`'s default, `steered`, adds to the SNR."""

from contextlib import ExitStack
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import seisproc
from benchmarks.common import snr, table
from seisproc.methods.rtfpf import constants, steered
from seisproc.synth.models import make
from seisproc.transforms import wigner


def _weighted_mean(phases, amplitudes):
    lags = np.arange(1, len(phases) + 1)[:, None]
    weights = amplitudes * lags / (4 * np.pi * (amplitudes * lags**2).sum(axis=0))
    return np.einsum("mn,mcn->cn", weights, phases)


def crossing_layers():
    """`folded`, with a second set of layers that dips across it."""
    made = make("folded", snr=10)
    second = np.array([np.roll(trace, 2 * row) for row, trace in enumerate(made.clean[:, ::-1])])
    return replace(made, data=made.data + second / 2, clean=made.clean + second / 2)


def by_stage():
    models = [
        (make("cmp"), False),
        (crossing_layers(), False),
        (make("folded", snr=10), True),
        (make("folded", snr=10, noise="migrated"), True),
    ]
    mean = patch.object(wigner, "tapered_peak", _weighted_mean)
    settings = {name: getattr(constants, name) for name in ("GATHER", "LAYERS")}
    one_window = patch.multiple(
        constants, **{name: x._replace(half_windows=(7,)) for name, x in settings.items()}
    )
    no_gates = patch.object(constants, "GATE_OVER_NOISE", 1e12)
    no_shrinkage = patch.object(steered, "shrink_in_time", lambda data, *_: data)
    no_put_back = patch.multiple(constants, PUT_BACK_THRESHOLD=1e9, FAULT_LOSS=0)
    no_sides = patch.object(steered, "_put_back_at_sides", lambda *_: None)
    stages = [
        ("A weighted mean of 15 traces along the dips", [mean, one_window, no_gates]),
        ("The Wigner-Ville peak in its place", [one_window, no_gates]),
        ("Stopping at faults", [one_window]),
        ("A window chosen at each place", []),
    ]
    stages = [(name, [*patches, no_shrinkage, no_put_back, no_sides]) for name, patches in stages]
    stages += [
        ("Then shrinkage in time", [no_put_back, no_sides]),
        ("Then putting back: the default", []),
    ]
    yield "Input", *(snr(made.clean, made.data) for made, _ in models)
    for name, patches in stages:
        with ExitStack() as stack:
            for each in patches:
                stack.enter_context(each)
            scores = [snr(m.clean, seisproc.rtfpf(m.data, m.dt, stacked=x)) for m, x in models]
        yield name, *scores


if __name__ == "__main__":
    table(
        "Output SNR in dB",
        ["Stage", "`cmp`", "Crossing layers", "`folded`", "`folded`, migrated noise"],
        by_stage(),
    )
