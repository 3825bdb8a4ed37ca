"""The time that the working band saves in `surelet` and `rtfpf`."""

import time

import seisproc
from benchmarks.ablation.frame import switched_off
from benchmarks.ablation.surelet import WORKING_BAND
from benchmarks.common import table
from seisproc.synth.models import make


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
    table("Seconds on `folded`", ["Command", "With the working band", "Without"], by_band())
