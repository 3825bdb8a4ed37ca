import numpy as np
import pytest

from seisproc.synth.parts import ricker
from seisproc.transforms.steering import Paths, angles, local_dips
from tests.helpers import noise, snr


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_angles_are_numpys(scale):
    axes = [[0, 0, 0, 1, -1], [0, 1, -1, 0, 0]]
    imaginary, real = (scale * np.hstack([noise(2, 5000), axes])).astype("f4")
    assert np.abs(angles(imaginary, real) - np.arctan2(imaginary, real)).max() < 2e-5


def test_paths_follow_a_curved_event():
    arrival = 60 + (np.arange(60) - 30) ** 2 / 40
    data = ricker(np.arange(150) - arrival[:, None], 0.05).astype("f4")
    dips = local_dips(data, 20, 3)
    assert dips[45, 66] == pytest.approx(0.75, abs=0.03)
    paths = Paths(dips, 20, 12)
    *_, sides = paths.follow(paths.table(data, np.ones(data.shape, bool)), slice(30, 31), 12)
    assert min(snr(data[30], np.nan_to_num(paths.in_traces(side)[0])) for side in sides) > 17
