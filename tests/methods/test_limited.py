import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

import seisproc
from tests.helpers import noise
from tests.records import DT, TIMES


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (seisproc.surelet, {}),
        (seisproc.surelet, {"method": "visushrink"}),
        (seisproc.rtfpf, {}),
        (seisproc.fxdecon, {}),
        (seisproc.fkfilter, {"velocity": 1e5, "dx": 10}),
        (seisproc.humfilter, {}),
    ],
)
def test_max_attenuation_bounds_every_denoiser(function, options):
    hum = np.sin(2 * np.pi * 50 * TIMES + 6 * noise(48, 1)) * (function is seisproc.humfilter)
    data = noise(48, 500) + 20 * hum
    data[5] *= 30

    def losses(**limit):
        before, after = (
            uniform_filter1d(x**2, 100) for x in (data, function(data, DT, **options, **limit))
        )
        return 10 * np.log10(before / np.maximum(after, 1e-20))

    assert np.median(losses()) > 9
    limited = losses(max_attenuation=6)
    assert limited.max() < 6.7 and np.median(limited) > 4
