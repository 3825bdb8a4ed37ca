"""The local transforms and the shared noise estimator."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisproc.estimators.noise.estimate import analyse_noise
from seisproc.estimators.noise.model import NoiseModel
from seisproc.synth.models import make
from seisproc.synth.parts import filtered, ricker
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.slant import SlantStack
from seisproc.transforms.stft import STFT, planar_power, power
from tests.helpers import noise, snr

CLEAN = make("folded").clean


def analysed(data):
    return analyse_noise(data.astype("f4"), np.ones(data.shape, bool))


@given(
    st.integers(1, 40), st.integers(1, 70), st.sampled_from([4, 6, 16]), st.sampled_from([4, 30])
)
def test_frames_are_tight_and_patches_invert(traces, samples, width, length):
    data, patches = noise(traces, samples).astype("f4"), LocalFK((traces, samples), width, length)
    coefficients = patches.forward(data)
    energy = (power(patches.time.spectra(data)) * patches.time.multiplicity).sum()
    assert energy == pytest.approx((data**2).sum(), rel=1e-4)
    assert np.allclose(patches.inverse(coefficients), data, atol=1e-5)


def test_the_slant_stack_equals_its_sum_and_inverts_within_its_fan():
    event = ricker(np.arange(200) - 100 - 0.5 * (np.arange(64)[:, None] - 32), 0.06)
    spectra, frequencies, dips = np.fft.rfft(event), np.fft.rfftfreq(200), np.linspace(-3, 3, 61)
    stack = SlantStack(STFT(64, 32), frequencies, dips)
    stacks = stack.forward(spectra.astype("c8"))
    turns = np.exp(2j * np.pi * frequencies[12] * np.outer(dips, np.arange(32) - 15.5))
    wanted = (stack.across.window * turns) @ spectra[16:48, 12]
    assert np.allclose(stacks[12, 2], wanted, atol=1e-4 * np.abs(wanted).max())
    assert snr(event[8:-8], np.fft.irfft(stack.inverse(stacks))[8:-8]) > 25


def test_the_level_is_found_by_trace_and_over_time():
    level = np.exp(0.6 * noise(128, 1, seed=1)) * np.linspace(0.5, 2, 500) * CLEAN.std()
    found = analysed(CLEAN + level * noise(128, 500)).noise.variance
    errors = 10 * np.log10(found / level**2)[:, 30:-30]
    assert abs(np.median(errors)) < 0.7 and errors.std() < 1.5


def test_the_colour_is_found_where_the_finest_band_is_silent():
    coloured = filtered(noise(128, 500), 0.002, [15, 20, 70, 75], [0, 1, 1, 0])
    found = analysed(CLEAN / CLEAN.std() + coloured / coloured.std()).noise
    assert found.variance.mean() == pytest.approx(1, abs=0.1)
    inside, outside = found.spectrum(np.array([45, 150]) * 0.002)
    assert inside == pytest.approx(250 / 53, rel=0.15) and outside < 0.02


def test_clean_data_show_no_noise():
    assert analysed(CLEAN).noise.variance.mean() < 2e-3 * CLEAN.var()


@pytest.mark.parametrize("size", [16, 64, 100])
def test_drawn_noise_has_the_power_that_the_model_gives_any_patch(size):
    frames = STFT(640, 64)
    colour = np.tile(np.exp(-np.arange(33) / 10, dtype="f4"), (frames.count, 1))
    model = NoiseModel(frames, np.full((200, 640), 4, "f4"), colour)
    patches = LocalFK((200, 640), 16, size)
    seen = planar_power(patches.forward(model.draw(np.random.default_rng(0))))[1:-2, ..., 1:-2]
    given = model.in_patches(patches)[1:-2, ..., 1:-2]
    assert np.allclose(seen.mean(axis=(0, 1, 3)), given.mean(axis=(0, 1, 3)), rtol=0.15)
