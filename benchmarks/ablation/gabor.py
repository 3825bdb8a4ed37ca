"""The stages of `gabor-decon`, on modelled earths and on records with the faults of field data.

The figure is the correlation with the reflectivity, as in `benchmarks.gabor`.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import segyio
from scipy import fft, signal
from scipy.ndimage import gaussian_filter1d

import seisproc
from benchmarks.ablation.frame import Case, Stage, Wrap, constants_of, unchanged
from benchmarks.common import read, synthetic_file
from benchmarks.figures.gabor import by_window
from seisproc.cli.group import seisproc as command
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.low_cut import LowCut
from seisproc.synth.earths import DT, EARTHS, Earth, section
from seisproc.synth.parts import filtered

GABOR = "seisproc.methods.gabor"
_constants = partial(constants_of, GABOR)


def _unbalanced(original, *arguments):
    scale, arrived = original(*arguments)
    return np.ones_like(scale), arrived


def _no_echoes(traces, *_, **__):
    return traces


def _flat_shaping(original, *arguments):
    return np.zeros_like(original(*arguments))


def _modelled_power(traces, usable, stft, expected):
    return expected + constants.SHAPING_FLOOR


def _no_continuity(original, *arguments):
    return np.zeros_like(original(*arguments))


def _no_low_cut(*_, **__):
    return LowCut(0.0, 0.0, 1.0)


def _the_mean(positions, values, error):
    return np.full((1, len(values)), 1 / len(values))


STAGES = [
    Stage("Traces balanced", {f"{GABOR}.prepare:trace_levels": Wrap(_unbalanced)}),
    Stage("Noise before the arrivals", {f"{GABOR}.prepare:_noise_before_arrivals": lambda *_: 0}),
    Stage("Outlying spectra", _constants(FEWEST_TRACES_TO_WEIGHT=np.inf)),
    Stage("Fit: Q by interval", _constants(INTERVAL_FRAMES=1000)),
    Stage(
        "Fit: source ripple",
        _constants(RIPPLE_SIGMA=1e-3, RIPPLE_GROWTH=0, NOTCH_GROWTH=0, PEAK_GROWTH=0),
    ),
    Stage("Fit: notches freer than peaks", _constants(NOTCH_GROWTH=1, PEAK_GROWTH=1)),
    Stage("Fit: gain of each frame", {f"{GABOR}.priors:_frame_gain_variance": lambda _: 1e-4}),
    Stage("Fit: coloured noise", _constants(NOISE_STEP_PRIOR=(1e4, 0.1, 0))),
    Stage("Fit: noise bounded by incoherence", _constants(NOISE_MARGIN=1e9)),
    Stage(
        "Fit: early peak is signal",
        {f"{GABOR}.whittle:_early_peak": lambda power: np.full(power.shape, 1e-9)},
    ),
    Stage("Fit: floor", _constants(FLOOR_OVER_QUIET=0)),
    Stage("Fit: absorption within a frame", _constants(MOST_WINDOW_CORRECTION=0)),
    Stage(
        "Fit: simpler models",
        {f"{GABOR}.whittle:_Posterior.averaged_with_simpler_models": lambda _, values, __: values},
    ),
    Stage("Trend along the line", {f"{GABOR}.designer:trend_weights": _the_mean}),
    Stage("Source's low cut", {f"{GABOR}.wavelets:_with_low_cut": unchanged}),
    Stage("Wavelets' tails shrunk", _constants(WAVELET_ERROR=0)),
    Stage("Despiking", _constants(DESPIKING_ROUNDS=0)),
    Stage(
        "Echoes",
        {f"{GABOR}.{name}:without_echoes": _no_echoes for name in ("designer", "deconvolution")},
    ),
    Stage("Shaping", {f"{GABOR}.designer:shaping_gain": Wrap(_flat_shaping)}),
    Stage("Shaping: measured spectrum", {f"{GABOR}.shaping:_measured_power": _modelled_power}),
    Stage("Shaping: continuity", {f"{GABOR}.shaping:_continuous_share": Wrap(_no_continuity)}),
    Stage("Sources and receivers", _constants(FEWEST_STATIONS=np.inf)),
    Stage("Low cut", {f"{GABOR}.designer:design_low_cut": _no_low_cut}),
]

SEEDS = range(3)  # each case is this many gathers, and its figure their mean
TIMES = np.arange(800) * DT


def _band_noise(rng, shape, corners):
    noise = filtered(rng.standard_normal(shape), DT, corners, [0, 1, 1, 0])
    return noise / noise.std()


def _swell(rng, data):
    return data + 2 * data.std() * _band_noise(rng, data.shape, [0.3, 1, 4, 7])


def _noisy_channels(rng, data):
    noise = data.std() * _band_noise(rng, data.shape, [70, 90, 150, 180])
    return data + noise * (np.arange(len(data)) % 12 == 5)[:, None]


def _spreading(rng, data):
    return data / (TIMES + 0.1) ** 2


def _uneven_coupling(rng, data):
    return data * rng.lognormal(0, 1.5, (len(data), 1))


def _loud_near_traces(rng, data):
    """The nearest quarter of the traces is 40 dB louder, and has lost its high frequencies."""
    near = len(data) // 4
    return np.vstack([100 * filtered(data[:near], DT, [20, 80], [1, 0.2]), data[near:]])


def _top_mute(rng, data):
    return data * (np.linspace(0.05, 0.5, len(data))[:, None] < TIMES)


def _spikes(rng, data):
    places = rng.random(data.shape) < 0.01
    return data + 0.5 * np.abs(data).max() * places * rng.choice([-1, 1], data.shape)


def _as_modelled(rng, data):
    return data


def _deconvolved(gathers, **options):
    return np.stack([seisproc.gabor_decon(data, DT, **options) for data in gathers])


def _correlation(answers, outputs):
    outputs = outputs / outputs.std(axis=2, keepdims=True)
    scores = [by_window(*pair) for pair in zip(answers, outputs, strict=True)]
    return {"Correlation": np.mean(scores)}


def _earth(name, earth, spoil=_as_modelled, options=None, **model):
    generators = [np.random.default_rng(seed) for seed in SEEDS]
    sections = [section(rng, earth, **model) for rng in generators]
    gathers = [spoil(rng, made.data) for rng, made in zip(generators, sections, strict=True)]
    run = partial(_deconvolved, gathers, phase=earth.phase, **(options or {}))
    return Case(name, run, partial(_correlation, [made.clean for made in sections]))


def _direct_wave():
    """A radar's direct wave, 80 dB over the late record, in which nothing should line up."""
    rng = np.random.default_rng(0)
    lag = np.maximum(np.arange(500) - 60, 0)
    direct = 2000 * np.sin(lag / 5) * np.exp(-lag / 12)
    direct += 30 * (np.exp(-lag / 60) - np.exp(-lag / 10))
    rest = signal.lfilter([1], [1, -1.6, 0.7], rng.standard_normal((40, 500)))
    data = direct + 30 * rest * np.exp(-lag / 20) * (lag > 0) + 0.2 * rng.standard_normal((40, 500))

    def score(output):
        late = output[:, 240:320]
        return {"Share free of false events": 1 - late.mean(axis=0).var() / late.var()}

    return Case("direct wave", partial(seisproc.gabor_decon, data, 0.001, stacked=False), score)


