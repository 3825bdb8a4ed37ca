import numpy as np

import seisproc
from seisproc.synth.models import make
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
