import numpy as np

from seisproc.methods.fx.fxy import predict_cube
from seisproc.transforms.localfk import LocalFK
from tests.helpers import noise


def test_crossing_planes_are_predicted_and_noise_is_not():
    i, x = np.indices((24, 24)).reshape(2, -1, 1, 1)
    planes = np.exp(1j * (0.9 * i - 0.4 * x)) + 0.7 * np.exp(1j * (-2 * i + 1.3 * x))
    random = noise(576, 1, 1) + 1j * noise(576, 1, 1, seed=1)
    transform = LocalFK((24, 24, 4), 24, 4)
    errors = np.abs(predict_cube(planes, transform, 5, 0.01) - planes).reshape(24, 24)
    assert errors[4:-4, 4:-4].max() < 0.06
    assert np.abs(predict_cube(random, transform, 5, 0.01)).mean() < 0.1
