"""The denoisers on migrated data, beside a dip-steered median that is tuned with the answer known.

Any arguments name stacked lines. The middle of each is taken as an answer, and noise is added.
"""

import sys
from pathlib import Path

import numpy as np

import seisproc
from benchmarks import baselines
from benchmarks.common import read, snr, table
from seisproc.estimators.faults import find_faults
from seisproc.synth.cube import Structure
from seisproc.synth.migrated import migrated_noise
from seisproc.synth.models import make
from seisproc.synth.parts import Synthetic, at_snr

LEVEL = 5  # dB


def cases():
    """Yield a name, the data, and where the faults are."""
    made = make("folded", traces=256, snr=LEVEL, noise="migrated")
    faults = find_faults(made.clean.astype("f4"), (256,), 16)
    rows = faults.steps[0].argmax(axis=0)[None]
    yield "`folded`", made, np.abs(np.arange(256)[:, None] - faults.frames.spread(rows)) < 5
    made = make("cube", snr=LEVEL, noise="migrated")
    yield "`cube`", made, np.abs(Structure(*made.clean.shape).fault_distances()).min(axis=0) < 2
    for path in map(Path, sys.argv[1:]):
        clean = read(path)
        clean = clean[max(len(clean) // 2 - 128, 0) :][:256, 150:700]
        noise = migrated_noise(np.random.default_rng(1), clean, 0.004)
        yield path.stem, Synthetic(clean + at_snr(clean, noise, LEVEL), clean, 0.004), None


def rows():
    for name, made, faults in cases():
        outputs = [f(made.data, made.dt, stacked=True) for f in (seisproc.surelet, seisproc.rtfpf)]
        outputs.append(max(baselines.steered_medians(made), key=lambda x: snr(made.clean, x)))
        for part, at in ("", ...), (", beside its faults", faults):
            if at is not None:
                yield name + part, *(snr(made.clean[at], x[at]) for x in (made.data, *outputs))


if __name__ == "__main__":
    table("SNR in dB", ["Data", "Input", "`surelet`", "`rtfpf`", "Dip-steered median"], rows())
