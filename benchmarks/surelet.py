"""The SURE-LET paper's comparison on our models: by wavelet, and against thresholding and f-x."""

import numpy as np

import seisproc
from benchmarks.common import snr, table
from seisproc.qc.figures import Energies
from seisproc.synth.models import make

MODELS = [make(name, traces=256, noise="white") for name in ("straight", "folded")]
FAMILIES = {
    "haar": ["haar"],
    "db2 to db20": [f"db{n}" for n in range(2, 21)],
    "sym2 to sym20": [f"sym{n}" for n in range(2, 21)],
    "coif1 to coif5": [f"coif{n}" for n in range(1, 6)],
}
HEADER = [
    f"{model}: {figure}"
    for model in ("straight", "folded")
    for figure in ("SNR, dB", "preserved, %", "reduced, %")
]


def figures(function, **options):
    found = []
    for made in MODELS:
        output = function(made.data, made.dt, **options)
        found += list(Energies.of(made.clean, made.data, output, np.True_).figures().values())[1:]
    return np.array(found)


def by_method():
    by_wavelet = {
        w: figures(seisproc.surelet, method="trace", wavelet=w)
        for names in FAMILIES.values()
        for w in names
    }
    table(
        "`trace` by wavelet, from 0 dB of white noise",
        ["Wavelet", *HEADER],
        ([w, *row] for w, row in by_wavelet.items()),
    )
    for family, names in FAMILIES.items():
        yield f"`trace`, {family}", *np.mean([by_wavelet[name] for name in names], axis=0)
    for method in "visushrink", "sureshrink", "bayesshrink":
        yield f"`{method}`, sym8", *figures(seisproc.surelet, method=method)
    yield "`fxdecon` as in the paper", *figures(seisproc.fxdecon, length=20, band=(1, 120))
    yield "`fxdecon`", *figures(seisproc.fxdecon)
    yield "`multi`", *figures(seisproc.surelet)


def by_noise():
    for kind in "white", "band", "uneven", "erratic":
        made = make("folded", traces=256, noise=kind)
        outputs = [
            f(made.data, made.dt) for f in (seisproc.surelet, seisproc.rtfpf, seisproc.fxdecon)
        ]
        outputs.append(seisproc.surelet(made.data, made.dt, method="trace"))
        yield kind, *(snr(made.clean, output) for output in outputs)


if __name__ == "__main__":
    table("By method; a family is the mean of its wavelets", ["Method", *HEADER], list(by_method()))
    table(
        "SNR in dB on `folded`, from 0",
        ["Noise", "surelet", "rtfpf", "fxdecon", "trace"],
        by_noise(),
    )
