"""The README's figures, each beside simple baselines that are tuned with the answer known.

Arguments choose the cases by name.
"""

import sys
import warnings

import numpy as np

import seisproc
from benchmarks import baselines, gabor, hum
from benchmarks.common import snr, table
from benchmarks.peers.libraries import bayes_shrink
from seisproc.synth.earths import EARTHS, section
from seisproc.synth.models import make

SEEDS = 5


def best(made, outputs, measure=snr):
    return max(measure(made.clean, output) for output in outputs)


def humfilter():
    made = hum.under("50.23 Hz")
    hz = 50.23
    yield "Ours", snr(made.clean, seisproc.humfilter(made.data, made.dt))
    yield "Zero-phase notch", best(made, baselines.notches(made, hz))
    yield "Least-squares sinusoid", best(made, baselines.sinusoid_fits(made, hz))
    yield "The same, in windows", best(made, baselines.windowed_sinusoid_fits(made, hz))
    weighted = baselines.sinusoid_fits(made, hz, growths=range(9))
    yield "The same, whole, weighted against the decay", best(made, weighted)


def denoiser(function, made, **options):
    yield "Ours", snr(made.clean, function(made.data, made.dt, **options))
    yield "Band-pass and trace mix", best(made, baselines.trace_mixes(made))
    yield "Prediction and band-pass", best(made, baselines.predictions(made))
    if made.data.ndim == 2:
        shrinks = (bayes_shrink(w, n, 16) for w in ("sym4", "sym8", "coif3") for n in (3, 4, 5))
        yield "Cycle-spun BayesShrink", best(made, (shrink(made.data) for shrink in shrinks))
    yield "Local f-k threshold", best(made, baselines.fk_thresholds(made))
    yield "Dip-steered median", best(made, baselines.steered_medians(made))


def ground_roll():
    shots = [make("land", seed + 1) for seed in range(SEEDS)]
    methods = {
        "Ours": lambda m: [seisproc.rtfpf(m.data, m.dt, ground_roll=True, offsets=m.offsets)],
        "Low-cut": baselines.low_cuts,
        "Low-cut within a cone": baselines.low_cuts_in_a_cone,
        "f-k fan under AGC": baselines.fans_under_agc,
    }
    for name, outputs in methods.items():
        yield name, np.mean([best(made, outputs(made)) for made in shots])


def gabor_decon():
    methods = {
        "Ours": lambda made, phase: [seisproc.gabor_decon(made.data, made.dt, phase=phase)],
        "Time-variant Wiener": baselines.time_variant_wieners,
        "Inverse Q, then Wiener": baselines.inverse_q_and_wieners,
    }
    for name, outputs in methods.items():
        means = []
        for earth in EARTHS.values():
            sections = (section(np.random.default_rng(seed), earth) for seed in range(SEEDS))
            means.append(
                np.mean([best(x, outputs(x, earth.phase), gabor.by_window) for x in sections])
            )
        yield name, f"{', '.join(f'{x:.2f}' for x in means)}; mean {np.mean(means):.2f}"


CASES = {
    "humfilter": humfilter,
    "surelet": lambda: denoiser(seisproc.surelet, make("folded", traces=256, noise="white")),
    "cube": lambda: denoiser(seisproc.surelet, make("cube")),
    "migrated": lambda: denoiser(
        seisproc.rtfpf, make("folded", traces=256, snr=5, noise="migrated"), stacked=True
    ),
    "rtfpf": lambda: denoiser(seisproc.rtfpf, make("cmp")),
    "ground-roll": ground_roll,
    "gabor-decon": gabor_decon,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    table(
        "SNR in dB; for gabor-decon, the correlation with the reflectivity on each earth",
        ["Case", "Method", "At its best"],
        ((name, *row) for name in sys.argv[1:] or CASES for row in CASES[name]()),
    )
