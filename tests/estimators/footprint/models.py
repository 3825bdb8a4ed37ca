import numpy as np

from seisproc.synth.parts import filtered, ricker
from tests.helpers import noise

DT = 0.004
SHAPE = 40, 48, 120
INLINE, CROSSLINE = np.indices((*SHAPE[:2], 1))[:2]


def layers(delays, seed=0):
    """Reflections of unit RMS, delayed by (inlines, crosslines, 1) seconds."""
    rng = np.random.default_rng(seed)
    fine = np.arange(-0.5, 1, DT / 8)
    spikes = rng.laplace(size=len(fine)) * (rng.random(len(fine)) < 0.03)
    trace = np.convolve(spikes, ricker(np.arange(-160, 161) * DT / 8, 30), "same")
    cube = np.interp(np.arange(SHAPE[2]) * DT - delays + np.zeros(SHAPE), fine, trace)
    return cube / cube.std()


def waveform(*shape, seed=1):
    traces = filtered(noise(*shape, SHAPE[2], seed=seed), DT, [5, 10, 50, 70], [0, 1, 1, 0])
    return traces / traces.std()


def wave(inline_period, crossline_period, phase=0.4):
    return np.cos(2 * np.pi * (INLINE / inline_period + CROSSLINE / crossline_period) + phase)


FOLDS = layers(0.012 * np.sin(INLINE / 13) + 0.01 * np.cos(CROSSLINE / 17))
NOISE = 0.1 * waveform(*SHAPE[:2], seed=2)
ALL_LIVE = np.ones(SHAPE, bool)
_STAGGER = noise(SHAPE[0], 1, 1, seed=3) * 10
# The wavenumbers and the stripes.
STRIPES = {
    "gain": ((1 / 4.6, 0), 0.2 * FOLDS * wave(4.6, np.inf)),
    "added": ((0, 1 / 7.3), 0.2 * waveform() * wave(np.inf, 7.3)),
    "oblique": ((1 / 5, -1 / 3.4), 0.2 * waveform() * wave(5, -3.4)),
    "alternate lines": ((0.5, 0), 0.2 * FOLDS * wave(2, np.inf)),
    "staggered": ((None, 1 / 3), 0.3 * waveform() * wave(np.inf, 3, _STAGGER)),
}
