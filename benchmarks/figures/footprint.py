"""Acquisition footprint: how much is removed, and how often it is found where there is none."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import table
from seisproc.arrays import Array
from seisproc.estimators.footprint.detect import find_peaks
from seisproc.estimators.footprint.fit import without_footprint
from seisproc.synth.cube import DT
from seisproc.synth.migrated import footprint_stripes
from seisproc.synth.models import make
from seisproc.synth.parts import random_noise, ricker

PERIODS = (2, 3), (4, 6), (4.7, 7.3), (8, 12)  # in inlines and crosslines
NOISE_DB = 20, 10, 0  # the SNR under migrated noise
SEEDS = range(3)
TRIALS = 40  # of each model with no footprint
FIRST_TRIAL = 100  # the detector was developed on lower seeds
TIMES = np.arange(200) * DT


def peaks_of(data: Array, live: Array) -> Any:
    return find_peaks([((data * live / data.std()).astype(np.float32), live)], DT)


def _percents_left(seed: int, snr: float, holes: float) -> Iterator[float]:
    """For each of `PERIODS`, the RMS error after removal, in percent of the stripes' RMS."""
    made = make("cube", seed, snr=snr, noise="migrated")
    rng = np.random.default_rng(seed)
    live = np.broadcast_to(rng.random((*made.data.shape[:2], 1)) >= holes, made.data.shape)
    for periods in PERIODS:
        stripes = footprint_stripes(rng, made.clean, DT, periods) * live
        data = (made.data * live + stripes).astype(np.float32)
        output = without_footprint(data, live, DT, peaks_of(data, live))
        yield 100 * np.linalg.norm(output - made.data * live) / np.linalg.norm(stripes)


def percents_left(snr: float, holes: float = 0.0) -> Array:
    return np.mean([list(_percents_left(seed, snr, holes)) for seed in SEEDS], axis=0)


def _models(rng: np.random.Generator) -> Iterator[tuple[str, Array]]:
    """Yield cubes of one random size that have no footprint."""
    inlines, crosslines = rng.integers(14, 72, 2)
    i, x = np.indices((inlines, crosslines, 1))[:2]
    across = i - inlines / 2

    def layers(delays: Array | float) -> Array:
        fine = np.arange(-2, 3, DT / 8)
        spikes = rng.laplace(size=len(fine)) * (rng.random(len(fine)) < 0.025)
        wavelet = ricker(np.arange(-160, 161) * DT / 8, rng.uniform(20, 40))
        return np.interp(TIMES - delays + 0 * i, fine, np.convolve(spikes, wavelet, "same"))

    dip = rng.uniform(0, 0.005)
    flat = layers(0)
    faults = (rng.uniform(-0.02, 0.02) * (x > rng.uniform(0, crosslines)) for _ in range(3))
    channel = (np.abs(across) < rng.uniform(1, 8)) * ricker(TIMES - 0.4, 30)
    yield "Flat layers", flat
    yield "One dip", layers(dip * i + rng.uniform(-0.002, 0.002) * x)
    yield "A chevron fold", layers(dip * np.abs(across))
    yield "Crossing dips", layers(dip * i) + layers(-dip * i)
    yield "Three parallel faults", layers(sum(faults))
    yield "A straight channel", flat + 4 * flat.std() * channel
    yield "A straight ridge", layers(0.02 * np.exp(-((across / rng.uniform(1, 5)) ** 2)))
    yield "A random gain on each line", flat * rng.lognormal(0, 0.15, (inlines, 1, 1))
    yield "A random gain on each trace", flat * rng.lognormal(0, 0.3, i.shape)
    yield "A random shift on each line", layers(rng.normal(0, 0.002, (inlines, 1, 1)))
    yield "`cube`", make("cube", int(rng.integers(999)), gathers=inlines, traces=crosslines).clean


def false_alarms() -> Counter[str]:
    alarms = Counter()
    for seed in range(FIRST_TRIAL, FIRST_TRIAL + TRIALS):
        rng = np.random.default_rng(seed)
        for name, clean in _models(rng):
            kind = rng.choice(["white", "band", "uneven", "erratic", "migrated"])
            data = clean + random_noise(rng, clean, DT, rng.choice([-5, 0, 5, 15, 60]), kind)
            present = rng.random((*data.shape[:2], 1)) >= rng.choice([0, 0, 0.1])
            alarms[name] += bool(peaks_of(data, np.broadcast_to(present, data.shape)))
    return alarms


def on_models() -> dict[str, Any]:
    quiet, noisy = (percents_left(snr) for snr in (NOISE_DB[0], NOISE_DB[-1]))
    alarms = false_alarms()
    return {
        "quiet": {"snr": NOISE_DB[0], "left": quiet},
        "noisy": {"snr": NOISE_DB[-1], "left": noisy},
        "alarms": alarms.total(),
        "cubes": TRIALS * len(alarms),
    }


def details(_folder: Path | None) -> None:
    header = ["SNR, dB", "Empty bins", *("Periods {:g} and {:g}".format(*x) for x in PERIODS)]
    rows = ((*case, *percents_left(*case)) for case in product(NOISE_DB, (0.0, 0.1)))
    table("What is left of the stripes, in percent of their RMS", header, rows)
    table(f"False alarms in {TRIALS} cubes", ["Model", "Alarms"], false_alarms().items())
