"""Table 5-1 of Jiryaei Sharahi (2013) beside our figures, and the stages of `steered`."""

from contextlib import ExitStack
from unittest.mock import patch

import seisproc
from benchmarks.common import snr, table
from seisproc.methods.rtfpf import steered
from seisproc.synth.models import make
from seisproc.transforms import wigner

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


def by_stage():
    models = [make("cmp"), make("folded"), make("folded", noise="erratic", snr=-10)]
    mean = patch.object(wigner, "peak", wigner.first_estimate)
    no_shrinkage = patch.object(steered, "shrink_in_time", lambda data, *_: data)
    no_put_back = patch.object(steered, "_PUT_BACK", 1e9)
    stages = [
        ("A weighted mean along the dips", [mean, no_shrinkage, no_put_back], True),
        ("The Wigner-Ville peak in its place", [no_shrinkage, no_put_back], True),
        ("Then shrinkage of each trace", [no_put_back], True),
        ("Then putting back", [], True),
        ("Erratic noise taken out first: the default", [], False),
        ("The default, with the mean for the peak", [mean], False),
    ]
    yield "Input", *(snr(made.clean, made.data) for made in models)
    for name, patches, keep_erratic in stages:
        with ExitStack() as stack:
            for each in patches:
                stack.enter_context(each)
            outputs = [seisproc.rtfpf(m.data, m.dt, keep_erratic=keep_erratic) for m in models]
        yield name, *(snr(m.clean, output) for m, output in zip(models, outputs, strict=True))


if __name__ == "__main__":
    table("Output SNR in dB", ["Stage", "`cmp`", "`folded`", "`folded`, erratic"], by_stage())
    table("Output SNR in dB, from -12", ["Form", "Published", "seisproc"], table_5_1())
