import numpy as np
import pytest

from seisproc.methods.rtfpf import constants
from seisproc.methods.rtfpf.layers import LayerFilter
from seisproc.methods.rtfpf.windows import Windows
from seisproc.transforms import wigner
from seisproc.transforms.stft import STFT
from tests.helpers import noise
from tests.records import shared_noise_model, white_noise_model

HALVES = np.array(constants.GATHER.half_windows)


def test_the_window_is_long_on_even_layers_and_short_on_rough_ones():
    roughness = np.where(np.arange(200) < 100, 0, np.sin(np.arange(200) / 1.5))
    data = ((4 + 4 * roughness[:, None]) * np.sin(np.arange(256) / 2) + noise(200, 256)).astype(
        "f4"
    )
    frames = STFT(256, 32)
    windows = Windows(HALVES, white_noise_model(200, 256), frames, 0)
    layers = LayerFilter(0 * data, np.ones_like(data), 12, 20, frames.hop)
    weights = windows.choose(
        layers, data, layers.table(data), np.ones_like(data), 0.5, (200,), constants.GATHER
    )
    halves = windows.reaching(weights).sum(axis=0)
    assert np.median(halves[:60]) > 10 and np.median(halves[130:]) < 2.5


@pytest.mark.parametrize("model", [white_noise_model, shared_noise_model])
@pytest.mark.parametrize("iterations", [1, 2])
def test_the_share_of_the_noise_that_a_window_passes(model, iterations):
    model = model(240, 640)
    drawn = model.draw(np.random.default_rng(0))
    passed = Windows(np.array([3]), model, model.frames, 0).passed(iterations)
    filtered = drawn
    for _ in range(iterations):
        filtered = np.apply_along_axis(np.convolve, 0, filtered, wigner.kernel(3), "valid")
    assert passed.mean() == pytest.approx(filtered.var() / drawn.var(), rel=0.05)
