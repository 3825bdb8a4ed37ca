"""Headers count only where the rest of the file bears them out."""

import json

import numpy as np
import pytest

from seisproc.engine.source import Source
from seisproc.geometry.offsets import unrounded
from seisproc.parameters.reading import Reading
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import noise, report, run, snr

N = np.arange(400)
SECTION = make("folded", traces=400, samples=120, snr=5).data
THERE_AND_BACK = np.where(N // 50 % 2, 49 - N % 50, N % 50)
PINGS = {"fldr": N + 1, "tracf": 1}


def info(name):
    return json.loads(run("info", name, "--json").stdout)


@pytest.mark.parametrize("data", [SECTION, noise(400, 120)], ids=["layers", "noise"])
@pytest.mark.parametrize(
    "fields",
    [
        {"offset": N // 50},
        {"offset": 90 - N // 10},
        {"offset": N // 50, **PINGS},
        {"offset": N // 50, "cdp": N // 50 + 1, **PINGS},
        {"offset": N // 50, "sx": 2 * N, "gx": 2 * N, "scalco": -100},
    ],
    ids=["bare", "backwards", "pings", "binned", "coordinates"],
)
def test_a_profile_with_its_distance_in_the_offset_word_is_one_section(data, fields):
    found = info(sgy.write("in.sgy", data, **fields))
    assert (found["gathers"], found["spreads"]) == (1, 1)


def test_two_such_profiles_in_one_file():
    assert info(sgy.write("in.sgy", SECTION, offset=N % 200 // 20, fldr=N // 200))["gathers"] == 2


@pytest.mark.parametrize("command", ["fxdecon", "surelet"])
@pytest.mark.parametrize(
    "metres", [N // 50, np.rint(N / 25 + np.sin(N / 60))], ids=["steady pace", "uneven pace"]
)
def test_a_profile_is_filtered_as_if_it_had_no_offsets(command, metres):
    run(command, sgy.write("in.sgy", SECTION), "plain.sgy", "-j", 1, "--no-report")
    run(command, sgy.write("in.sgy", SECTION, offset=metres), "out.sgy", "-j", 1, "--no-report")
    assert snr(sgy.read("plain.sgy"), sgy.read("out.sgy")) > 20


@pytest.mark.parametrize("seed", range(5))
def test_the_rounding_of_distances_at_an_uneven_pace_is_undone(seed):
    truth = 7.3 + N / 25 + np.sin(N / 60 + seed)
    found = unrounded(np.rint(truth))
    assert np.abs(found - truth).max() < 0.25 and np.abs(found - np.rint(truth)).max() <= 0.5


@pytest.mark.parametrize(
    ("data", "fields"),
    [
        (noise(400, 120), {"cdp": N % 50 + N // 50}),
        (noise(400, 120), {"fldr": N % 50 + 1}),
        (noise(400, 120), {"sx": THERE_AND_BACK, "gx": THERE_AND_BACK + N // 50 + 1}),
        (np.tile(SECTION[:50], (8, 1)), {}),
    ],
    ids=["cdp starts again", "shots start again", "there and back", "only the samples break"],
)
def test_common_offset_sections_one_unit_apart_are_still_gathers(data, fields):
    found = info(sgy.write("in.sgy", data, offset=N // 50 + 1, **fields))
    assert (found["gather_key"], found["gathers"]) == ("offset", 8)


def test_common_offset_sections_further_apart_need_no_other_evidence():
    assert info(sgy.write("in.sgy", SECTION, offset=N // 50 * 25))["gathers"] == 8


FLAG = {3249: ("h", 2)}


@pytest.mark.parametrize(
    ("fields", "vibroseis"),
    [
        ({"binary": FLAG}, False),
        ({"corr": 2}, False),
        ({"sfe": 80}, False),
        ({"binary": FLAG, "stype": 1}, False),  # unassigned in revision 0
        ({"binary": FLAG | {3237: ("h", 12000)}}, True),
        ({"binary": FLAG, "sfe": 80}, True),
        ({"corr": 2, "trid": [6, 1, 1]}, True),
        ({"binary": FLAG | {3501: ("B", 1)}, "stype": 1}, True),
    ],
)
def test_the_correlated_flag_needs_a_sweep(fields, vibroseis):
    source = Source(sgy.write("in.sgy", noise(3, 20), **fields), Reading())
    assert source.correlated_sweep == vibroseis


OFFSETS = 220 * (np.arange(24) - 8)


def shot(stored=1, offset=OFFSETS, **fields):
    places = {"sx": 4000 * stored, "gx": (4000 + OFFSETS) * stored}
    return sgy.write("in.sgy", SECTION[:24], offset=offset, **places, **fields)


@pytest.mark.parametrize(
    ("stored", "scalar", "words"),
    [
        (1, -1000, "1,000 times too small for the offsets. Their scalar (bytes 71-72) is -1000"),
        (1, -1000, "where 1 would fit"),
        (100, 0, "100 times too large"),
        (10, 10, "is 10 where -10 would fit"),
    ],
)
def test_coordinates_at_another_scale_than_the_offsets(stored, scalar, words):
    name = shot(stored, scalco=scalar)
    for found in info(name), report("fxdecon", name, "out.sgy"):
        assert any(words in warning for warning in found["warnings"])


@pytest.mark.parametrize(
    "fields",
    [
        {"stored": 100, "scalco": -100},
        {"offset": 0},
        {"offset": OFFSETS * 3.28},
        {"offset": np.where(np.arange(24) < 4, 10 * OFFSETS, OFFSETS)},
        {"scalco": -100, "counit": 2},
    ],
    ids=["scaled", "no offsets", "feet", "a few wild offsets", "seconds of arc"],
)
def test_sound_coordinates_get_no_such_warning(fields):
    assert not any("scalar" in warning for warning in info(shot(**fields))["warnings"])
