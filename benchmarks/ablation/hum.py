"""The stages of `humfilter`, on hum of many kinds and on signal that resembles it.

The figure is the output's SNR. An output that equals the answer scores 60 dB.
"""

from functools import partial

import numpy as np
from scipy import signal

import seisproc
from benchmarks.ablation.frame import Case, Stage, constants_of, unchanged
from benchmarks.figures.hum import LINES, under
from seisproc.methods.hum import constants
from seisproc.synth.models import make
from seisproc.synth.parts import at_snr, filtered

HUM = "seisproc.methods.hum"
NEVER = np.inf
_constants = partial(constants_of, HUM)


def _all_peaks(detector, frequencies, given):
    heights = detector._heights[:, detector._bins_around(frequencies)]
    return heights.max(axis=2).T > constants.PEAK_HEIGHT


def _treats_any_trace(detector, hz, line):
    return bool(line.treated.any())


def _no_chirps(envelopes, weights, peaks, harmonics, knots):
    return np.zeros((len(harmonics.counts), 2))


STAGES = [
    Stage("Detection: AGC", {f"{HUM}.detect:_gained": unchanged}),
    Stage("Detection: other lines clipped", _constants(CENSORING=1e12)),
    Stage(
        "Detection: effective number of traces",
        {f"{HUM}.detect:_independent_traces": lambda x, *_: np.full(x.shape[1], len(x))},
    ),
    Stage(
        "Detection: moveout order", {f"{HUM}.detect:_moveout_order": lambda x: np.arange(len(x))}
    ),
    Stage("Detection: least height", _constants(MEAN_THRESHOLD_MARGIN=1, LEAST_MEAN_HEIGHT=0)),
    Stage("Detection: top of a peak", _constants(PEAK_TOP=1e-30)),
    Stage("Detection: M-of-N test", _constants(VOTES_NEEDED=1)),
    Stage("Detection: no prior vote if coarse", _constants(COARSE_RESOLUTION_HZ=NEVER)),
    Stage(
        "Detection: rival fundamental", {f"{HUM}.detect:LineDetector._has_rival": lambda *_: False}
    ),
    Stage(
        "Detection: tests after the fit",
        {f"{HUM}.detect:LineDetector.passes_after_fit": _treats_any_trace},
    ),
    Stage("Detection: chance peaks left out", {f"{HUM}.detect:LineDetector.peaks": _all_peaks}),
    Stage("Design: vote of other gathers", _constants(FEWEST_GATHERS=NEVER)),
    Stage("Backfitting", {f"{HUM}.hybrid:_backfitting_order": unchanged}),
    Stage("Chirp: grid search", {f"{HUM}.chirp:search_chirps": _no_chirps}),
    Stage("Chirp: Gauss-Newton", _constants(NEWTON_STEPS=0)),
    Stage("Chirp: capped precision", {f"{HUM}.chirp:_capped": unchanged}),
    Stage("Floor on the misfit", _constants(MISFIT_FLOOR=0)),
    Stage("Traces: higher threshold with no peak", _constants(SCORE_WITHOUT_PEAK=14)),
    Stage("Traces: clear on nearly all", _constants(NEARLY_ALL_CLEAR=NEVER)),
    Stage("Traces: clear on many", _constants(MANY_CLEAR=NEVER)),
    Stage("Traces: faint on many", _constants(MANY_FAINT=NEVER)),
    Stage("Envelope: shared", _constants(FEWEST_SHARING=NEVER)),
    Stage("Envelope: shared and own", {f"{HUM}.envelopes:fit_varying": lambda _, x, *__: x < 0}),
    Stage("Envelope: spectral interpolation", {f"{HUM}.envelopes:spectral_excess": lambda *_: 0}),
    Stage("Reweighted refit", {f"{HUM}.refit:refit_between_reflections": unchanged}),
    Stage("Switches", {f"{HUM}.switches:find_switches": lambda *_: {}}),
    Stage("Switches: against a polynomial", {f"{HUM}.switches:_polynomial_scores": lambda *_: 0}),
    Stage("Switches: whitening", {f"{HUM}.switches:_inverse_covariance": lambda _, n: np.eye(n)}),
    Stage("Switches: pooled", {f"{HUM}.switches:_pooled": unchanged}),
    Stage("Switches: common burst", {f"{HUM}.switches:is_common_burst": lambda _: False}),
    Stage("Reverberation", {f"{HUM}.ringing:without_reverberation": unchanged}),
    Stage("Reverberation: majority", {f"{HUM}.ringing:_by_majority": unchanged}),
    Stage("Reverberation: hum beneath it", _constants(STEADY_MISFIT=0)),
    Stage("Resonance", {f"{HUM}.ringing:without_resonance": unchanged}),
    Stage("Quiet ends", {f"{HUM}.hybrid:_restore_quiet_start": lambda *_: None}),
]

