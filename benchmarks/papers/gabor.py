"""Seyed Aghamiry and Gholami (2016): the four objectives, classic against projected.

The paper deconvolves one trace for each objective (its figures 2 to 5), with a minimum-phase
wavelet of 40 Hz, its own estimate of that wavelet, and the λ that best recovers the reflectivity.
Its figure 1 compares the two forms' modelling errors. It gives no numbers for either, and no
interval, trace length or density of spikes. Ours are below.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import fft

import seisproc
from benchmarks.common import likeness, table
from benchmarks.papers.drawing import save
from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.base import Context
from seisproc.methods.gabor.estimators import estimate_wavelets
from seisproc.methods.gabor.inversion import InverseProblem
from seisproc.methods.gabor.method import as_published
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.prepare import prepare
from seisproc.synth.models import make
from seisproc.synth.parts import absorbed_wavelets, at_snr, filtered
from seisproc.transforms.gabor import GaborWindows

DT = 0.002
SAMPLES = 500
TIMES = np.arange(SAMPLES) * DT
HZ = 40
SEEDS = range(8)
SPARSE_SHARE = 0.05  # of the samples, that hold a reflector
SPIKY_SHARE = 0.01  # that hold a spike of noise
WEIGHTS = np.logspace(-5, 1.5, 14)  # the λ among which the best is sought
SWEEPS = {
    "q": (20, 30, 40, 60, 100),
    "hz": (20, 30, 40, 50, 60),
    "window": (20, 40, 80, 160, 320),
}
SWEEP_LABELS = {"q": "Q", "hz": "Frequency (Hz)", "window": "Window (samples)"}


@dataclass(frozen=True)
class Case:
    reflectivity: str
    noise: str
    q: float
    noise_snr_db: float | None = None
    spike_height: float = 0.0  # over the trace's peak

    @property
    def name(self) -> str:
        return f"{self.reflectivity}, {self.noise}"


CASES = (  # the paper's sections 3-1 to 3-4
    Case("smooth", "gaussian", q=40),
    Case("sparse", "gaussian", q=40, noise_snr_db=30),
    Case("smooth", "spiky", q=50, spike_height=0.5),
    Case("sparse", "spiky", q=40, spike_height=1.0),
)


def convolved(wavelets: Array, reflectivity: Array) -> Array:
    trace = np.zeros(SAMPLES + wavelets.shape[1])
    for start, (wavelet, strength) in enumerate(zip(wavelets, reflectivity, strict=True)):
        trace[start : start + len(wavelet)] += strength * wavelet
    return trace[:SAMPLES]


def synthetic(case: Case, seed: int) -> tuple[Array, Array]:
    """(the reflectivity, the trace at an RMS of 1), each as (1, samples)."""
    rng = np.random.default_rng(seed)
    reflectivity = rng.standard_normal(SAMPLES)
    if case.reflectivity == "sparse":
        reflectivity *= rng.random(SAMPLES) < SPARSE_SHARE
    trace = convolved(absorbed_wavelets(TIMES, DT, HZ, case.q), reflectivity)
    if case.noise_snr_db is not None:
        trace += at_snr(trace, rng.standard_normal(SAMPLES), case.noise_snr_db)
    places = rng.choice(SAMPLES, round(SPIKY_SHARE * SAMPLES), replace=False)
    trace[places] += case.spike_height * np.abs(trace).max() * rng.choice([-1, 1], len(places))
    return reflectivity[None], (trace / trace.std())[None].astype(np.float32)


def at_best_weight(case: Case, seed: int, form: str, true_wavelets: bool) -> Array:
    """Deconvolve as the paper's synthetic tests do, with λ chosen against the answer."""
    reflectivity, trace = synthetic(case, seed)
    options = GaborOptions("published", case.reflectivity, case.noise)
    published = as_published(options, Context(SAMPLES, DT))
    options = replace(published, method=form)
    gather = Gather(
        data=trace,
        dt=DT,
        live=np.ones(trace.shape, bool),
        delays=np.zeros(1),
        numbers=np.ones(1, int),
        own=np.ones(1, bool),
    )
    prepared = prepare(gather, options)
    estimate = estimate_wavelets(prepared, published)[0]
    if estimate is None:  # spikes can make a trace look white, and it is then left as it is
        return trace
    if true_wavelets:
        wavelets = absorbed_wavelets(prepared.windows.centres * DT, DT, HZ, case.q)
        spectra = fft.rfft(wavelets, 2 * (len(prepared.frequencies) - 1))
        log_power = np.log(np.abs(spectra) ** 2 + 1e-30)
        log_power += estimate.log_power.max() - log_power.max()
        estimate = replace(estimate, log_power=log_power, phase=np.angle(spectra))
    problem = InverseProblem(prepared, estimate, options)
    solutions = (problem.solve(weight).reflectivity for weight in WEIGHTS)
    return max(solutions, key=partial(correlation, reflectivity))


def correlation(reflectivity: Array, found: Array) -> float:
    return likeness(reflectivity, found, DT) if found[:, :-30].any() else 0.0


