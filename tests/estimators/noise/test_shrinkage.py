import numpy as np
import pytest

from seisproc.estimators.noise.shrinkage import shrink, shrink_with_divergence
from seisproc.synth.models import make
from seisproc.transforms.localfk import LocalFK
from tests.helpers import noise
from tests.records import shared_noise_model, white_noise_model

GATHER = 3 * make("straight", traces=256, samples=512).clean
CUBE = make("cube", gathers=24, traces=28, samples=96).clean


@pytest.mark.parametrize("clean", [GATHER, CUBE / CUBE.std()], ids=["gather", "cube"])
def test_the_divergence_is_what_the_noise_shares_with_the_estimate(clean):
    """That is Stein's lemma. The signal's own product with the noise is only scatter."""
    transform = LocalFK(clean.shape, 16, 32)
    clean = clean.reshape(-1, clean.shape[-1])
    added = noise(*clean.shape)
    spectra = transform.time.planar_spectra(clean + added)
    for found in shrink_with_divergence(
        spectra, white_noise_model(*clean.shape), transform, [1, 4]
    ):
        assert found.divergence == pytest.approx(np.vdot(found.signal - clean, added), rel=0.12)


def test_plain_shrinkage_is_the_one_that_sure_weighs():
    transform = LocalFK(CUBE.shape, 12, 24)
    data = CUBE.reshape(-1, 96) / CUBE.std() + noise(24 * 28, 96)
    model = white_noise_model(*data.shape)
    (found,) = shrink_with_divergence(transform.time.planar_spectra(data), model, transform, [3])
    assert np.allclose(shrink(data, model, transform, 3), found.signal, atol=1e-4)


def test_the_divergence_allows_for_noise_that_neighbours_share():
    model = shared_noise_model(*GATHER.shape)
    added = model.draw(np.random.default_rng(0))
    transform = LocalFK(GATHER.shape, 16, 32)
    spectra = transform.time.planar_spectra(GATHER + added)
    for found in shrink_with_divergence(spectra, model, transform, [1, 4]):
        assert found.divergence == pytest.approx(np.vdot(found.signal - GATHER, added), rel=0.15)
