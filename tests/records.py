"""Small modelled records and noise models that the tests of the denoisers share."""

from dataclasses import replace

import numpy as np
import pytest

import seisproc
from seisproc.estimators.noise.model import NoiseModel, WavenumberSpectrum
from seisproc.synth.parts import filtered, ricker
from seisproc.transforms.stft import STFT
from tests.helpers import noise

DT = 0.004
TIMES = np.arange(500) * DT
ROWS = np.arange(48)[:, None]
BOTH = pytest.mark.parametrize("function", [seisproc.surelet, seisproc.rtfpf])
_RNG = np.random.default_rng(0)
_EVENTS = list(zip(_RNG.uniform(0.05, 1.95, 45), _RNG.normal(size=45), strict=True))


def layers(shifts=0 * ROWS):
    return sum(size * ricker(TIMES - time - shifts, 22) for time, size in _EVENTS)


def in_band(seed=0):
    return filtered(noise(48, 500, seed=seed), DT, [3, 8, 60, 90], [0, 1, 1, 0])


def kept(clean, output, axis=None):
    return (clean * output).sum(axis) / (clean**2).sum(axis)


def raw_shot():
    """(first arrivals, reflections, noise): steep, with statics, and 30 dB louder at the source."""
    away = np.abs(ROWS - 20.5)
    lag = TIMES - 0.1 - 0.03 * away - 0.006 * noise(48, 1, seed=3)
    ringing = np.where(lag > 0, np.sin(2 * np.pi * 20 * lag) * np.exp(-np.abs(lag) / 0.04), 0)
    first = 300 / away * np.exp(0.3 * noise(48, 1, seed=4)) * ringing
    return first, layers(2e-5 * away**2) * (lag > 0.05) * 3 * np.exp(-1.5 * TIMES), 0.1 * in_band()


def white_noise_model(traces, samples):
    frames = STFT(samples, 64)
    return NoiseModel(frames, np.ones((traces, samples), "f4"), np.ones((frames.count, 33), "f4"))


def shared_noise_model(traces, samples):
    """White in time, with a hump over wavenumber that lies to one side of zero."""
    model = white_noise_model(traces, samples)
    hump = np.exp(-(((np.fft.fftfreq(48) - 0.04) / 0.12) ** 2)) + 0.02
    density = np.tile((hump / hump.mean())[:, None, None], (1, 33, model.frames.count))
    return replace(model, lateral=WavenumberSpectrum((traces,), density.astype("f4")))
