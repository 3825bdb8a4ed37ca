"""What each stage of `rtfpf`'s default, `steered`, adds to the SNR."""

from contextlib import ExitStack
from unittest.mock import patch

import seisproc
from benchmarks.common import snr, table
from seisproc.methods.rtfpf import steered
from seisproc.synth.models import make
from seisproc.transforms import wigner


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
