"""Table 5-1 of Jiryaei Sharahi (2013) beside our figures."""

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


if __name__ == "__main__":
    table("Output SNR in dB, from -12", ["Form", "Published", "seisproc"], table_5_1())
