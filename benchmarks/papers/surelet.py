"""Latifirad, Goudarzi and Sepahvand (2016): SURE-LET by wavelet family, beside f-x prediction.

The paper's sections are not published. Its model 1 has five dipping events on 256 traces, with a
25 Hz Ricker wavelet at 4 ms; its model 2 has curved layers on 128 traces at 2 ms. Ours are built to
those descriptions. Its model 3 is not described, and is left out.

Its equation 20 defines a peak SNR, 10·log₁₀(max x² / mean (x̂ - x)²). By that definition its
inputs' noise is above the signal's peak, and its tables suit the usual energy ratio better. So that
is used here, and the peak SNR is tried once.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import seisproc
from benchmarks.common import snr, table
from benchmarks.papers.drawing import save, show_section
from seisproc.arrays import Array
from seisproc.synth.models import make
from seisproc.synth.parts import ricker

SAMPLES = 512
LEVELS = 4  # of the wavelet transform
LEAST_PRESERVED_PCT = 74  # that the paper reports for model 1
FAMILIES = {"db": range(1, 21), "sym": range(1, 21), "coif": range(1, 6)}  # order 1 of two is Haar


@dataclass(frozen=True)
class Model:
    """One of the paper's models, with the output SNRs in dB of its Tables 1 to 4."""

    name: str
    section: Callable[[], Array]
    dt: float
    input_db: float
    fx_highest_hz: float
    fx: float
    db: tuple[float, ...]
    sym: tuple[float, ...]
    coif: tuple[float, ...]


def dipping_events() -> Array:
    times = np.arange(SAMPLES) * 0.004
    across = np.arange(256)[:, None] - 128
    events = (0.3, 0.0), (0.7, 1e-3), (1.0, -2e-3), (1.3, 2.5e-3), (1.7, -0.8e-3)  # s, s a trace
    return sum(ricker(times - centre - dip * across, 25) for centre, dip in events)


def curved_layers() -> Array:
    return make("folded", traces=128, samples=SAMPLES).clean


MODELS = (
    Model(
        "Model 1", dipping_events, dt=0.004, input_db=-2.53, fx_highest_hz=120, fx=1.87,
        db=(4.86, 5.77, 6.10, 6.13, 6.35, 6.20, 6.70, 6.44, 6.57, 6.39,
            6.26, 6.47, 6.45, 6.15, 6.41, 6.15, 6.14, 6.50, 6.35, 6.19),
        sym=(4.90, 6.08, 6.45, 6.39, 6.81, 7.04, 6.71, 7.01, 7.01, 7.06,
             6.99, 6.46, 6.70, 7.10, 6.93, 6.90, 6.80, 6.99, 6.79, 6.66),
        coif=(6.30, 6.94, 7.14, 7.23, 7.17),
    ),
    Model(
        "Model 2", curved_layers, dt=0.002, input_db=-1.1, fx_highest_hz=220, fx=10.4,
        db=(9.91, 11.77, 12.68, 13.07, 13.06, 13.46, 13.71, 13.67, 13.22, 13.45,
            13.68, 13.93, 13.99, 13.57, 13.72, 13.02, 13.76, 13.68, 13.89, 13.84),
        sym=(9.90, 12.20, 12.40, 12.69, 13.32, 13.55, 13.66, 13.57, 13.91, 13.45,
             13.91, 13.82, 13.87, 13.75, 13.89, 13.52, 14.43, 13.99, 14.26, 14.41),
        coif=(12.05, 13.29, 13.45, 13.57, 13.71),
    ),
)  # fmt: skip


def peak_snr(clean: Array, other: Array) -> float:
    return 10 * np.log10((clean**2).max() / ((other - clean) ** 2).mean())


@cache
def sections(model: Model, measure: Callable[[Array, Array], float]) -> tuple[Array, Array]:
    """(clean, noisy), with the paper's input SNR by this measure."""
    clean = model.section()
    noise = np.random.default_rng(1).standard_normal(clean.shape)
    excess_db = measure(clean, clean + noise) - model.input_db
    return clean, clean + noise * 10 ** (excess_db / 20)


def output_snr(model: Model, denoise: Callable[[Array, float], Array]) -> float:
    clean, noisy = sections(model, snr)
    return snr(clean, denoise(noisy, model.dt))


