"""The stages of `surelet`, in 2-D and 3-D. `rtfpf` shares all but the denoisers.

The working band is there for speed, and should cost next to nothing here.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter1d

import seisproc
from benchmarks.ablation.frame import Case, Stage, Wrap
from benchmarks.common import snr
from seisproc.estimators.erratic.remove import remove_erratic
from seisproc.synth.cube import Structure
from seisproc.synth.migrated import migrated_noise
from seisproc.synth.models import make
from seisproc.synth.parts import at_snr, filtered, ricker

ERRATIC = "seisproc.estimators.erratic"
NOISE = "seisproc.estimators.noise"
SURELET = "seisproc.methods.surelet"
DT = 0.004
TIMES = np.arange(500) * DT
ROWS = np.arange(48)[:, None]


def _nothing(*_):
    return None


def _first(first, *_):
    return first


def _second(_, second, *__):
    return second


def _no_spikes(*_):
    return np.zeros(0, int), np.zeros(0, int), np.zeros(0)


def _no_outliers(swell, original, bands, log_excess):
    """Find nothing in the search for swell, or else in that for bursts."""
    is_swell = bands.frames.bins < bands.frames.size // 2 + 1  # it stops short of Nyquist
    if is_swell == swell:
        return original(bands, lambda _: np.zeros_like(bands.power))
    return original(bands, log_excess)


def _one_direction(original, data, live, period, wanted):
    """Report that the second search of a cube, which is on some traces only, judged none."""
    found = original(data, live, period, wanted)
    return found if wanted.all() else replace(found, searched=np.zeros_like(found.searched))


def _without_denoiser(*names):
    def others(original, denoisers):
        return [(name, found) for name, found in original(denoisers) if name not in names]

    return {f"{SURELET}.multi:_Denoisers.estimates": Wrap(others)}


WORKING_BAND = Stage("Working band", {f"{NOISE}.constants:BAND_MARGIN": 1 << 20})
STAGES = [
    Stage("Spikes", {f"{ERRATIC}.spikes:find_spikes": _no_spikes}),
    Stage("Swell", {f"{ERRATIC}.remove:_find_outliers": Wrap(partial(_no_outliers, True))}),
    Stage("Bursts", {f"{ERRATIC}.remove:_find_outliers": Wrap(partial(_no_outliers, False))}),
    Stage("Erratic: loud good traces", {f"{ERRATIC}.constants:COHERENCE_ERRORS": np.inf}),
    Stage("Erratic: coherent power", {f"{ERRATIC}.constants:COHERENT_MARGIN": 0}),
    Stage("Erratic: weak traces in a run", {f"{ERRATIC}.constants:GAP_SHARE": 0}),
    Stage("Erratic: first arrivals", {f"{ERRATIC}.shot:ShotWaves._explain_arrivals": _nothing}),
    Stage("Erratic: near traces", {f"{ERRATIC}.shot:_explain_near_traces": _nothing}),
    Stage("Erratic: rays from the source", {f"{ERRATIC}.shot:_explain_rays": _nothing}),
    Stage("Erratic: wave trains", {f"{ERRATIC}.constants:TRAIN_RISE": np.inf}),
    Stage("Erratic: floor", {f"{ERRATIC}.constants:FLOOR": 0}),
    Stage(
        "Erratic: prediction", {f"{ERRATIC}.remove:_predict_from_neighbours": lambda y, *_: 0 * y}
    ),
    Stage(
        "Erratic: both ways in a cube", {f"{ERRATIC}.remove:_search_lines": Wrap(_one_direction)}
    ),
    Stage("Even spacing", {"seisproc.methods.spacing:_is_more_coherent": lambda *_: False}),
    Stage("Line by line", {"seisproc.methods.linewise:_LEAST_ALONG": np.inf}),
    Stage("Noise: dead traces filled", {f"{NOISE}.estimate:_with_dead_traces_filled": _first}),
    Stage("Noise: gains and statics", {f"{NOISE}.constants:LEAST_CORRECTION": np.inf}),
    Stage("Noise: empty dips", {f"{NOISE}.estimate:_empty_dips": lambda *_: True}),
    Stage("Noise: first arrivals", {f"{NOISE}.estimate:_bridge_first_arrivals": _nothing}),
    Stage("Noise: trimmed floor", {f"{NOISE}.floor:_ramp_down": lambda x, *_: np.ones_like(x)}),
    Stage(
        "Noise: trace factors",
        {f"{NOISE}.floor:_trace_factors": lambda x, *_: np.ones(len(x), "f4")},
    ),
    Stage("Noise: both neighbours", {f"{NOISE}.estimate:_share_on_both_sides": lambda *_: 1}),
    Stage("Migrated noise", {f"{NOISE}.constants:LEAST_MIGRATED_SHARE": 1}),
    Stage("Migrated: ceiling by roughness", {f"{NOISE}.ceilings:pervasive_share": lambda *_: 1}),
    Stage("Migrated: ceiling by share", {f"{NOISE}.constants:MODEST_SHARE": np.inf}),
    Stage("Leakage: faults in migrated noise", {f"{NOISE}.leakage:restore_faults": _second}),
    WORKING_BAND,
    Stage("Trace weights", {f"{NOISE}.balance:_are_even": lambda _: True}),
    Stage("Extrapolated sides", {"seisproc.transforms.localfk:_FEWEST_PREDICTOR_TRACES": np.inf}),
    Stage("Prior by dip", {f"{NOISE}.constants:HALF_DIP_SNR": 0}),
    Stage("Prior by window", {f"{NOISE}.constants:HALF_WINDOW_SNR": 0}),
    Stage("Small windows", _without_denoiser("12 traces", "8 by 8 lines")),
    Stage("Middle windows", _without_denoiser("32 traces", "16 by 16 lines")),
    Stage("Large windows", _without_denoiser("80 traces", "32 by 32 lines")),
    Stage("Lasting dips", _without_denoiser("lasting dips")),
    Stage("Slant stack", _without_denoiser("slant stack")),
    Stage("Leakage: edges", {f"{NOISE}.leakage:restore_edges": _second}),
    Stage("Leakage: mutes", {f"{NOISE}.leakage:fade_beside_mutes": _second}),
    Stage("Leakage: faults", {f"{NOISE}.leakage:put_back_leaks": _second}),
    Stage("Limit on raw records", {"seisproc.methods.denoising:_raw_record_limit": _nothing}),
    Stage("No gain", {"seisproc.estimators.limits:without_gain": _second}),
]


def _normal(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape)


def _in_band(seed, traces=48):
    return filtered(_normal(seed, traces, len(TIMES)), DT, [3, 8, 60, 90], [0, 1, 1, 0])


def _layers(shifts, seed=0, count=45):
    """Reflections at random times, later on each trace by its (traces, 1) shift in seconds."""
    rng = np.random.default_rng(seed)
    events = zip(rng.uniform(0.05, 1.95, count), rng.normal(size=count), strict=True)
    return sum(size * ricker(TIMES - time - shifts, 22) for time, size in events)


def _case(name, clean, data, dt=DT, parts=None, function=seisproc.surelet, **options):
    """Score the SNR of the whole, and of each named part."""
    parts = {"SNR, dB": ..., **{f"SNR {key}, dB": at for key, at in (parts or {}).items()}}

    def score(output):
        return {figure: snr(clean[at], output[at]) for figure, at in parts.items()}

    return Case(name, partial(function, data, dt, **options), score)


def _beside_a_mute(clean, data, beside):
    def score(output):
        kept = (output * clean)[beside].sum() / (clean**2)[beside].sum()
        return {"SNR, dB": snr(clean, output), "Amplitude kept beside a mute, %": 100 * kept}

    return Case("mute", partial(seisproc.surelet, data, DT), score)


def _sections():
    for name, made in (
        ("cmp", make("cmp")),
        ("straight", make("straight")),
        ("folded", make("folded", noise="band")),
        ("uneven noise", make("folded", noise="uneven")),
        ("erratic noise", make("folded", noise="erratic", snr=-10)),
    ):
        yield _case(name, made.clean, made.data, made.dt)
    made = make("cmp")
    yield _case("cmp, rtfpf", made.clean, made.data, made.dt, function=seisproc.rtfpf)

    clean = _layers(0.004 * (ROWS - 24))
    noisy = clean + at_snr(clean, _normal(1, *clean.shape), 10)
    alive = (np.abs(ROWS - 14) > 1) & (ROWS % 9 != 4)
    yield _case("dead traces", clean * alive, noisy * alive)
    live = TIMES > 0.025 * ROWS - 0.2
    yield _beside_a_mute(clean * live, noisy * live, live & (TIMES < 0.025 * ROWS - 0.15))
    gains = np.where(ROWS == 30, 6, 1)
    yield _case("loud good trace", clean * gains, noisy * gains)
    spiky = noisy + 25 * (np.random.default_rng(2).random(clean.shape) < 0.003)
    yield _case("spikes", clean, spiky)

    clean = _layers(0.003 * _normal(3, 48, 1)) * np.exp(0.3 * _normal(4, 48, 1))
    yield _case("statics", clean, clean + at_snr(clean, _in_band(5), 5))
    clean = _layers(0 * ROWS) + 12 * ricker(TIMES - 0.2 - 0.03 * ROWS, 22) * (np.abs(ROWS - 24) < 5)
    yield _case("steep bright event", clean, clean + 0.2 * _in_band(6))
    # Many weak events on a few dips, none of which stands above the noise by itself.
    clean = sum(
        _layers(dip * (ROWS - 24), seed, 400) for seed, dip in enumerate((0, 0.005, -0.009))
    )
    yield _case("dense weak events", clean, clean + at_snr(clean, _in_band(7), -3))
    offsets = np.sort(np.random.default_rng(8).uniform(20, 960, 48))
    clean = sum(ricker(TIMES - np.hypot(t, offsets[:, None] / 1500), 25) for t in (0.3, 0.6, 1))
    noisy = clean + at_snr(clean, _normal(9, *clean.shape), 0)
    yield _case("irregular offsets", clean, noisy, offsets=offsets)


def _stacks():
    rows = np.arange(128)[:, None]
    clean = _layers(0.03 * np.sin(rows / 30) + 0.02 * (rows >= 70))
    smiles = at_snr(clean, migrated_noise(np.random.default_rng(0), clean, DT), 8)
    beside = {"at faults": np.s_[65:75]}
    yield _case("migrated noise", clean, clean + smiles, parts=beside, stacked=True)
    yield _case("vertical fault", clean, clean, parts=beside, stacked=True)
    chaotic = clean * (TIMES < 1.2) + 2.5 * smiles[::-1] * (TIMES > 1.2)
    yield _case("chaotic interval", chaotic, chaotic + smiles, stacked=True)
    made = make("cube", gathers=24, traces=28, samples=96, snr=25)
    yield _case("small clean cube", made.clean, made.data, made.dt)


def _raw_shot():
    """Steep first arrivals with statics, 30 dB louder at the source, over decaying reflections."""
    away = np.abs(ROWS - 20.5)
    lag = TIMES - 0.1 - 0.03 * away - 0.006 * _normal(3, 48, 1)
    ringing = np.where(lag > 0, np.sin(2 * np.pi * 20 * lag) * np.exp(-np.abs(lag) / 0.04), 0)
    first = 300 / away * np.exp(0.3 * _normal(4, 48, 1)) * ringing
    # The scattered coda about the source is signal that no two traces share, so much of it is lost.
    coda = 60 / away**2 * _in_band(1) * np.exp(-4 * TIMES) * (lag > 0)
    clean = first + coda + 3 * _layers(2e-5 * away**2) * (lag > 0.05) * np.exp(-4 * TIMES)
    data = clean + 0.1 * _in_band(0)
    arriving = (lag > 0) & (lag < 0.1)
    ahead = (lag < 0) & (lag > -0.1)

    def score(output):
        kept = (output * clean * arriving).sum(axis=1) / (clean**2 * arriving).sum(axis=1)
        quieter = (data**2 * ahead).sum(axis=1) / (output**2 * ahead).sum(axis=1)
        return {
            "SNR, dB": snr(clean, output),
            "Worst first arrival kept, %": 100 * kept.min(),
            "Least attenuation ahead of an arrival, dB": 10 * np.log10(quieter.min()),
        }

    return Case("raw shot", partial(seisproc.surelet, data, DT), score)


def _narrow_ground_roll():
    """What the search for erratic noise leaves of a shot's slow waves, and of its bad channels."""
    times = np.arange(1000) * DT
    away = np.abs(ROWS - 12.5)
    lag = times - 0.1 - 0.03 * away
    first = 300 / away * np.sin(2 * np.pi * 20 * lag) * np.exp(-np.abs(lag) / 0.04) * (lag > 0)
    steady = 0.3 * filtered(_normal(0, 48, 1000), DT, [3, 8, 60, 90], [0, 1, 1, 0])
    slow = filtered(_normal(1, 48, 1000), DT, [3, 5, 10, 14], [0, 1, 1, 0])
    waves = {
        "band": 200 / np.sqrt(away) * slow * np.exp(-(((times - 0.1 - 0.12 * away) / 0.2) ** 2)),
        "train": 25 * slow * (np.abs(ROWS - 40) < 5) * (times > 1.5),
        "wide zone": 25 * slow * (ROWS > 10) * (ROWS % 9 > 0) * (np.abs(times - 3) < 0.4),
    }

    def left(added):
        data = (first + steady + added).astype(np.float32)
        return remove_erratic(data, np.ones(data.shape, bool), 11).cleaned

    def kept(wave, output):
        return {"Ground roll kept, %": 100 * np.vdot(wave, output) / np.vdot(wave, wave)}

    def level(output):
        return {"Level left, dB": 20 * np.log10(output[31:33, 500:].std() / steady.std())}

    for name, wave in waves.items():
        yield Case(f"ground roll in a {name}", partial(left, wave), partial(kept, wave))
    bad = 30 * steady * (np.abs(ROWS - 31.5) < 1)
    yield Case("two bad channels", partial(left, bad), level)


