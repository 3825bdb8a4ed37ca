import numpy as np

import seisproc
from seisproc.synth.models import make
from seisproc.synth.parts import filtered
from tests.helpers import noise, snr

FOLDED = make("folded")


def test_true_amplitudes_survive_decay_spreading_trace_gains_and_reversals():
    gain = 10 ** np.linspace(0, -4, 500) / (3 + np.abs(np.arange(128) - 60)[:, None])
    gain *= np.exp(0.5 * noise(128, 1)) * np.where(np.arange(128)[:, None] == 40, -1, 1)
    made = make("folded", snr=6)
    assert snr(made.clean, seisproc.surelet(made.data * gain, made.dt) / gain) > 12


def test_statics_are_not_taken_for_noise():
    turns = np.exp(2j * np.pi * np.fft.rfftfreq(500) * 0.7 * noise(128, 1))
    jittered = np.fft.irfft(np.fft.rfft(FOLDED.clean) * turns)
    assert snr(jittered, seisproc.surelet(jittered, FOLDED.dt)) > 25


def test_noisy_traces_are_weighted_far_above_the_dominant_frequency_too():
    low = filtered(noise(1, 800), 0.002, [4, 8, 16, 20], [0, 1, 1, 0])
    high = filtered(noise(1, 800, seed=1), 0.002, [120, 130, 170, 180], [0, 1, 1, 0])
    clean = np.repeat(3 * low / low.std() + high / high.std(), 48, axis=0)
    levels = np.where(np.arange(48) % 5 == 2, 3, 0.7)[:, None]
    assert snr(clean, seisproc.surelet(clean + levels * noise(48, 800, seed=2), 0.002)) > 22.8
