from dataclasses import replace

import numpy as np
import pytest

from seisproc.estimators.noise.model import NoiseModel
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.stft import STFT, planar_power
from tests.records import shared_noise_model, white_noise_model


@pytest.mark.parametrize("size", [16, 64, 100])
def test_drawn_noise_has_the_power_that_the_model_gives_any_window(size):
    frames = STFT(640, 64)
    spectrum = np.tile(np.exp(-np.arange(33) / 10, dtype="f4"), (frames.count, 1))
    model = NoiseModel(frames, np.full((200, 640), 4, "f4"), spectrum)
    transform = LocalFK((200, 640), 16, size)
    seen = planar_power(transform.forward(model.draw(np.random.default_rng(0))))[1:-2, ..., 1:-2]
    expected = next(model.expected_power(transform))[1:-2, ..., 1:-2]
    assert np.allclose(seen.mean(axis=(0, 1, 3)), expected.mean(axis=(0, 1, 3)), rtol=0.15)


@pytest.mark.parametrize("width", [12, 48, 80])
def test_drawn_noise_has_the_spectrum_over_wavenumber_that_the_model_gives(width):
    model = shared_noise_model(400, 640)
    transform = LocalFK((400, 640), width, 32)
    inner = np.s_[1:-2, :, 2:-2, 1:-2]
    seen = planar_power(transform.forward(model.draw(np.random.default_rng(0))))[inner]
    expected = next(model.expected_power(transform))[inner]
    assert np.allclose(seen.mean(axis=(0, 2, 3)), expected.mean(axis=(0, 2, 3)), rtol=0.15)


def test_a_sum_of_noises_has_the_sum_of_their_powers():
    shared = shared_noise_model(96, 256)
    independent = replace(white_noise_model(96, 256), variance=3 * shared.variance)
    transform = LocalFK((96, 256), 24, 32)
    total, *parts = (
        next(model.expected_power(transform))
        for model in (shared.plus_independent(independent), shared, independent)
    )
    assert np.allclose(total, sum(parts), rtol=1e-3)
