"""`convert --bin-size`."""

import numpy as np
import pytest

from tests import sgy
from tests.helpers import listing, noise, refusal, run

SHOT, CHANNEL = np.indices((5, 12)).reshape(2, -1)
SOURCES = 20.0 * SHOT
RECEIVERS = SOURCES + 10 * (CHANNEL - 4)
CMPS = 1 + 4 * SHOT + CHANNEL


def binned(sources, receivers, size=5, **fields):
    """Return the warnings. Points are complex."""
    points = {"sx": sources.real, "sy": sources.imag, "gx": receivers.real, "gy": receivers.imag}
    stored = {key: np.rint(100 * values) for key, values in points.items()}
    sgy.write("in.sgy", noise(60, 4), fldr=1 + SHOT, scalco=-100, **stored | fields)
    return run("convert", "in.sgy", "out.sgy", "--bin-size", size).stderr


@pytest.mark.parametrize(("degrees", "origin"), [(0, 0), (30, 6e5 + 6e6j), (90, 0), (120, 1e4j)])
def test_a_line_at_any_azimuth_gets_its_offsets_and_cmps(degrees, origin):
    heading = np.exp(1j * np.radians(degrees))
    message = binned(origin + heading * SOURCES, origin + heading * RECEIVERS)
    assert sgy.column("out.sgy", "cdp") == CMPS.tolist()
    assert sgy.column("out.sgy", "offset") == (RECEIVERS - SOURCES).tolist()
    assert message == "out.sgy: 60 traces written, in CMPs 1 to 28 with a fold of up to 3.\n"


@pytest.mark.parametrize("seed", range(3))
def test_jitter_splits_no_cmp(seed):
    binned(SOURCES, RECEIVERS + np.random.default_rng(seed).uniform(-3.5, 3.5, 60))
    assert sgy.column("out.sgy", "cdp") == CMPS.tolist()


def test_wide_bins_hold_whole_cmps_in_equal_numbers():
    binned(SOURCES, RECEIVERS, size=10)
    numbers = np.array(sgy.column("out.sgy", "cdp"))
    assert any(np.array_equal(numbers, (CMPS + shift) // 2) for shift in (1, 2))


def test_traces_with_no_position_and_auxiliary_ones_stay():
    receivers = np.where(np.arange(60) == 7, 0, 5e5 + RECEIVERS)
    codes = np.where(np.arange(60) == 9, 4, 1)
    assert "on 1 trace with no" in binned(5e5 + SOURCES, receivers, cdp=-9, trid=codes)
    assert sgy.column("out.sgy", "cdp") == np.where(np.isin(range(60), [7, 9]), -9, CMPS).tolist()


def test_a_shot_with_no_positions_is_not_taken_to_stand_at_the_origin():
    known = SHOT != 2
    assert "on 12 traces with no" in binned(SOURCES * known, (RECEIVERS + 5) * known)
    assert sgy.column("out.sgy", "cdp") == (CMPS * known).tolist()


def test_the_table_gives_the_positions_that_are_binned():
    sgy.write("in.sgy", noise(60, 4))
    rows = np.c_[1 + np.arange(60), SOURCES / 8, RECEIVERS / 8]
    np.savetxt("t.csv", rows, "%g", ",", header="trace,sx,gx", comments="")
    run("convert", "in.sgy", "out.sgy", "--headers", "t.csv", "--bin-size", 0.625)
    assert sgy.column("out.sgy", "cdp") == CMPS.tolist()


def test_doubtful_bins_are_reported():
    assert "bins are empty" in binned(SOURCES, RECEIVERS, size=1)
    assert "crooked" in binned(SOURCES, RECEIVERS + 60j * (SHOT % 2))
    assert "Every shot is at position 0" in binned(0 * SOURCES, RECEIVERS)


@pytest.mark.parametrize(
    ("fields", "size", "words"),
    [
        ({}, 5, "no receiver positions"),
        ({"gx": RECEIVERS, "counit": 2}, 5, "degrees or seconds of arc"),
        ({"gx": RECEIVERS}, 1e-6, "over 2,000,000 bins"),
    ],
)
def test_what_cannot_be_binned_is_refused(fields, size, words):
    sgy.write("in.sgy", noise(60, 4), **fields)
    assert words in refusal("convert", "in.sgy", "out.sgy", "--bin-size", size)[1]
    assert listing() == ["in.sgy"]