def _noise_under_an_agc():
    """A record whose signal dies out. What is left after that should not look like layers."""

    def score(output):
        late = (output / np.sqrt(uniform_filter1d(output**2, 60)))[:, 300:]
        return {"1 - correlation of the late noise": 1 - np.mean(late[1:] * late[:-1])}

    data = _in_band(0) + 30 * _layers(0 * ROWS) * np.exp(-8 * TIMES)
    return Case("decaying record", partial(seisproc.surelet, data, DT), score)


def _cubes():
    shape = {"gathers": 24, "traces": 28, "samples": 96}
    fault = np.abs(Structure(24, 28, 96).fault_distances()).min(axis=0) < 1.2
    for level in 10, -8:
        made = make("cube", snr=level, **shape)
        yield _case(f"cube at {level} dB", made.clean, made.data, made.dt, {"at faults": fault})
    made = make("cube", snr=3, **shape)
    present = _normal(1, 24, 28, 1) < 1.2
    uneven = made.clean + (made.data - made.clean) * np.exp(0.5 * _normal(2, 24, 28, 1))
    yield _case("cube with holes", made.clean * present, uneven * present, made.dt)
    channel = np.zeros_like(made.clean)
    channel[:, 14] = 12 * made.clean.std() * ricker(np.arange(96) - 50, 0.12)
    yield _case("cube with a channel", made.clean + channel, made.data + channel, made.dt)
    lines = [make("folded", seed, traces=48, samples=128) for seed in range(16)]
    clean = np.stack([line.clean for line in lines])
    yield _case("unrelated lines", clean, np.stack([line.data for line in lines]), lines[0].dt)


def cases():
    yield from _sections()
    yield from _stacks()
    yield _raw_shot()
    yield from _narrow_ground_roll()
    yield _noise_under_an_agc()
    yield from _cubes()
