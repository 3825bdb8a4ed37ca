import json
from pathlib import Path

import numpy as np
import pytest

from seisproc.engine.source import Source
from seisproc.parameters.reading import Reading
from tests import sgy
from tests.helpers import noise, refusal, run

N = np.arange(96)
STACK = {"binary": {3229: ("h", 4)}}
GEOMETRIES = {
    "shots whose cdp is a counter": (4, {"fldr": N // 24 + 1, "tracf": N % 24 + 1, "cdp": N + 1}),
    "one shot with binned cdps": (1, {"cdp": N // 3 + 1, "offset": 10 * N - 300}),
    "short shots": (12, {"fldr": N // 8 + 1, "tracf": N % 8 + 1, "cdp": N + 1}),
    "shots with bins": (2, {"fldr": N // 48 + 1, "offset": N % 48 * 25, "iline": 5, "xline": N}),
    "shots known by source point": (3, {"fldr": 0, "ep": N // 32 + 1, "offset": N % 32 * 25}),
    "CMPs whose fldr varies": (4, {"fldr": N % 24 + N // 24, "cdp": N // 24 + 1, "offset": N % 24}),
    "CMPs under one fldr": (8, {"cdp": N // 12 + 1, "offset": N % 12 * 50}),
    "CMPs with no offsets": (4, {"fldr": N % 24 + 1, "cdp": N // 24 + 1}),
    "CMPs in no offset order": (4, {"cdp": N // 24 + 1, "offset": N * 7919 % 1000}),
    "a stack whose fldr steps": (1, {"fldr": N // 8 + 1, "cdp": N + 1}),
    "a stack with no channels": (1, {"fldr": N // 40 + 1, "cdp": N + 1, "tracf": 0}),
    "a profile that counts its pings": (1, {"fldr": N + 1, "tracf": 1, "cdp": 1}),
    "a cube": (6, {"iline": N // 16 + 1, "xline": N % 16 + 1, "cdp": N + 1}),
    "a cube by crossline": (6, {"xline": N // 16 + 1, "iline": N % 16 + 1}),
    "a cube with its inline in fldr": (6, {"fldr": N // 16 + 1, "cdp": N % 16 + 1}),
    "a cube with leftover offsets": (
        6,
        {"fldr": 0, "iline": N // 16 + 1, "xline": N % 16, "offset": N * 7919 % 1000},
    ),
    "a labelled cube in fldr and tracf": (4, {"fldr": N // 24, "tracf": N % 24, "cdp": N, **STACK}),
    "a stack whose offset tapers": (1, {"cdp": N, "offset": np.maximum(50, 400 - 50 * N), **STACK}),
    "shots by ep with no offsets": (4, {"fldr": 0, "ep": N // 24 + 1, "tracf": N % 24 + 1}),
    "receiver gathers": (4, {"fldr": N % 24 + 1, "tracf": N // 24 + 1, "offset": N % 24 * 25}),
    "common offsets": (3, {"fldr": N % 32 + 1, "cdp": N % 32 + 1, "offset": N // 32 * 100}),
    "a blank dead trace in a shot": (2, {"fldr": (N // 48 + 1) * (N != 9), "trid": 1 + (N == 9)}),
}


def gathers(*options):
    return json.loads(run("info", "in.sgy", "--json", *options).stdout)["gathers"]


@pytest.mark.parametrize("name", GEOMETRIES)
def test_auto_finds_the_gathers(name):
    count, fields = GEOMETRIES[name]
    sgy.write("in.sgy", noise(96, 8), **fields)
    assert gathers() == count


@pytest.mark.parametrize("name", GEOMETRIES)
def test_stacks_and_cubes_are_known_as_stacked_whatever_the_key(name):
    sgy.write("in.sgy", noise(96, 8), **GEOMETRIES[name][1])
    # Unless it is labelled, a cube of noise with its inline in fldr is like shots with no offsets.
    stacked = "stack" in name or ("cube" in name and name != "a cube with its inline in fldr")
    for key in "auto", "none":
        assert Source(Path("in.sgy"), Reading(gather_key=key)).stacked == stacked


@pytest.mark.parametrize(
    ("key", "count"),
    [("none", 1), ("CDP", 8), ("FieldRecord", 2), ("21:int32", 8), ("23:i2", 8), ("fldr,ep", 4)],
)
def test_a_given_key(key, count):
    sgy.write("in.sgy", noise(96, 8), fldr=N // 48, cdp=N // 12, ep=N // 32)
    assert gathers("--gather-key", key) == count


@pytest.mark.parametrize(("key", "words"), [("fdlr", "did you mean fldr"), ("239:int32", "240")])
def test_a_wrong_key_says_what_is_allowed(key, words):
    status, message = refusal("info", sgy.write("in.sgy", noise(4, 8)), "--gather-key", key)
    assert status == 2 and words in message