DT = 0.002
FINE_DT = 0.0005
TIMES = np.arange(1000) * DT
ONE_TRACE = (np.arange(24) == 7)[:, None]
SEEDS = range(4)  # each case is this many gathers, and its figure their mean


def _reflections(rng, traces, samples, dt):
    """Dense, unrelated traces in a seismic band, over a little white noise."""
    dense = filtered(rng.standard_normal((traces, samples)), dt, [5, 20, 70, 110], [0, 1, 1, 0])
    return dense / dense.std() + 0.03 * rng.standard_normal(dense.shape)


def _series(rng, hz, orders, shape, dt):
    """Harmonics that weaken with their order, at a random phase on each trace."""
    cycles = hz * np.arange(shape[1]) * dt
    waves = (np.cos(2 * np.pi * (k * cycles + rng.random((shape[0], 1)))) / k for k in orders)
    return orders[0] * sum(waves)


def _modulated(envelope, hz=50.1, snr=-10):
    """The `hum` model's sparse traces, under a line and its third harmonic with this envelope."""

    def model(rng):
        clean = make("hum", int(rng.integers(1000)), traces=24).clean
        hum = _series(rng, hz, (1, 3), clean.shape, DT) * envelope(rng)
        return clean, clean + at_snr(clean, hum, snr), DT

    return model


def _on_dense(hz, orders, amplitude, dt=DT, samples=1000):
    def model(rng):
        clean = _reflections(rng, 24, samples, dt)
        return clean, clean + amplitude(rng) * _series(rng, hz, orders, clean.shape, dt), dt

    return model


def _wandering_frequency(rng):
    clean = _reflections(rng, 24, 2000, DT)
    times = np.arange(2000) * DT
    cycles = 50 * times + 0.05 * np.sin(2.5 * times + 6 * rng.random())
    hum = sum(np.cos(2 * np.pi * (k * cycles + rng.random((24, 1)))) / k for k in (1, 3))
    return clean, clean + 4 * hum, DT


def _fast_drift(rng):
    clean = _reflections(rng, 24, 3000, DT)
    times = np.arange(3000) * DT
    hum = np.cos(2 * np.pi * (59.1 * times + 0.15 * times**2 + rng.random((24, 1))))
    return clean, clean + hum, DT


def _loud_first_arrival(rng):
    clean = _reflections(rng, 24, 1000, DT) * (1 + 300 * np.exp(-(((TIMES - 0.7) / 0.1) ** 2)))
    return clean, clean + _series(rng, 50.1, (1, 3), clean.shape, DT), DT


def _transients(rng):
    """Half of the traces hum, and some of the others hold a burst near the line's frequency."""
    rows = np.arange(24)[:, None]
    times = TIMES - rng.uniform(0.3, 1.7, rows.shape)
    carriers = np.cos(2 * np.pi * rng.uniform(48, 52, rows.shape) * times)
    bursts = 8 * np.exp(-((times / 0.15) ** 2)) * carriers * (rows % 4 == 0)
    clean = _reflections(rng, 24, 1000, DT) + bursts
    return clean, clean + 2 * _series(rng, 50.1, (1, 3), clean.shape, DT) * (rows % 2), DT


def _soft_mute(rng):
    clean, noisy, dt = _modulated(lambda _: 1)(rng)
    taper = np.clip((TIMES - 0.1) / 0.02, 1e-4, 1)
    return clean * taper, noisy * taper, dt


def _two_lines(rng):
    clean, noisy, dt = _on_dense(50.1, (1, 3), lambda _: 3)(rng)
    return clean, noisy + 2 * _series(rng, 59.9, (1, 3), clean.shape, dt), dt


def _oversampled(rng):
    clean, noisy, dt = _on_dense(50.1, (1, 3), lambda _: 2, samples=500)(rng)
    return *(signal.resample(x, 2000, axis=1) for x in (clean, noisy)), dt / 4


