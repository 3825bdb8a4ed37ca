"""The phase-shift image and its ridge, against waves whose velocity is known."""

import numpy as np
import pytest
from scipy import fft

from seisproc.estimators.dispersion import DispersionImage, phase_shift_image, pick_curve
from tests.helpers import noise

FREQUENCIES = np.geomspace(0.02, 0.1, 12)
SLOWNESSES = np.geomspace(1, 16, 65)
DISTANCES = np.abs(np.arange(48) - 15.3)


def slowness(frequency):
    return 3 + 30 * frequency


def wave(distances):
    frequencies = fft.rfftfreq(1000)
    return fft.irfft(np.exp(-2j * np.pi * np.outer(distances, frequencies * slowness(frequencies))))


def image_of(data, distances=DISTANCES):
    return phase_shift_image(data, distances, 16, FREQUENCIES, SLOWNESSES)


@pytest.mark.parametrize("rows", [np.s_[:], noise(48) > -0.7], ids=["even", "irregular"])
def test_a_wave_gives_its_slowness_whatever_the_gains_and_dead_traces(rows):
    data = wave(DISTANCES) * np.exp(2 * noise(48, 1)) * (np.arange(48) % 11 > 0)[:, None]
    curve = pick_curve(image_of(data[rows], DISTANCES[rows]), SLOWNESSES, 1.5)
    found = curve.coherence > 0
    assert np.allclose(curve.slowness[found], slowness(FREQUENCIES[found]), rtol=0.015)
    assert found.sum() >= 10 and curve.coherence[found].min() > 0.7


def test_noise_has_the_stated_standard_error_and_no_ridge():
    image = image_of(noise(48, 1000))
    scores = (image.coherence * np.sqrt(image.pairs))[image.pairs > 0]
    assert abs(scores.mean()) < 0.15 and scores.std() == pytest.approx(1, abs=0.2)
    assert np.median(pick_curve(image, SLOWNESSES, 1.5).coherence) < 0.05


def test_more_shots_narrow_the_uncertainty_which_covers_the_error():
    images = [image_of(wave(DISTANCES) + 0.04 * noise(48, 1000, seed=n)) for n in range(8)]
    summed = DispersionImage(sum(x.products for x in images), sum(x.pairs for x in images))
    one, eight = (pick_curve(image, SLOWNESSES, 1.5) for image in (images[0], summed))
    assert np.median(eight.uncertainty) < 0.7 * np.median(one.uncertainty)
    for curve in one, eight:
        errors = np.abs(curve.slowness / slowness(FREQUENCIES) - 1)
        assert np.mean(errors < curve.uncertainty) > 0.8


def test_a_flat_event_is_no_slow_wave():
    data = np.tile(noise(1000), (48, 1))
    assert pick_curve(image_of(data), SLOWNESSES, 1.5).coherence.max() < 0.05
