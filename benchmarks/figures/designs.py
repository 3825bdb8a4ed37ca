"""Which commands keep the differences between angle stacks, and between a base and a monitor.

Each pair is processed separately, and then under the design of its first section.
"""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import seisproc
from seisproc.arrays import Array
from seisproc.synth.models import make
from seisproc.synth.parts import random_noise

SEEDS = 11, 12, 13  # which set no constant; each figure is the mean over them
TRACES = 96
SAMPLES = 600
DT = 0.002
TARGET = np.s_[32:64, 260:340]  # the reservoir
ELSEWHERE = np.s_[:, :150]  # the overburden, which does not change between surveys
FAR_OVER_NEAR = 0.85  # at the reservoir's times
FAR_ELSEWHERE = 0.5
CHANGE = 0.5  # by which the monitor is brighter in the reservoir
SNR = 10  # dB, of the near stack; the far one has the same noise level


def sections(seed: int) -> tuple[Array, ...]:
    """(near, far, near with other noise, monitor). The base is the near stack.

    The monitor shares the base's noise, so all that differs in the overburden is harm.
    """
    rng = np.random.default_rng(seed)
    clean = make("absorbed", seed, traces=TRACES, samples=SAMPLES, snr=200).data
    noises = [random_noise(rng, clean, DT, SNR, "white") for _ in range(3)]
    corners = np.add([-70, -30, 110, 150], TARGET[1].start)
    far = clean * np.interp(
        np.arange(SAMPLES), corners, [FAR_ELSEWHERE, *[FAR_OVER_NEAR] * 2, FAR_ELSEWHERE]
    )
    change = np.zeros_like(clean)
    change[TARGET] = CHANGE * clean[TARGET] * np.hanning(clean[TARGET].shape[1]) ** 0.25
    near = clean + noises[0]
    return near, far + noises[1], clean + noises[2], near + change


def one_section(traces: Array, dt: float, **options: Any) -> Array:
    return seisproc.ewt_slices(traces, dt, freq=25, balance=True, **options)[25]


def rms(values: Array) -> float:
    return np.sqrt(np.mean(np.square(values, dtype=float)))


def figures(
    process: Callable[..., Array], model: tuple[Array, ...], design: Path | None
) -> tuple[float, float]:
    """(far over near at the target; NRMS of the surveys in the overburden, in percent).

    Both stacks are projected on the pilot, with which only their signal correlates.
    """
    near, far, pilot, monitor = model
    near = process(near, DT, save_design=design)
    far, pilot, monitor = (process(x, DT, design=design) for x in (far, pilot, monitor))
    ratio = np.vdot(far[TARGET], pilot[TARGET]) / np.vdot(near[TARGET], pilot[TARGET])
    difference = rms((monitor - near)[ELSEWHERE])
    return ratio, 200 * difference / (rms(monitor[ELSEWHERE]) + rms(near[ELSEWHERE]))


decon = partial(seisproc.gabor_decon, stacked=True, phase="minimum")
COMMANDS = {
    "`gabor-decon`": decon,
    "The same, sparse": partial(decon, reflectivity="sparse"),
    "`ewt-slices --balance`": one_section,
}
# On a stack, the design of a denoiser holds nothing that changes its result.
DENOISERS = seisproc.surelet, seisproc.rtfpf, seisproc.fxdecon


def on_models() -> dict[str, Any]:
    models = [sections(seed) for seed in SEEDS]

    def means(process: Callable[..., Array], design: Path | None = None) -> Array:
        return np.mean([figures(process, model, design) for model in models], axis=0)

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, process in COMMANDS.items():
            apart = means(process)
            together = means(process, Path(folder, "design.json"))
            rows.append([name, apart[0], together[0], apart[1], together[1]])
    ratios, differences = np.transpose([means(denoiser) for denoiser in DENOISERS])
    true_ratio, _ = means(lambda traces, _dt, **_options: traces)
    return {
        "rows": rows,
        "true_ratio": true_ratio,
        "denoisers": {
            "ratio": ratios[np.abs(ratios - true_ratio).argmax()],
            "nrms": differences.max(),
        },
    }