def _machine(hz, mains=()):
    """A machine's tones are to be left alone, with or without these harmonics of the mains."""

    def model(rng):
        clean = _reflections(rng, 24, 2000, FINE_DT)
        clean += _series(rng, hz, range(1, int(990 / hz) + 1), clean.shape, FINE_DT)
        hum = _series(rng, 50, mains, clean.shape, FINE_DT) if mains else 0
        return clean, clean + hum, FINE_DT

    return model


def _reverberation(hz, muted=False, hum=0.0):
    def model(rng):
        times = np.arange(2000) * DT - np.linspace(0.5, 1.2, 24)[:, None]
        body = 0.5 * _reflections(rng, 24, 2000, DT) + 3 * np.sin(2 * np.pi * hz * times)
        clean = body * np.exp(-times / 0.7) * (times > 0) + 0.01 * rng.standard_normal(times.shape)
        if muted:
            clean[times < 0] = 0
        return clean, clean + hum * _series(rng, hz, (1,), clean.shape, DT), DT

    return model


def _geophone_resonance(hz, decay, seconds, lead=0.0):
    """The three nearest geophones ring, from a blow `lead` seconds into the record."""

    def model(rng):
        offsets = 1 + 2 * np.arange(24)[:, None]
        times = np.arange(round(seconds / FINE_DT)) * FINE_DT - lead - offsets / 600
        since = np.maximum(times, 0)
        body = 0.25 * _reflections(rng, *times.shape, FINE_DT) * np.exp(-since / 0.08) * (times > 0)
        ringing = 3 * np.sin(2 * np.pi * hz * since) * np.exp(-since / decay) * (offsets < 6)
        clean = (body + ringing) / offsets + 1e-3 * rng.standard_normal(times.shape)
        return clean, clean, FINE_DT

    return model


def _band_edge(rng):
    clean = filtered(rng.standard_normal((40, 1000)), DT, [5, 10, 59.8, 60], [0, 0.2, 1, 0])
    return clean, clean, DT


def _flat_layers(rng):
    clean = _reflections(rng, 1, 1000, DT) + 0.1 * rng.standard_normal((80, 1000))
    return clean, clean, DT


def _cyclic_layers(hz, samples=75):
    """Short traces, whose layers give one faint spectral peak."""

    def model(rng):
        cycles = 0.7 * np.cos(2 * np.pi * hz * 0.004 * np.arange(samples))
        clean = cycles + 0.5 * rng.standard_normal(samples) + rng.standard_normal((18, samples))
        return clean, clean, 0.004

    return model


def _tone_at_nyquist(rng):
    shape = [2, 8, 30, 55, 62.5], [0, 1, 0.1, 1e-3, 1e-3]
    clean = filtered(rng.standard_normal((60, 750)), 0.008, *shape)
    clean += 0.03 * rng.standard_normal((60, 1)) * np.cos(np.pi * np.arange(750))
    return clean, clean, 0.008


def _dipping_layers(rng):
    """Traces that share their layers, stored in no order."""
    cycles = 0.3 * np.cos(2 * np.pi * 50 * DT * np.arange(1240))
    layers = (_reflections(rng, 1, 1240, DT)[0] + cycles) * np.hanning(1240)
    clean = np.stack([layers[3 * row : 3 * row + 1000] for row in rng.permutation(80)])
    return clean, clean, DT


def _spectral_ripple(rng):
    """Many unrelated traces, whose spectra have a low, narrow hump at 50 Hz."""
    hump = [0, 49.3, 50, 50.7, 250], [1, 1, 1.5, 1, 1]
    clean = filtered(_reflections(rng, 160, 1000, DT), DT, *hump)
    return clean, clean, DT


def _lone_tone(hz):
    """A tone that lies near a multiple of the mains frequency, but not at one."""

    def model(rng):
        clean = _reflections(rng, 24, 2000, FINE_DT)
        clean += _series(rng, hz, (1,), clean.shape, FINE_DT)
        return clean, clean, FINE_DT

    return model


def _phases(rng):
    return 2 * np.pi * rng.random((24, 1))


