"""The mean short-time spectrum and the traces' coherence."""

import numpy as np

from seisproc.methods.gabor.spectrogram import spectrogram
from seisproc.synth.earths import DT
from seisproc.synth.parts import filtered
from tests.helpers import noise


def test_every_trace_counts_in_the_coherence():
    data = noise(24, 600).astype("f4")
    data[13:] = data[13]  # the traces after the first dozen pairs
    found = spectrogram(data, np.ones(data.shape, bool), 64)
    assert 0.3 < np.median(found.coherence) < 0.7


def test_a_noisy_channel_stays_out_of_the_mean():
    data = filtered(noise(24, 1200), DT, [5, 20, 40, 60], [0, 1, 1, 0])
    data += 0.01 * noise(24, 1200, seed=1)
    spoilt = data.copy()
    spoilt[5] += filtered(noise(1, 1200, seed=2), DT, [100, 120, 180, 200], [0, 1, 1, 0])[0]
    usable = np.ones(data.shape, bool)
    plain = spectrogram(data.astype("f4"), usable, 64).power
    found = spectrogram(spoilt.astype("f4"), usable, 64).power
    assert found[:, 16:22].mean() < 2 * plain[:, 16:22].mean()  # a plain mean gives 400 times