@cache
def by_order(model: Model, family: str) -> list[float]:
    """The SNR of `--method published` with each wavelet of a family."""
    published = partial(seisproc.surelet, method="published")
    wavelets = (f"{family}{order}" for order in FAMILIES[family])
    return [output_snr(model, partial(published, wavelet=name)) for name in wavelets]


def paper_fx(model: Model) -> Callable[[Array, float], Array]:
    return partial(seisproc.fxdecon, length=20, prewhitening=1, band=(1, model.fx_highest_hz))


def comparisons(model: Model) -> dict[str, tuple[float | None, float]]:
    """(the paper's SNR, ours) by method. The symlets have their mean, without Haar."""
    return {
        "Haar": (model.db[0], by_order(model, "db")[0]),
        "Symlets": (np.mean(model.sym[1:]), np.mean(by_order(model, "sym")[1:])),
        "f-x prediction": (model.fx, output_snr(model, paper_fx(model))),
        "Default": (None, output_snr(model, seisproc.surelet)),
    }


def by_the_peak_definition(model: Model) -> dict[str, float]:
    clean, noisy = sections(model, peak_snr)
    output = seisproc.surelet(noisy, model.dt, method="published")
    preserved = 100 * np.vdot(output, clean) / np.vdot(clean, clean)
    return {"snr": peak_snr(clean, output), "preserved": preserved}


def draw(path: Path) -> None:
    figure = Figure(figsize=(11, 7), layout="constrained")
    above, below = figure.subfigures(2)
    for model, axes in zip(MODELS, above.subplots(1, len(MODELS)), strict=True):
        for (family, orders), colour in zip(FAMILIES.items(), ("C0", "C1", "C2"), strict=True):
            axes.plot(orders, by_order(model, family), color=colour, label=family)
            axes.plot(orders, getattr(model, family), ".", color=colour)
        axes.set_title(f"{model.name}: ours (lines), the paper's (dots)", loc="left", fontsize=10)
        axes.set(xlabel="Order of the wavelet", ylabel="Output SNR (dB)", xticks=range(1, 21, 2))
    axes.legend()

    model = MODELS[0]
    clean, noisy = sections(model, snr)
    panels = {
        "Model 1, input": noisy,
        "Published, Haar": seisproc.surelet(noisy, model.dt, method="published", wavelet="haar"),
        "Published, coif4": seisproc.surelet(noisy, model.dt, method="published", wavelet="coif4"),
        "f-x, as in the paper": paper_fx(model)(noisy, model.dt),
        "Our default": seisproc.surelet(noisy, model.dt),
    }
    for (title, section), axes in zip(panels.items(), below.subplots(1, len(panels)), strict=True):
        show_section(axes, section, model.dt, 0.6 * clean.max(), title)
    save(figure, path)


def repeat(pictures: Path) -> dict[str, Any]:
    draw(pictures / "surelet.png")
    first, second = map(comparisons, MODELS)
    best_outputs = (max(*model.db, *model.sym, *model.coif) for model in MODELS)
    return {
        "rows": [[name, *first[name], *second[name]] for name in first],
        "input_db": [model.input_db for model in MODELS],
        "peak": by_the_peak_definition(MODELS[0]),
        "paper_preserved": LEAST_PRESERVED_PCT,
        "paper_gain": max(out - x.input_db for out, x in zip(best_outputs, MODELS, strict=True)),
        # The coarsest band, which is not filtered, holds this share of white noise.
        "most_gain": 10 * np.log10(2**LEVELS),
    }


def threshold_rows() -> Iterator[list[Any]]:
    methods = "visushrink", "sureshrink", "bayesshrink", "published"
    filters = {f"`{method}`": partial(seisproc.surelet, method=method) for method in methods}
    filters["`trace --pool 63`"] = partial(seisproc.surelet, method="trace", pool=63)
    filters["`fxdecon`"] = seisproc.fxdecon
    for name, denoise in filters.items():
        yield [name, *(output_snr(model, denoise) for model in MODELS)]


def details() -> None:
    table("Output SNR in dB", ["Method", *(model.name for model in MODELS)], threshold_rows())
