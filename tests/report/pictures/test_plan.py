"""Maps at a survey's true shape."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from seisproc.engine.source import Source
from seisproc.geometry.lattice import Lattice
from seisproc.parameters.reading import Reading
from seisproc.report.pictures.plan import Plan
from tests import sgy
from tests.helpers import noise


@pytest.mark.parametrize("crossline_step", [12.5, -12.5j * np.exp(2j), -12.5, 0])
def test_the_page_is_the_ground_turned_and_scaled(crossline_step):
    inline_step = 25 * np.exp(2j) if np.iscomplex(crossline_step) else 25j
    inlines, crosslines = np.indices((6, 10)).reshape(2, -1)
    points = 6e5 + 6e6j + inline_step * inlines + crossline_step * crosslines
    fields = {"sx": np.rint(100 * points.real), "sy": np.rint(100 * points.imag), "scalco": -100}
    sgy.write("in.sgy", noise(60, 4), iline=10 + 2 * inlines, xline=1 + crosslines, **fields)
    source = Source("in.sgy", Reading())
    lattice = Lattice.of(source.file, source.grid, source.cube.pair)
    if not crossline_step:  # the coordinates form no lattice, and bins are drawn square
        assert lattice is None
        points = crosslines + 1j * inlines

    axes = Figure().subplots()
    lines = source.grid.lines
    Plan(lines.inlines, lines.crosslines, lattice).show(axes, np.ones((6, 10)), "")
    axes.apply_aspect()
    page = axes.transData.transform(np.c_[1 + crosslines, 10 + 2 * inlines]) @ [1, 1j]
    ratios = (page[1:] - page[0]) / (points[1:] - points[0])
    assert np.allclose(ratios, ratios[-1], rtol=2e-3)
