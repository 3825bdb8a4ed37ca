"""The denoisers of random noise, under each kind of noise that `synth` makes."""

import seisproc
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


if __name__ == "__main__":
    table(
        "SNR in dB on `folded`, from 0",
        ["Noise", "surelet", "rtfpf", "fxdecon", "published"],
        by_noise(),
    )
