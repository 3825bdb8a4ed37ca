"""What the pictures say: labels that can be read, and the gain of a faint removed part."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from seisproc.methods.base import OUTPUT
from seisproc.methods.views import FilterView, SlicesView
from seisproc.report.pictures import canvas, denoise, slices
from seisproc.report.scene import INPUT, Scene
from tests.helpers import noise


def scene_of(sections, first=1):
    shape = sections[INPUT].shape
    numbers = first + np.arange(shape[0])
    return Scene("", 0.002, numbers, np.zeros(shape[0]), np.ones(shape, bool), sections)


def tick_boxes(axes):
    low, high = sorted(axes.get_xlim())
    shown = (x for x in axes.get_xticklabels() if low <= x.get_position()[0] <= high)
    return [label.get_window_extent() for label in shown]


def test_no_label_of_the_frequency_sections_overprints_another():
    labels = {hz: f"{hz}Hz" for hz in (15, 25, 35, 55)}
    sections = {name: 1e-4 * np.abs(noise(120, 100)) for name in (INPUT, *labels.values(), "s")}
    box = {"trace": 120_060, "trace_range": [120_001, 120_120], "time_range_ms": [0, 80]}
    view = SlicesView(labels, "s", [box] * 3, [40, 100, 120, 140], 240, None)
    faults = []

    def draw(figure, scene):
        slices.draw(figure, scene, view)
        FigureCanvasAgg(figure).draw()
        for axes in figure.axes:
            faults.extend(axes for a, b in pairwise(tick_boxes(axes)) if a.overlaps(b))
            ranks = [text.get_window_extent() for text in axes.texts]
            faults.extend("ranks" for a, b in combinations(ranks, 2) if a.overlaps(b))
            faults.extend("cut off" for x in ranks if not axes.bbox.contains(x.x1, x.y1))
            if axes.get_legend() and axes.get_legend().get_window_extent().overlaps(axes.bbox):
                faults.append("legend")

    canvas.rendered(scene_of(sections, 120_001), draw, "svg")
    assert faults == []


@pytest.mark.parametrize(
    ("share", "title", "factor"), [(0.3, "", 1), (0.012, " ×20", 20), (0, "", 1)]
)
def test_a_faint_removed_part_is_raised_by_the_factor_in_its_title(share, title, factor):
    before = noise(30, 200)
    figure = Figure()
    denoise.draw(figure, scene_of({INPUT: before, OUTPUT: (1 - share) * before}), FilterView())
    given, _, removed = figure.axes[:3]
    assert removed.get_title() == f"Removed{title}"
    assert removed.images[0].get_clim() == given.images[0].get_clim()
    assert np.allclose(removed.images[0].get_array(), factor * share * before.T)
