"""The stages of `ewt-slices`, on tones, the wedge and the shadow model."""

from dataclasses import replace
from functools import partial

import numpy as np

import seisproc
from benchmarks.ablation.frame import Case, Stage, Wrap, constants_of
from seisproc.synth import wedge
from seisproc.synth.models import make
from seisproc.synth.parts import filtered

SLICES = "seisproc.methods.slices"
DT = 0.002
TIMES = np.arange(700) * DT
_constants = partial(constants_of, SLICES)


def _plain_mean(signals, weights, filters):
    banks = len(np.unique(filters.same_bank, axis=0))
    return (signals * weights.repeat(2, axis=2)[..., : signals.shape[2]]).sum(axis=0) / banks


def _without_first_bank(original, self, traces, banks, period):
    original(self, traces, replace(banks, boundaries=banks.boundaries[1:]), period)


STAGES = [
    Stage("Spectrum: AGC", _constants(AGC_PERIODS=1e6)),
    Stage("Banks: staggered", _constants(STAGGERED_BANKS=0)),
    Stage("Banks: detected", {f"{SLICES}.average:AveragedEwt.__init__": Wrap(_without_first_bank)}),
    Stage("Banks: wider where weak", _constants(WIDEST_RATIO=1.65)),
    Stage("Banks: snapped to detections", _constants(SNAP=0)),
    Stage("Banks: deep troughs", _constants(DEEP_TROUGH_DB=np.inf)),
    Stage("Banks: low flank undivided", _constants(FLANK_SHARE=0.002)),
    Stage("Mean: weighted", {f"{SLICES}.average:_weighted_mean": _plain_mean}),
    Stage("Mean: by bandwidth", {f"{SLICES}.average:_bandwidth_factor": np.ones_like}),
    Stage("Instantaneous frequency smoothed", _constants(FREQUENCY_SMOOTHING_PASSES=0)),
    Stage("Ends predicted", _constants(MARGIN_PERIODS=0)),
]


def _sections(data, hz):
    return np.array(list(seisproc.ewt_slices(data, DT, freq=hz).values()))


def _tone(name, data, hz, amplitude):
    def score(sections):
        return {"Minus a tone's worst error, %": -100 * np.abs(sections / amplitude - 1).max()}

    return Case(name, partial(_sections, data, hz), score)


def _wedge():
    hz = np.array([18, 30, 45])
    thicknesses = wedge.thicknesses(101)
    middles = np.rint((wedge.top_time(250) + thicknesses / 2) / DT).astype(int)

    def score(sections):
        brightest = thicknesses[sections[:, np.arange(101), middles].argmax(axis=1)]
        return {"Minus the error in tuning, %": -100 * np.abs(2 * hz * brightest - 1).mean()}

    return Case("wedge", partial(_sections, make("wedge").data, hz), score)


def _shadow(name, gain):
    gathers = [make("shadow", (seed, 0)).data for seed in range(6)]
    gains = gain(np.arange(gathers[0].shape[1]) * DT)

    def run():
        return np.array([_sections(data * gains, 15)[0] / gains for data in gathers])

    def score(sections):
        inside = sections[:, 50:80, 345:405].mean(axis=(1, 2))
        above = sections[:, :, :280].mean(axis=(1, 2))
        return {"Shadow's contrast, dB": np.mean(20 * np.log10(inside / above))}

    return Case(name, run, score)


def _layers(name, corners, gains):
    """Dense layers, whose sections should keep their look in noise, and follow the spectrum."""
    rng = np.random.default_rng(0)
    layers = rng.standard_normal(1500) + 0.5 * rng.standard_normal((24, 1500))
    data = filtered(layers, DT, corners, gains)
    noisy = data + 0.3 * data.std() * rng.standard_normal(data.shape)
    hz = np.arange(20, 51, 3)
    morlet = seisproc.ewt_slices(data, DT, freq=hz, method="cwt")
    expected = np.array([section.mean() for section in morlet.values()])

    def score(both):
        levels = 20 * np.log10(both[0].mean(axis=(1, 2)) / expected)
        change = ((both[1] - both[0]) ** 2).sum() / (both[0] ** 2).sum()
        return {
            "Minus the level's wander, dB": -np.ptp(levels),
            "Agreement in noise, dB": -10 * np.log10(change),
        }

    return Case(name, lambda: np.array([_sections(x, hz) for x in (data, noisy)]), score)


def cases():
    yield _tone("steady tone", np.sin(2 * np.pi * 47.3 * TIMES + 0.9), 47.3, 1)
    pair = 0.2 * np.cos(2 * np.pi * 18 * TIMES) + np.cos(2 * np.pi * 40 * TIMES)
    yield _tone("weak tone below a strong one", pair, 18, 0.2)
    yield _wedge()
    yield _shadow("shadow", np.ones_like)
    yield _shadow("shadow under a bright zone", lambda times: 1 + 9 * (np.abs(times - 0.75) < 0.1))
    yield _layers("flat spectrum", [4, 8, 70, 90], [0, 1, 1, 0])
    yield _layers("sloping spectrum", [4, 15, 35, 90], [0, 1, 0.3, 0])
