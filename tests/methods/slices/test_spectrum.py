"""The default frequencies, and the times of interest."""

import numpy as np
import pytest

import seisproc
from seisproc.synth import wedge
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import noise, refusal
from tests.methods.slices.models import layers

DT = 0.002
WEDGE, THICKNESS = make("wedge"), wedge.thicknesses(101)


@pytest.mark.parametrize(
    ("corners", "gains"),
    [
        ([6, 8, 11, 13, 60, 70], [0, 8, 8, 1, 1, 0]),  # this gave 8.7, 10 and 52 Hz
        ([20, 24, 30, 34], [0, 1, 1, 0]),
        ([100, 150, 240, 250], [0, 1, 1, 1]),
    ],
)
def test_the_default_frequencies_are_well_apart(corners, gains):
    low, middle, high = seisproc.ewt_slices(layers(corners, gains), DT)
    assert (
        min(middle / low, high / middle) > 1.35 and corners[0] < middle < corners[-1] >= high / 1.3
    )


def test_the_default_frequencies_follow_the_times_of_interest_and_not_the_noise():
    early, late = layers([30, 40, 90, 100]), layers([6, 10, 30, 36])
    data = np.where(np.arange(800) < 400, early, late) + 0.4 * noise(24, 800)
    for times, (low, high) in ((1.05, 1.75), (30, 100)), ((1.85, 2.6), (8, 36)):
        picked = list(seisproc.ewt_slices(data, DT, times=times, delay=1))
        assert low < picked[0] and picked[-1] < high


@pytest.mark.parametrize("times", ["0.1,0.4", "900,1200"])
def test_times_in_seconds_or_beyond_the_data_give_both_ranges(times):
    status, message = refusal(
        "ewt-slices", sgy.write("in.sgy", WEDGE.data), "s.sgy", "--times", times
    )
    assert (
        status == 2 and f"{times.replace(',', ' to ')} ms" in message and "0 to 498 ms" in message
    )


def test_the_default_frequencies_span_a_band_whose_low_end_is_strongest():
    data = layers([4, 6, 15, 25, 72, 78], gains=(0, 1, 1, 0.4, 0.4, 0))
    assert list(seisproc.ewt_slices(data, DT)) == pytest.approx([16, 40, 63], abs=4)
