"""Sharpness and time on Shirazi's signals, and our modes against ewtpy's and vmdpy's."""

import warnings

import numpy as np

import seisproc
from benchmarks.common import snr, table, timed
from seisproc.methods.slices.options import SliceOptions
from seisproc.synth.models import make
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.ewt import MeyerBank
from seisproc.transforms.vmd import vmd

SIGNALS = [make(name, traces=1).data[0] for name in ("tones", "mixture")]


def renyi(plane):
    """Third-order Rényi entropy in bits; lower is sharper."""
    density = plane**2 / (plane**2).sum()
    return -0.5 * np.log2((density**3).sum())


def sharpness():
    for method in SliceOptions.specs()["method"].kind.names:
        runs = [
            timed(lambda s=s, m=method: seisproc.ewt_slices(s, 0.002, freq="2:130:2", method=m))
            for s in SIGNALS * 2
        ]
        yield (
            f"`{method}`",
            *(renyi(np.stack(list(plane.values()))) for _, plane in runs[:2]),
            1e3 * runs[-1][0],
        )


def against_peers():
    import ewtpy
    from vmdpy import VMD

    trace = SIGNALS[1]
    theirs, _, boundaries = ewtpy.EWT1D(trace, N=4)
    mirrored = Mirrored(trace[None].astype("f4"))
    bank = MeyerBank(boundaries[None] / (2 * np.pi), mirrored.frequencies, one_gamma=True)
    # ewtpy returns each band filtered once, and mirrors the ends a sample differently.
    ours = [mirrored.real(bank.support(n), np.sqrt(np.abs(bank.squared(n))))[0] for n in range(4)]
    yield "ewtpy, with its boundaries", snr(theirs.T, np.array(ours))
    yield "ewtpy, away from the ends", snr(theirs.T[:, 200:-200], np.array(ours)[:, 200:-200])
    # vmdpy's filter has α where the paper has 2α.
    theirs, _, centres = VMD(trace, 2000, 0, 4, 0, 1, 1e-12)
    ours = vmd(trace[None], np.arange(4) / 8, 1000, 0, len(centres))[0][:, 0]
    yield "vmdpy, with its start and passes", snr(theirs[np.argsort(centres[-1])], ours)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    table(
        "65 frequencies of one trace",
        ["Method", "Entropy, `tones`", "Entropy, `mixture`", "ms"],
        sharpness(),
    )
    table("Agreement of the modes", ["Peer", "dB"], against_peers())
