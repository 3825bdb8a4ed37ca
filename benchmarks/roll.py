"""`rtfpf --ground-roll` on the `land` model, beside the best f-k fan and the best low-cut."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

import seisproc
from benchmarks.common import hardware, snr, table
from seisproc.synth.models import make
from seisproc.synth.parts import filtered

SEEDS = 1, 2, 3, 4, 5
SPREADS = {
    "Split, 15 m": np.s_[:],
    "End-on, 15 m": np.s_[60:],
    "Split, 30 m": np.s_[::2],
    "Split, a quarter of the stations missing": np.random.default_rng(0).random(120) > 0.25,
}


def scores(seed, rows):
    """SNR of the input, of ours with and without offsets, and of each peer at its best."""
    made = make("land", seed)
    clean = made.clean[rows]
    data = made.data[rows]
    offsets = made.offsets[rows]
    dt = made.dt
    fans = (seisproc.fkfilter(data, dt, offsets=offsets, velocity=v) for v in range(600, 3001, 200))
    cuts = (filtered(data, dt, [hz, 1.5 * hz], [0, 1]) for hz in range(8, 41, 2))
    return (
        snr(clean, data),
        snr(clean, seisproc.rtfpf(data, dt, ground_roll=True, offsets=offsets)),
        snr(clean, seisproc.rtfpf(data, dt, ground_roll=True)),
        max(snr(clean, x) for x in fans),
        max(snr(clean, x) for x in cuts),
    )


def quality():
    for name, rows in SPREADS.items():
        yield name, *np.mean([scores(seed, rows) for seed in SEEDS], axis=0).round(1).tolist()


def speed():
    for traces, step in (120, 1), (120, 2), (480, 2):
        made = make("land", traces=traces, samples=1000 * step)
        seconds = []
        for _ in range(3):
            started = time.process_time()
            seisproc.rtfpf(made.data[:, ::step], made.dt * step, ground_roll=True)
            seconds.append(time.process_time() - started)
        yield traces, 2 * step, 1e3 * min(seconds) / traces


if __name__ == "__main__":
    print(hardware())
    with threadpool_limits(1):
        table(
            f"SNR in dB, mean of {len(SEEDS)} seeds",
            [
                "Spread",
                "Input",
                "`--ground-roll`",
                "With no offsets",
                "Best fan",
                "Best low-cut",
            ],
            quality(),
        )
        table("CPU time", ["Traces", "Interval, ms", "ms per 1000-sample trace"], speed())