MODELS = {
    "burst": _modulated(lambda _: (TIMES > 0.5) & (TIMES < 1.3)),
    "switched off": _modulated(lambda _: TIMES < 1.23, hz=55),
    "step": _modulated(lambda _: 1 + 2 * (TIMES > 1)),
    "own switches": _modulated(lambda rng: rng.uniform(0.3, 1.6, (24, 1)) < TIMES),
    "fading": _modulated(lambda _: 10 ** (-TIMES / 2)),
    "shared beat": _modulated(lambda _: 1 + 0.5 * np.sin(4 * TIMES)),
    "own beats": _modulated(lambda rng: 1 + 0.5 * np.sin(3 * TIMES + _phases(rng))),
    "own fast beats": _modulated(lambda rng: 1 + 0.3 * np.sin(10 * TIMES + _phases(rng))),
    "wandering frequency": _wandering_frequency,
    "fast drift": _fast_drift,
    "faint": _on_dense(50.1, (1, 3), lambda _: 0.4),
    "very faint": _on_dense(50.1, (1,), lambda _: 0.28),
    "uneven": _on_dense(59.9, (1, 2, 3), lambda rng: rng.lognormal(-0.5, 1, (24, 1))),
    "one trace": _on_dense(60, (1, 3), lambda _: 5 * ONE_TRACE),
    "one trace, finely sampled": _on_dense(60, (1,), lambda _: 5 * ONE_TRACE, FINE_DT, 2000),
    "third harmonic alone": _on_dense(50.1, (3,), lambda _: 1),
    "generator, no fundamental": _on_dense(52.4, (3, 5, 7, 9), lambda _: 1, FINE_DT, 2000),
    "loud first arrival": _loud_first_arrival,
    "transients": _transients,
    "soft mute": _soft_mute,
    "two lines": _two_lines,
    "oversampled": _oversampled,
    "machine at 245 Hz": _machine(245),
    "machine at 147 Hz": _machine(147),
    "machine at 75 Hz": _machine(75),
    "machine and mains": _machine(245, (1, 3)),
    "reverberation": _reverberation(50),
    "muted reverberation": _reverberation(55, muted=True),
    "reverberation and hum": _reverberation(50, hum=0.2),
    "geophone at 50 Hz": _geophone_resonance(50, 0.1, 0.3),
    "geophone at 55 Hz": _geophone_resonance(55.3, 0.3, 1, 0.2),
    "geophone at 120 Hz": _geophone_resonance(120, 0.2, 0.5, 0.02),
    "band edge": _band_edge,
    "flat layers": _flat_layers,
    "dipping layers": _dipping_layers,
    "cyclic layers at 56 Hz": _cyclic_layers(56.3),
    "cyclic layers at 50 Hz": _cyclic_layers(50),
    "longer cyclic layers at 50 Hz": _cyclic_layers(50, samples=110),
    "spectral ripple": _spectral_ripple,
    "tone at 151.5 Hz": _lone_tone(151.5),
    "tone at Nyquist": _tone_at_nyquist,
}


def _close_lines(rng):
    clean, noisy, dt = _modulated(lambda _: 1, hz=16.7)(rng)
    return clean, noisy + at_snr(clean, _series(rng, 17.9, (1,), clean.shape, dt), -10), dt


def _generator(rng):
    """A spread of several tiles, along which a generator's hum fades."""
    clean = _reflections(rng, 1048, 1000, DT)
    amplitudes = np.where(np.arange(len(clean)) < 524, 1, 0.25)[:, None]
    return clean, clean + amplitudes * _series(rng, 53.4, (1,), clean.shape, DT), DT


def _filtered(gathers, **options):
    return np.stack([seisproc.humfilter(noisy, dt, **options) for _, noisy, dt in gathers])


def _score(gathers, outputs):
    clean = np.stack([each for each, _, _ in gathers])
    errors = ((outputs - clean) ** 2).sum(axis=(1, 2)) / (clean**2).sum(axis=(1, 2))
    return {"SNR, dB": np.mean(-10 * np.log10(np.maximum(errors, 1e-6)))}


def cases():
    models = {name: [(x.clean, x.data, x.dt)] for name in LINES for x in [under(name)]}
    for name, model in MODELS.items():
        models[name] = [model(np.random.default_rng(seed)) for seed in SEEDS]
    for name, gathers in models.items():
        yield Case(name, partial(_filtered, gathers), partial(_score, gathers))
    gathers = [_generator(np.random.default_rng(0))]
    yield Case("fading generator", partial(_filtered, gathers), partial(_score, gathers))
    gathers = [_close_lines(np.random.default_rng(seed)) for seed in SEEDS]
    run = partial(_filtered, gathers, line_freq=[16.7, 17.9])
    yield Case("two given lines", run, partial(_score, gathers))
