import numpy as np

from seisproc.synth.parts import ricker
from seisproc.transforms.slant import SlantStack
from seisproc.transforms.stft import STFT
from tests.helpers import snr


def test_the_slant_stack_equals_its_sum_and_inverts_within_its_fan():
    event = ricker(np.arange(200) - 100 - 0.5 * (np.arange(64)[:, None] - 32), 0.06)
    spectra = np.fft.rfft(event)
    frequencies = np.fft.rfftfreq(200)
    dips = np.linspace(-3, 3, 61)
    stack = SlantStack(STFT(64, 32), frequencies, dips)
    stacks = stack.forward(spectra.astype("c8"))
    turns = np.exp(2j * np.pi * frequencies[12] * np.outer(dips, np.arange(32) - 15.5))
    wanted = (stack.across.window * turns) @ spectra[16:48, 12]
    assert np.allclose(stacks[12, 2], wanted, atol=1e-4 * np.abs(wanted).max())
    assert snr(event[8:-8], np.fft.irfft(stack.inverse(stacks))[8:-8]) > 25