@cache
def outputs(case: Case, seed: int) -> dict[str, Array]:
    """By the table's row."""
    _, trace = synthetic(case, seed)
    deconvolve = partial(
        seisproc.gabor_decon, trace, DT, reflectivity=case.reflectivity, noise=case.noise
    )
    return {
        "Input": trace,
        "Classic, best λ": at_best_weight(case, seed, "classic", False),
        "Projected, best λ": at_best_weight(case, seed, "projected", False),
        "Classic, true wavelets": at_best_weight(case, seed, "classic", True),
        "Projected, true wavelets": at_best_weight(case, seed, "projected", True),
        "`published`": deconvolve(method="published"),
        "Default": deconvolve(),
    }


def mean_correlations(name: str) -> Array:
    """For each of the cases."""
    scores = [
        [correlation(synthetic(case, seed)[0], outputs(case, seed)[name]) for seed in SEEDS]
        for case in CASES
    ]
    return np.mean(scores, axis=1)


def gather_rows() -> Iterator[list[str]]:
    """The same objectives on the 48 traces of the `absorbed` model, with each estimate."""
    gathers = []
    for case in CASES:
        made = make("absorbed", density=0.08 if case.reflectivity == "sparse" else 1.0)
        data = made.data
        if case.noise == "spiky":
            places = np.random.default_rng(2).random(data.shape) < SPIKY_SHARE
            data = data + 0.7 * np.abs(data).max() * places
        gathers.append((case, made.clean, data))

    settings = {"`published`": {"method": "published"}}
    for estimate in "boxcar", "hyperbolic", "constant-q", "interval-q":
        for method in "classic", "projected":
            settings[f"`{method}`, `{estimate}`"] = {"method": method, "estimate": estimate}
    for estimate in "hyperbolic", "interval-q":
        settings[f"`projected`, `{estimate}`, GCV"] = {"estimate": estimate, "lambda_": "gcv"}

    yield ["Input", *(f"{correlation(clean, data):.2f}" for _, clean, data in gathers)]
    for name, options in settings.items():
        row = [name]
        for case, clean, data in gathers:
            objective = {"reflectivity": case.reflectivity, "noise": case.noise}
            output = seisproc.gabor_decon(data, DT, **objective, **options)
            row.append(f"{correlation(clean, output):.2f}")
        yield row


def modelling_errors(q: float = 40, hz: float = HZ, window: int = 40) -> tuple[float, float]:
    """The squared error of (the classic form, the projected), in percent, with the true wavelets.

    The classic form takes each window of the trace for the same window of the reflectivity under
    one wavelet. The projected form claims that only of their sum.
    """
    reflectivity = np.random.default_rng(1).standard_normal(SAMPLES)
    windows = GaborWindows(SAMPLES, window)
    trace = convolved(absorbed_wavelets(TIMES, DT, hz, q), reflectivity)
    wavelets = absorbed_wavelets(windows.centres * DT, DT, hz, q)

    parts = np.pad(windows.split(trace[None])[0], ((0, 0), (0, wavelets.shape[1] - 1)))
    pairs = zip(windows.split(reflectivity[None])[0], wavelets, strict=True)
    classic = np.array([np.convolve(*pair) for pair in pairs])
    inside = windows.times[:, :1] + np.arange(parts.shape[1]) < SAMPLES
    projected = convolved(windows.blend(wavelets), reflectivity)
    return (
        100 * ((classic - parts)[inside] ** 2).sum() / (parts**2).sum(),
        100 * ((projected - trace) ** 2).sum() / (trace**2).sum(),
    )


def draw(path: Path) -> None:
    figure = Figure(figsize=(11, 8), layout="constrained")
    above, below = figure.subfigures(2, height_ratios=(3, 1))
    for case, axes in zip(CASES, above.subplots(2, 2, sharex=True, sharey=True).flat, strict=True):
        reflectivity, _ = synthetic(case, SEEDS[0])
        curves = outputs(case, SEEDS[0])
        for row, (name, curve) in enumerate(curves.items()):
            for trace, colour, width in (reflectivity, "silver", 2), (curve, "C0", 0.8):
                if name != "Input" or trace is curve:
                    band = filtered(trace[0], DT, [3, 8, 80, 110], [0, 1, 1, 0])
                    shown = trace[0] if name == "Input" else band
                    axes.plot(TIMES, 0.55 * shown / np.abs(shown).max() - row, colour, lw=width)
        axes.set_yticks(-np.arange(len(curves)), [name.replace("`", "") for name in curves])
        axes.set_title(f"{case.name}; the answer is grey", loc="left", fontsize=10)
        axes.set(xlim=(0, TIMES[-30]), xlabel="Time (s)")
        axes.label_outer()

    for (name, values), axes in zip(SWEEPS.items(), below.subplots(1, 3, sharey=True), strict=True):
        classic, projected = np.transpose([modelling_errors(**{name: value}) for value in values])
        axes.semilogy(values, classic, "k-", label="Classic")
        axes.semilogy(values, projected, "k--", label="Projected")
        axes.set(xlabel=SWEEP_LABELS[name], ylabel="Modelling error (%)")
        axes.label_outer()
    axes.legend()
    save(figure, path)


def repeat(pictures: Path) -> dict[str, Any]:
    draw(pictures / "gabor.png")
    means = {name: mean_correlations(name) for name in outputs(CASES[0], SEEDS[0])}
    return {
        "rows": [[name, *scores] for name, scores in means.items() if name != "Input"],
        "forms_differ": np.abs(means["Projected, best λ"] - means["Classic, best λ"]).max(),
    }


def details() -> None:
    header = ["Form and estimate", *(case.name for case in CASES)]
    table("Correlation with the reflectivity, on a gather", header, gather_rows())
