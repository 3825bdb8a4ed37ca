import numpy as np
from matplotlib.figure import Figure

from seisproc.methods.base import OUTPUT
from seisproc.report.pictures.attenuation import draw_attenuation
from seisproc.report.scene import INPUT, Scene
from tests.helpers import noise


def test_the_picture_shows_the_attenuation():
    before = noise(8, 400)
    after = before * np.where(np.arange(8) < 4, 0.1, 1)[:, None]
    sections = {INPUT: before, OUTPUT: after}
    scene = Scene("", 0.002, np.arange(1, 9), np.zeros(8), np.ones((8, 400), bool), sections)
    shown = draw_attenuation(Figure().subplots(), scene).get_array()
    assert np.allclose(shown[:, :4], 20) and np.allclose(shown[:, 4:], 0)
