"""The stages of `rtfpf --ground-roll`."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.ablation.frame import Case, Stage, Wrap
from benchmarks.common import snr
from seisproc.methods.groundroll import attenuate, survey
from seisproc.synth import shots
from seisproc.synth.land import land
from seisproc.synth.parts import ricker
from seisproc.synth.shots import as_gather

ROLL = "seisproc.methods.groundroll"
MOST_DB = 60.0  # the score of a gather that comes back unchanged, as it should
WEAK_SHARES = np.array([0.01, 0.015, 0.02, 0.03])  # of the ground roll: about the threshold


def _first(value, *_):
    return value


def _unit_gains(local, *_):
    return np.ones((len(local), 1, 1), np.float32)


def _no_ridge(image, *arguments):
    found = image(*arguments)
    return replace(found, products=0 * found.products)


def _no_rays(image, *arguments):
    return 0 * image(*arguments)


def _no_statics(flat, *_):
    return np.zeros((len(flat) - 1, 1))


STAGES = [
    Stage("Hum set aside", {f"{ROLL}.attenuate:without_hum": _first}),
    Stage("Faint P wave", {f"{ROLL}.traveltimes:with_faint_wave": _first}),
    Stage("Gap beside the source", {f"{ROLL}.shot:_gap": lambda *_: 0}),
    Stage("Shots with no P wave", {f"{ROLL}.protect:_begins_with_roll": lambda *_: False}),
    Stage("Unplugged channels", {f"{ROLL}.protect:responsive": lambda *_: True}),
    Stage("Trace gains", {f"{ROLL}.level:trace_gains": _unit_gains}),
    Stage("Phase image", {f"{ROLL}.images:phase_image": Wrap(_no_ridge)}),
    Stage("Group image", {f"{ROLL}.images:group_image": Wrap(_no_rays)}),
    Stage("Slow waves", {f"{ROLL}.slow:slow_waves": lambda *_: 0}),
    Stage("Bound on the low band", {f"{ROLL}.level:_limit_low_band": _first}),
    Stage("Statics", {f"{ROLL}.dips:statics": _no_statics}),
    Stage("Bright reflections", {f"{ROLL}.level:brightness": lambda *_: 1}),
    Stage("Excess", {f"{ROLL}.excess:estimate_excess": lambda *_: 0}),
    Stage("Test of the prediction", {f"{ROLL}.excess:_significant_slope": lambda *_: 1}),
    Stage("Line beside the source", {f"{ROLL}.excess:_redundancy": lambda *_: 1}),
    Stage("Leakage of the fan", {f"{ROLL}.attenuate:_without_false_events": _first}),
    Stage("Ambient noise", {f"{ROLL}.images:_ambient_power": lambda *_: 0}),
    Stage("Shallow water", {f"{ROLL}.decision:_has_water_wave": lambda *_: False}),
    Stage("Deep water", {f"{ROLL}.shot:_starts_late": lambda *_: False}),
    Stage("The other shots", {f"{ROLL}.survey:_NEIGHBOURS": 1}),
]


def _filtered_line(gathers):
    controls = attenuate.Controls()
    design = survey.design_for(gathers, lambda _: controls)
    return [attenuate.attenuate_ground_roll(gather, design, controls)[0] for gather in gathers]


def _filtered(made, positions=None):
    return _filtered_line([as_gather(made, positions)])[0]


def _score(clean, output):
    return {"SNR, dB": min(snr(clean, output + 1e-12), MOST_DB)}


def _case(name, made, **settings):
    return Case(name, partial(_filtered, made, **settings), partial(_score, made.clean))


def _rows(made, rows):
    return replace(made, data=made.data[rows], clean=made.clean[rows], offsets=made.offsets[rows])


def _bright_reflection(shot, rng):
    """How much comes through of a strong reflection that crosses the cone, with rough statics."""
    distances = np.abs(shot.offsets)[:, None]
    times = np.arange(shot.data.shape[1]) * shot.dt + rng.normal(0, 0.002, distances.shape)
    added = 3 * ricker(times - np.hypot(0.83, distances / 2600), 30)
    return Case(
        "Bright reflection",
        lambda: _filtered(replace(shot, data=shot.data + added)) - _filtered(shot),
        lambda passed: {"Kept, %": 100 * np.vdot(passed, added) / np.vdot(added, added)},
    )


def _weak_traces(shot):
    """Every ninth receiver is badly planted, and is scored alone."""
    weak = np.arange(len(shot.data)) % 9 == 4
    gains = np.where(weak, 0.05, 1)[:, None]
    return Case(
        "Weak traces",
        partial(_filtered, replace(shot, data=shot.data * gains)),
        lambda output: _score((shot.clean * gains)[weak], output[weak]),
    )


def _with_tone(name, shot, hz, amplitude, rng):
    """The tone is to stay in the output."""
    cycles = hz * np.arange(shot.data.shape[1]) * shot.dt + rng.random((len(shot.data), 1))
    tone = amplitude * np.sin(2 * np.pi * cycles)
    noisy = replace(shot, data=shot.data + tone, offsets=None)
    return Case(name, lambda: _filtered(noisy) - tone, partial(_score, shot.clean))


def _far_traces(name, made, first):
    """Only these are scored: nearer the source, the ground roll is part of the first arrival."""
    return Case(name, lambda: _filtered(made)[first:], partial(_score, made.clean[first:]))


def _invented_layers(rng):
    """Nothing here is coherent, so any correlation of neighbours is the filter's own."""

    def score(output):
        inside = output[28:52, 400:650]
        return {"Incoherent, %": 100 - 100 * np.vdot(inside[1:], inside[:-1]) / (inside**2).sum()}

    return Case("Scattered noise", partial(_filtered, shots.scattered_noise(rng)), score)


