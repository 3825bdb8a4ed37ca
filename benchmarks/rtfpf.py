"""Table 5-1 of Jiryaei Sharahi (2013) beside our figures, and ground roll beside the f-k filter."""

import numpy as np

import seisproc
from benchmarks.common import snr, table
from seisproc.synth.models import make

THESIS = [
    ("plain", 3, -4.9),
    ("plain", 9, -1.5),
    ("plain", 11, -0.9),
    ("radial", 9, 0.36),
    ("radial", 11, 1.11),
]


def table_5_1():
    made = make("cmp")
    for method, window, published in THESIS:
        options = {"velocity": 2000} if method == "radial" else {}
        output = seisproc.rtfpf(
            made.data,
            made.dt,
            offsets=made.offsets,
            method=method,
            window=window,
            iterations=4,
            **options,
        )
        yield f"`{method}`, window {window}", published, snr(made.clean, output)
    yield "`steered`, no options", "", snr(made.clean, seisproc.rtfpf(made.data, made.dt))


def ground_roll():
    made = make("shot")
    spreads = {
        "split, 12 m": np.s_[:],
        "end-on, 12 m": np.s_[48:],
        "split, 36 m (aliased)": np.s_[::3],
    }
    for name, rows in spreads.items():
        clean, data, offsets = made.clean[rows], made.data[rows], made.offsets[rows]
        fans = (
            seisproc.fkfilter(data, made.dt, offsets=offsets, velocity=v)
            for v in range(800, 3001, 200)
        )
        yield (
            name,
            snr(clean, seisproc.rtfpf(data, made.dt, ground_roll=True)),
            max(snr(clean, x) for x in fans),
        )


if __name__ == "__main__":
    table("Output SNR in dB, from -12", ["Form", "Thesis", "seisproc"], table_5_1())
    table(
        "Ground roll: output SNR in dB, from about -12",
        ["QuantileSketch", "`--ground-roll`", "Best `fkfilter`"],
        ground_roll(),
    )
