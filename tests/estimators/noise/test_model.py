import numpy as np
import pytest

from seisproc.estimators.noise.model import NoiseModel
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.stft import STFT, planar_power


@pytest.mark.parametrize("size", [16, 64, 100])
def test_drawn_noise_has_the_power_that_the_model_gives_any_window(size):
    frames = STFT(640, 64)
    spectrum = np.tile(np.exp(-np.arange(33) / 10, dtype="f4"), (frames.count, 1))
    model = NoiseModel(frames, np.full((200, 640), 4, "f4"), spectrum)
    transform = LocalFK((200, 640), 16, size)
    seen = planar_power(transform.forward(model.draw(np.random.default_rng(0))))[1:-2, ..., 1:-2]
    expected = next(model.expected_power(transform))[1:-2, ..., 1:-2]
    assert np.allclose(seen.mean(axis=(0, 1, 3)), expected.mean(axis=(0, 1, 3)), rtol=0.15)
