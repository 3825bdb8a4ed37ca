"""Which commands keep the differences between angle stacks, and between a base and a monitor.

Each pair is processed separately, and then under the design of its first section.
"""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import seisproc
from benchmarks.common import table
from seisproc.synth.models import make
from seisproc.synth.parts import random_noise

SEEDS = 11, 12, 13  # which set no constant; each figure is the mean over them
TRACES, SAMPLES, DT = 96, 600, 0.002
TARGET = np.s_[32:64, 260:340]  # the reservoir
ELSEWHERE = np.s_[:, :150]  # the overburden, which does not change between surveys
FAR_OVER_NEAR = 0.85  # at the reservoir's times
FAR_ELSEWHERE = 0.5
CHANGE = 0.5  # by which the monitor is brighter in the reservoir
SNR = 10  # dB, of the near stack; the far one has the same noise level


def sections(seed):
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


def one_section(traces, dt, **options):
    return seisproc.ewt_slices(traces, dt, freq=25, balance=True, **options)[25]


def rms(values):
    return np.sqrt(np.mean(np.square(values, dtype=float)))


def figures(process, near, far, pilot, monitor, design):
    """(far over near at the target; NRMS of the surveys in the overburden, in percent).

    Both stacks are projected on the pilot, with which only their signal correlates.
    """
    near = process(near, DT, save_design=design)
    far, pilot, monitor = (process(x, DT, design=design) for x in (far, pilot, monitor))
    ratio = np.vdot(far[TARGET], pilot[TARGET]) / np.vdot(near[TARGET], pilot[TARGET])
    difference = rms((monitor - near)[ELSEWHERE])
    return ratio, 200 * difference / (rms(monitor[ELSEWHERE]) + rms(near[ELSEWHERE]))


decon = partial(seisproc.gabor_decon, stacked=True, phase="minimum")
COMMANDS = {
    "The input": lambda traces, dt, **_: traces,
    "`gabor-decon`": decon,
    "`gabor-decon --reflectivity sparse`": partial(decon, reflectivity="sparse"),
    "`ewt-slices --balance`": one_section,
    "`surelet`": seisproc.surelet,
    "`rtfpf`": seisproc.rtfpf,
    "`fxdecon`": seisproc.fxdecon,
    "`gain --agc 300`": partial(seisproc.gain, agc=0.3),
}


def rows(folder):
    models = [sections(seed) for seed in SEEDS]
    for name, process in COMMANDS.items():
        apart, together = (
            np.mean([figures(process, *model, design) for model in models], axis=0)
            for design in (None, folder / "design.json")
        )
        yield name, f"{apart[0]:.3f}", f"{together[0]:.3f}", f"{apart[1]:.2f}", f"{together[1]:.2f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # of empty designs, and of events that move
    header = (
        "Command",
        "Far / near, separately",
        "One design",
        "4-D NRMS, %, separately",
        "One design",
    )
    with tempfile.TemporaryDirectory() as scratch:
        table("AVO and 4-D", header, rows(Path(scratch)))
