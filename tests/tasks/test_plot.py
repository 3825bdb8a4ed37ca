"""Axes that are labelled by a header."""

import re
from pathlib import Path

import numpy as np

from tests import sgy
from tests.helpers import noise, refusal, run

DATA = noise(12, 200).astype("f4")
SHOTS = {"fldr": np.repeat([7, 8], 6), "offset": np.tile([-250, -150, -50, 50, 150, 250], 2)}


def test_an_axis_is_labelled_by_a_header():
    sgy.write("in.sgy", DATA, **SHOTS)
    run("gain", "in.sgy", "o.sgy", "--agc", 100, "--plot", "p.svg", "--plot-axis", "offset")
    texts = " ".join(re.findall(r"<!-- (.*) -->", Path("p.svg").read_text()))
    assert texts.count("-250 -150 -50 50 150 250 offset") == 2


def test_a_misspelt_header_gets_a_hint():
    status, said = refusal("plot", sgy.write("in.sgy", DATA), "--plot-axis", "ofset")
    assert status == 2 and "did you mean offset" in said
