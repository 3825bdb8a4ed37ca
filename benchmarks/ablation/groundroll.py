"""The stages of `rtfpf --ground-roll`."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.ablation.frame import Case, Stage, Wrap
from benchmarks.common import snr
from seisproc.methods.groundroll import attenuate
from seisproc.methods.groundroll.prior import LinePrior
from seisproc.synth import shots
from seisproc.synth.land import land
from seisproc.synth.parts import ricker
from seisproc.synth.shots import as_gather

ROLL = "seisproc.methods.groundroll"
MOST_DB = 60.0  # the score of a gather that comes back unchanged, as it should
WEAK_SHARES = np.array([0.05, 0.058, 0.066, 0.08])  # of the ground roll: about the threshold


def _first(value, *_):
    return value


def _no_excess(estimate, *arguments):
    return estimate(*arguments)[0], 0


def _unit_gains(local, *_):
    return np.ones((2, len(local), 1, 1), np.float32)


def _no_trace(data, *_):
    return np.zeros(len(data))


def _no_prior(gathers, controls, stacked):
    return LinePrior(stacked)


STAGES = [
    Stage("Hum set aside", {f"{ROLL}.attenuate:without_hum": _first}),
    Stage("Other tones set aside", {f"{ROLL}.shot:_without_tones": _first}),
    Stage("Faint P wave", {f"{ROLL}.traveltimes:with_faint_wave": _first}),
    Stage("Gap beside the source", {f"{ROLL}.shot:_gap": lambda *_: 0}),
    Stage("Traces with no P wave", {f"{ROLL}.protect:_begins_with_roll": _no_trace}),
    Stage("Trace gains", {f"{ROLL}.level:trace_gains": _unit_gains}),
    Stage("Slow waves", {f"{ROLL}.slow:slow_waves": lambda data, *_: np.zeros_like(data)}),
    Stage("Bound on the low band", {f"{ROLL}.level:_limit_low_band": _first}),
    Stage("Statics and local dips", {f"{ROLL}.dips:ReflectionDips.refined": _first}),
    Stage("Bright reflections", {f"{ROLL}.level:brightness": lambda *_: 1}),
    Stage("Excess", {f"{ROLL}.excess:estimate_excess": Wrap(_no_excess)}),
    Stage("Test of the prediction", {f"{ROLL}.excess:_significant_slope": lambda *_: 1}),
    Stage("Line beside the source", {f"{ROLL}.level:flat_zone": lambda *_: 0}),
    Stage("Ambient noise", {f"{ROLL}.detection:ambient_power": lambda *_: 0}),
    Stage("Shallow water", {f"{ROLL}.detection:_water_wave": lambda *_: 0}),
    Stage("Deep water", {f"{ROLL}.shot:_starts_at_source": lambda *_: 1}),
    Stage("Stacks", {f"{ROLL}.shot:_moves_out": lambda *_: 1, f"{ROLL}.shot:_fades": lambda *_: 1}),
    Stage("The other shots", {f"{ROLL}.attenuate:line_prior": _no_prior}),
]


def _filtered(made, positions=None, prior=None):
    return attenuate.attenuate_ground_roll(as_gather(made, positions), prior=prior)[0]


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


def _line(shot, rng):
    """Weak ground roll, of nearly the same strength in four shots, should be taken alike."""
    roll = shot.data - shot.clean
    noise = 0.03 * rng.standard_normal(roll.shape)
    line = [replace(shot, data=shot.clean + share * roll + noise) for share in WEAK_SHARES]

    def run():
        prior = attenuate.line_prior(
            list(map(as_gather, line)), lambda _: attenuate.Controls(), False
        )
        return np.array([made.data - _filtered(made, prior=prior) for made in line])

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
    yield _far_traces("Hammer", shots.hammer(rng), 16)
    yield _case("No P wave", shots.no_p_wave(rng))
    made, along = shots.broadside(rng)
    yield _case("Broadside", made, positions=along)
    yield _case("Traffic", shots.traffic(rng))
    yield _case("Shallow water", shots.shallow_water(rng))
    yield _case("Deep water", shots.deep_water(rng))
    yield _case("Stack", shots.dipping_stack(rng, 0.2))