def _unrelated_traces():
    """No two traces share a reflector, and nothing is absorbed, so all could pass for noise."""
    rng = np.random.default_rng(0)
    traces = [section(rng, Earth(q=((0, np.inf),), hz=25), 1, snr=35) for _ in range(24)]
    answer = np.vstack([trace.clean for trace in traces])
    run = partial(_deconvolved, [np.vstack([trace.data for trace in traces])])
    return Case("unrelated traces", run, partial(_correlation, [answer]))


def _flat_layers():
    """All traces show one reflectivity, so its own spectrum does not average out."""
    rng = np.random.default_rng(0)
    traces = [section(rng, Earth(q=((0, 40),)), 1, 600, snr=90) for _ in range(6)]
    gathers = [x.data + 0.03 * x.data.std() * rng.standard_normal((24, 600)) for x in traces]
    answers = [np.tile(trace.clean, (24, 1)) for trace in traces]
    return Case("flat layers", partial(_deconvolved, gathers), partial(_correlation, answers))


def _gained_record():
    """An AGC has made up for the absorption, so the output should be as level as the input."""
    data = section(np.random.default_rng(0), Earth(q=((0, 30),)), snr=40).data
    data /= np.sqrt(gaussian_filter1d((data**2).mean(axis=0), 50))

    def score(output):
        levels = [part.std() for part in np.array_split(output, 8, axis=1)]
        return {"Least level over greatest, dB": 20 * np.log10(min(levels) / max(levels))}

    return Case("AGC", partial(seisproc.gabor_decon, data, DT), score)


def _as_a_line(shots):
    """Deconvolve eight shots of 16 traces in one file."""
    with tempfile.TemporaryDirectory() as folder:
        source, _ = synthetic_file(Path(folder), "absorbed", 8, traces=16, samples=700)
        with segyio.open(source, "r+", ignore_geometry=True) as file:
            file.trace = np.vstack([shot.data for shot in shots]).astype(np.float32)
        output = Path(folder, "out.sgy")
        words = ["gabor-decon", str(source), str(output), "-q", "--jobs", "1"]
        command(words, standalone_mode=False)
        return read(output).reshape(8, 16, -1)


