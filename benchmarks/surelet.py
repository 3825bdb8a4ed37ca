"""The denoisers of random noise, under each kind of noise that `synth` makes."""

import time

import seisproc
from benchmarks.ablation.frame import switched_off
from benchmarks.ablation.surelet import WORKING_BAND
from benchmarks.common import snr, table
from seisproc.synth.models import make


def by_noise():
    for kind in "white", "band", "uneven", "erratic":
        made = make("folded", traces=256, noise=kind)
        outputs = [
            f(made.data, made.dt) for f in (seisproc.surelet, seisproc.rtfpf, seisproc.fxdecon)
        ]
        outputs.append(seisproc.surelet(made.data, made.dt, method="published"))
        yield kind, *(snr(made.clean, output) for output in outputs)


def by_band():
    """The least CPU time of several runs, with the working band and without."""

    def seconds(function, made):
        times = []
        for _ in range(5):
            started = time.process_time()
            function(made.data, made.dt)
            times.append(time.process_time() - started)
        return min(times)

    made = make("folded", traces=256, samples=1000)
    for function in seisproc.surelet, seisproc.rtfpf:
        with_band = seconds(function, made)
        with switched_off(WORKING_BAND):
            yield function.__name__, with_band, seconds(function, made)


if __name__ == "__main__":
    table(
        "SNR in dB on `folded`, from 0",
        ["Noise", "surelet", "rtfpf", "fxdecon", "published"],
        by_noise(),
    )
    table("Seconds on `folded`", ["Command", "With the working band", "Without"], by_band())