def _false_events(rng):
    """With no reflection, whatever is left should still look like the input."""
    made = shots.surface_waves_only(rng)

    def score(output):
        before, after = (x[:, 120:250] for x in (made.data, output))
        before, after = (x / np.linalg.norm(x, axis=1, keepdims=True) for x in (before, after))
        return {"Like the input, %": 100 * np.median((before * after).sum(axis=1))}

    return Case("No reflections", partial(_filtered, made), score)


def _line(shot, rng):
    """Weak ground roll, of nearly the same strength in four shots, should be taken alike."""
    roll = shot.data - shot.clean
    noise = 0.03 * rng.standard_normal(roll.shape)
    line = [replace(shot, data=shot.clean + share * roll + noise) for share in WEAK_SHARES]

    def run():
        gathers = [
            replace(as_gather(x), numbers=np.arange(1, 41) + 40 * n) for n, x in enumerate(line)
        ]
        return np.array([made.data for made in line]) - _filtered_line(gathers)

    def score(removed):
        taken = (removed * roll).sum(axis=(1, 2)) / (roll**2).sum() / WEAK_SHARES
        return {"Alike, %": 100 - 100 * np.ptp(taken)}

    return Case("Line", run, score)


def cases():
    rng = np.random.default_rng(1)
    shot = land(rng, traces=80, samples=700)
    yield _case("Split", shot)
    yield _case("End-on, no offsets", replace(_rows(shot, np.s_[40:]), offsets=None))
    yield _case("Far end-on, no offsets", replace(_rows(shot, np.s_[48:]), offsets=None))
    yield _case("Coarse", _rows(shot, np.s_[::2]))
    yield _bright_reflection(shot, rng)
    yield _case("Fading reflections", shots.fading_reflections(rng))
    yield _weak_traces(shot)
    yield _with_tone("Hum", shot, 50.1, 3, rng)
    yield _with_tone("Tone", shot, 75, 1, rng)
    yield _line(_rows(shot, np.s_[40:]), rng)
    yield _invented_layers(rng)
    yield _false_events(rng)
    yield _case("Cross-talk", shots.cross_talk(rng))
    made = shots.unplugged(rng)
    yield Case("Unplugged", lambda x=made: _filtered(x)[:16], partial(_score, made.clean[:16]))
    yield _far_traces("Hammer", shots.hammer(rng), 16)
    yield _case("No P wave", shots.no_p_wave(rng))
    made, along = shots.broadside(rng)
    yield _case("Broadside", made, positions=along)
    yield _case("Traffic", shots.traffic(rng))
    yield _case("Shallow water", shots.shallow_water(rng))
    yield _case("Deep water", shots.deep_water(rng))
    yield _case("Stack", shots.dipping_stack(rng, 0.2))