def _late_delay(reflectivity, found):
    """In ms, to a tenth of a sample."""
    a, b = (
        filtered(x, DT, [5, 10, 30, 45], [0, 1, 1, 0])[:, 400:660] for x in (reflectivity, found)
    )
    lags = fft.irfft((fft.rfft(b, 600) * fft.rfft(a, 600).conj()).sum(axis=0), 6000)
    return 1e2 * DT * (fft.fftshift(lags).argmax() - 3000)


def _line_of_shots():
    """Shots that will be stacked, whose late events should keep in step."""
    shots = [section(np.random.default_rng(seed), Earth(), 16, 700, snr=20) for seed in range(8)]

    def score(outputs):
        delays = [_late_delay(shot.clean, x) for shot, x in zip(shots, outputs, strict=True)]
        return {"Minus the scatter in time, ms": -np.std(delays)}

    return Case("line of shots", partial(_as_a_line, shots), score)


def _migrated_stack():
    """Its noise fills a wider band than the layers do, and is shared by near traces."""
    made = section(np.random.default_rng(0), Earth(q=((0, 50),), stacked=True), 96, snr=60)
    noise = _band_noise(np.random.default_rng(1), made.data.shape, [3, 9, 80, 110])
    noise = gaussian_filter1d(noise, 1.2, axis=0)
    level = np.sqrt(gaussian_filter1d((made.data**2).mean(axis=0), 50))
    data = made.data / level + 0.2 * noise / noise.std()
    run = partial(_deconvolved, [data], phase="zero")
    return Case("migrated noise", run, partial(_correlation, [made.clean]))


def _stack_with_a_low_cut():
    """What is left below 6 Hz should stay as weak as it is."""
    data = section(np.random.default_rng(0), EARTHS["Stack"], snr=50).data
    data = filtered(data, DT, [0, 6, 12], [0.3, 0.3, 1])

    def lows(traces):
        spectra = np.fft.rfft(traces * np.hanning(len(TIMES)))
        return np.sum(np.abs(spectra[:, np.fft.rfftfreq(len(TIMES), DT) < 6]) ** 2)

    def score(output):
        return {"Minus the rise below it, dB": -10 * np.log10(lows(output) / lows(data))}

    return Case("low cut", partial(seisproc.gabor_decon, data, DT, phase="zero"), score)


def _unlike_sources():
    """Each shot has a ghost of its own, as from another depth of charge."""
    earths = [Earth(echoes=((0.004 * (2 + n % 5), 0.5 * (-1) ** n),)) for n in range(8)]
    shots = [section(np.random.default_rng(n), x, 16, 700) for n, x in enumerate(earths)]
    score = partial(_correlation, [shot.clean for shot in shots])
    return Case("unlike sources", partial(_as_a_line, shots), score)


def _q_along_the_line():
    earths = [Earth(q=((0, 1 / x),)) for x in np.linspace(1 / 30, 1 / 150, 8)]
    shots = [section(np.random.default_rng(n), x, 16, 700) for n, x in enumerate(earths)]
    score = partial(_correlation, [shot.clean for shot in shots])
    return Case("Q along the line", partial(_as_a_line, shots), score)


def cases():
    for name, earth in EARTHS.items():
        yield _earth(name, earth)
    yield _earth("noisy deep water", EARTHS["Deep water"], snr=10)
    yield _earth("noisy ringing", EARTHS["Ringing"], snr=12)
    yield _earth("noise in the band", Earth(), snr=15, noise="band")
    yield _earth("erratic noise", Earth(), snr=10, noise="erratic")
    yield _earth("swell", Earth(), _swell)
    yield _earth("noisy channels", Earth(), _noisy_channels)
    yield _earth("spreading", Earth(), _spreading)
    yield _earth("uneven coupling", Earth(), _uneven_coupling)
    yield _earth("loud near traces", Earth(), _loud_near_traces)
    yield _earth("top mute", Earth(), _top_mute)
    yield _earth("one trace", Earth(), traces=1)
    yield _earth("spikes", Earth(), _spikes, {"noise": "spiky"}, traces=16)
    yield _earth("a given Q that is too low", Earth(), options={"q": 20})
    yield _unrelated_traces()
    yield _flat_layers()
    yield _gained_record()
    yield _line_of_shots()
    yield _unlike_sources()
    yield _q_along_the_line()
    yield _migrated_stack()
    yield _stack_with_a_low_cut()
    yield _direct_wave()
