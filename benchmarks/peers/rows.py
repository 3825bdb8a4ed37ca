"""What is compared with what."""

from dataclasses import dataclass, field

import numpy as np

from benchmarks.common import likeness, separation, snr
from benchmarks.peers import libraries
from benchmarks.peers.libraries import DT, section_of_modes
from benchmarks.peers.tuning import Measure, Peer, grid

SNR = Measure(snr, "dB", 1)
CORRELATION = Measure(lambda answer, output: likeness(answer, output, DT), "correlation", 3)
SEPARATION = Measure(lambda _, section: separation(section), "separation", 2)


@dataclass(frozen=True)
class Row:
    words: str
    model: str
    gathers: int  # enough for ten to twenty seconds, so that start-up is a small part
    peers: list = field(default_factory=list)
    measure: Measure | None = None
    target: float | str = ""  # for the ratio to the first peer
    shape: dict = field(default_factory=dict)
    traces: slice = field(default_factory=lambda: slice(None))  # that the peers run on
    output: str = "out.sgy"


MNE = Peer(
    "MNE `spectrum_fit`, padded to {length}",
    libraries.spectrum_fit,
    grid(length=[1000, 1006, 1016, 1026], bandwidth=[1, 2, 4]),
)
# The targets are set against one setting. The second peer is the same library, tuned.
_SHRINK = "BayesShrink, {wavelet}, {levels} levels, {shifts}-fold"
BAYES_SHRINK = [
    Peer(_SHRINK, libraries.bayes_shrink, grid(wavelet=["sym8"], levels=[4], shifts=[16])),
    Peer(
        f"Tuned: {_SHRINK}",
        libraries.bayes_shrink,
        grid(wavelet=["db2", "sym4", "sym8"], levels=[3, 4], shifts=[1, 4, 16]),
    ),
]
FISTA = Peer("PyLops FISTA, {iterations} iterations", libraries.fista, libraries.fista_settings)
_EWT = "ewtpy, {modes} modes"
EWTPY = [
    Peer(_EWT, libraries.ewtpy, grid(modes=[5], detect=["locmax"]), section_of_modes),
    Peer(
        f"Tuned: {_EWT}",
        libraries.ewtpy,
        grid(modes=[2, 3, 5], detect=["locmax", "locmaxmin"]),
        section_of_modes,
    ),
]
VMDPY = Peer(
    "vmdpy, {modes} modes, α {alpha}, tolerance {tolerance}",
    libraries.vmdpy,
    grid(modes=[2, 3, 5], alpha=[150, 2000], tolerance=[1e-1, 1e-3]),
    section_of_modes,
)
SSQUEEZEPY = Peer("ssqueezepy, {voices} voices", libraries.ssqueezepy, grid(voices=[4, 8, 16]))
CEEMDAN = Peer(
    "EMD-signal CEEMDAN, {modes} modes, {trials} trials",
    libraries.ceemdan,
    grid(modes=[3, 5], trials=[2, 8]),
    section_of_modes,
)


def _denoiser(command, gathers, target):
    return Row(command, "folded", gathers, BAYES_SHRINK, SNR, target, {"noise": "white"})


def _slices(words, gathers, peers, traces, **more):
    return Row(f"ewt-slices {words}", "shadow", gathers, peers, SEPARATION, traces=traces, **more)


ROWS = {
    "surelet": _denoiser("surelet", 400, 3.5),
    "surelet-wide": Row(
        "surelet", "folded", 120, BAYES_SHRINK[:1], SNR, shape={"noise": "white", "traces": 240}
    ),
    "rtfpf": _denoiser("rtfpf", 400, 2.5),
    "fxdecon": _denoiser("fxdecon", 1200, 8),
    "humfilter": Row("humfilter", "hum", 2000, [MNE], SNR, 7),
    "humfilter-wide": Row("humfilter", "hum", 600, [MNE], SNR, shape={"traces": 240}),
    "gabor-decon": Row(
        "gabor-decon --reflectivity sparse", "absorbed", 400, [FISTA], CORRELATION, 6
    ),
    # These traces pass through the shadow.
    "ewt": _slices("--freq 15,55", 1000, EWTPY, np.s_[24:37:2], target=15, output="out_15Hz.sgy"),
    "vmd": _slices("--freq 15 --method vmd", 100, [VMDPY], np.s_[24:37:4]),
    "sswt": _slices("--freq 15 --method sswt", 1200, [SSQUEEZEPY], np.s_[22:38]),
    "ceemd": _slices("--freq 15 --method ceemd", 3, [CEEMDAN], np.s_[27:34:6]),
    "convert": Row("convert", "folded", 4000),
}
