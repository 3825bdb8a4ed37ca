"""The peak frequency and its amplitude."""

import numpy as np
import pytest
from scipy import fft

import seisproc
from seisproc.synth import wedge
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import report

DT = 0.002
WEDGE, THICKNESS = make("wedge"), wedge.thicknesses(101)
MIDDLES = np.arange(101), np.rint((wedge.top_time(250) + THICKNESS / 2) / DT).astype(int)


def test_peak_frequency_follows_the_tuning_thickness():
    words = "ewt-slices", sgy.write("in.sgy", WEDGE.data), "s.sgy", "--peak-frequency", "f.sgy"
    report(*words, "--balance")
    assert sgy.read("f.sgy")[MIDDLES][12:39] == pytest.approx(0.5 / THICKNESS[12:39], rel=0.1)
    report(*words)
    true = fft.rfftfreq(8192, DT)[np.abs(fft.rfft(WEDGE.clean, 8192)).argmax(axis=1)]
    # At 32 ms the bed's first two spectral peaks are about equally high.
    assert sgy.read("f.sgy")[MIDDLES][4:32] == pytest.approx(true[4:32], rel=0.05)


def test_peak_frequency_and_amplitude_of_tones_in_the_inputs_units():
    data = 700 * make("tones", traces=2).data
    found = seisproc.with_report(seisproc.ewt_slices, data, DT).sections
    assert found["peak_frequency"][0, 150::300] == pytest.approx([30, 60, 100], rel=0.08)
    assert found["peak_amplitude"][0, 150::300] == pytest.approx([700] * 3, rel=0.08)
