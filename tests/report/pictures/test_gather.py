"""The picture of `plot`."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from seisproc.report.pictures import gather
from seisproc.report.scene import INPUT, Scene
from seisproc.synth.parts import ricker

GAPPED = np.r_[100:200:10, 300:400:10]


def drawn(data, header=None, style="image", gain="none"):
    numbers = 1 + np.arange(len(data))
    scene = Scene("", 0.002, numbers, 0.0 * numbers, data != 0, {INPUT: data}, header=header)
    figure = Figure()
    gather.draw(figure, scene, style, gain, 98.5)
    return figure.axes[0]


def shown_at(axes, places):
    (image,) = axes.images
    left, right = image.get_extent()[:2]
    row = image.get_array().filled(np.nan)[0]
    return row[((np.array(places) - left) / (right - left) * len(row)).astype(int)]


@pytest.mark.parametrize("offsets", [GAPPED, GAPPED[::-1], np.roll(GAPPED, 3)])
def test_a_gap_in_the_spread_is_drawn_as_a_gap(offsets):
    data = np.outer(offsets, np.ones(5))
    axes = drawn(data, ("offset", offsets))
    assert np.array_equal(shown_at(axes, offsets), offsets)
    assert np.isnan(shown_at(axes, [197, 250, 293])).all()
    wiggles = drawn(0 * data, ("offset", offsets), "wiggle")
    assert [line.get_xdata()[0] for line in wiggles.lines] == offsets.tolist()


def test_a_split_spread_with_no_signs_is_unfolded():
    offsets = np.r_[-90:-20:10, 30:100:10]
    axes = drawn(np.outer(offsets, np.ones(5)), ("offset", np.abs(offsets)))
    assert np.array_equal(shown_at(axes, offsets), offsets) and "negative" in axes.get_xlabel()


@pytest.mark.parametrize("values", [np.r_[1:11, 1:11], np.r_[1:20, 10**6], np.repeat([10, 50], 10)])
def test_values_that_repeat_or_are_wild_only_label_the_traces(values):
    axes = drawn(np.ones((20, 5)), ("offset", values))
    assert axes.images[0].get_array().shape == (5, 20)


@pytest.mark.parametrize("gain", ["auto", "agc"])
def test_the_display_gain_keeps_the_shape_of_noise_free_wavelets(gain):
    times = 0.002 * np.arange(800) - 0.001 * np.arange(30)[:, None]
    events = {0.3: 1, 0.75: 0.1, 1.2: 0.01}
    data = sum(size * ricker(times - time, 25) for time, size in events.items()).astype("f4")
    shown = drawn(data, gain=gain).images[0].get_array().T
    for time in events:
        about = np.abs(times - time) < 0.1
        assert np.corrcoef(shown[about], data[about])[0, 1] > 0.99
        assert np.abs(shown[about]).max() > 0.3 * np.abs(shown).max()
