"""What the pictures say: labels that can be read, and the gain of a faint removed part."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from seisproc.methods.base import OUTPUT
from seisproc.methods.views import FilterView, SlicesView
from seisproc.report.pictures import canvas, decon, denoise, slices, stacks
from seisproc.report.scene import INPUT, Scene, StackScene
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


def test_the_stack_of_a_faint_removed_part_is_raised_too():
    before = noise(30, 200)
    pair = StackScene(np.arange(30), 0.002 * np.arange(200), before, 0.988 * before, True)
    figure = Figure()
    stacks.draw_beneath(figure, replace(scene_of({INPUT: before}), stacks=pair), lambda *_: None)
    assert figure.axes[2].get_title() == "Stack of the removed part ×20"
    assert np.allclose(figure.axes[2].images[0].get_array(), 20 * 0.012 * before.T)


def test_a_stack_has_a_display_gain_however_even_it_is(monkeypatch):
    monkeypatch.setattr(stacks, "_draw_semblance", lambda *_: None)
    figure = Figure()
    stacks.draw_stack(figure, scene_of({INPUT: noise(30, 400)}), None, None)
    assert figure.axes[1].get_title() == "Brute stack, with display gain"


def test_the_removal_of_hum_is_not_mapped_as_a_loss_of_events():
    def titles(view):
        figure = Figure()
        denoise.draw(figure, scene_of({INPUT: noise(30, 200), OUTPUT: noise(30, 200) / 2}), view)
        return [axes.get_title() for axes in figure.axes]

    hum = FilterView(lines=[{"frequency_hz": 50, "traces_affected": 30, "harmonic": 1}])
    assert "Coherent events kept" in set(titles(FilterView())) - set(titles(hum))


def test_a_deconvolutions_output_has_a_display_gain_whenever_its_input_has():
    fading = np.logspace(0, -1, 400)
    sections = {INPUT: noise(30, 400) * fading**3, OUTPUT: noise(30, 400) * fading**0.3}
    shown = decon._shown(scene_of(sections))
    assert [name for name, _ in shown] == ["Input, with display gain", "Output, with display gain"]
    early, late = (part.std() for part in np.split(shown[1][1], 2, axis=1))
    assert late == pytest.approx(early, rel=0.1)
