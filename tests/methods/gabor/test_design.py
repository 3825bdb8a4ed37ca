"""Under a design, `gabor-decon` is one fixed linear operator."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from seisproc.synth.earths import EARTHS, Earth
from tests import sgy
from tests.helpers import noise, refusal, snr
from tests.methods.gabor.models import decon, made

SHOTS = 6
CHANNELS = 12
STACK = {"fldr": 0, "tracf": 0, "cdp": np.arange(24) + 1}


def line(colouring=0.0):
    """(shots over one earth, their headers). Each source and receiver has an echo of its own."""
    rng = np.random.default_rng(0)
    shot, channel = np.indices((SHOTS, CHANNELS)).reshape(2, -1)
    data = np.vstack([made(Earth(), 0, CHANNELS, 500, snr=35).data] * SHOTS)
    data = data + 0.01 * data.std() * noise(*data.shape)
    sources = colouring * rng.uniform(-1, 1, SHOTS)
    receivers = colouring * rng.uniform(-1, 1, CHANNELS)
    for row, trace in enumerate(data):
        trace = signal.lfilter([1, 0, 0, 0, sources[shot[row]]], 1, trace)
        data[row] = signal.lfilter([1, 0, 0, 0, 0, 0, receivers[channel[row]]], 1, trace)
    headers = {"fldr": shot + 1, "sx": 40 * shot - 500, "gx": 10 * channel + 10}
    return data, headers | {"offset": headers["gx"] - headers["sx"]}


@pytest.mark.parametrize(("earth", "fields", "least"), [("Stack", STACK, 60), ("Ringing", {}, 35)])
def test_a_difference_of_two_surveys_is_kept(earth, fields, least):
    base = made(EARTHS[earth], samples=500).data
    change = np.zeros(base.shape)
    change[8:16, 200:240] = 0.5 * base[8:16, 200:240]
    first = decon(base, "--save-design", "d.json", **fields)[0]
    second = decon(0.7 * base + change, "--design", "d.json", **fields)[0]
    alone = decon(0.1 * base + change, "--design", "d.json", **fields)[0]
    assert snr(alone, second - 0.6 * first) > least


def test_one_shot_gets_what_it_got_in_its_line_even_if_it_is_shorter():
    data, headers = line(0.4)
    whole = decon(data, "--save-design", "d.json", **headers)[0]
    rows = headers["fldr"] == 4
    alone = {key: values[rows] for key, values in headers.items()}
    assert snr(whole[rows], decon(data[rows], "--design", "d.json", **alone)[0]) > 80
    short = decon(data[rows, :400], "--design", "d.json", **alone)[0]
    assert snr(whole[rows, :300], short[:, :300]) > 25


def test_the_colouring_of_sources_and_receivers_is_removed():
    def likeness(shots):
        """Of the same channel from shot to shot, and of neighbouring channels."""
        shots = shots.reshape(SHOTS, CHANNELS, -1)
        return snr(shots[1:], shots[:-1]), snr(shots[:, 1:], shots[:, :-1])

    data, headers = line(0.4)
    surface_consistent = likeness(decon(data, "--save-design", "d.json", **headers)[0])
    design = json.loads(Path("d.json").read_text())
    tables = design["estimates"]["operator"]["traces"]["tables"]
    assert [list(table["stations"]) for table in tables] == [["sx", "sy"], ["gx", "gy"]]
    tables.clear()
    Path("d.json").write_text(json.dumps(design))
    without = likeness(decon(data, "--design", "d.json", **headers)[0])
    adaptive = likeness(decon(data, "--design", "d.json", "--adaptive", **headers)[0])
    assert min(np.subtract(surface_consistent, without)) > 3
    assert min(np.subtract(adaptive, without)) > 1.5


def test_a_section_under_its_design_does_not_depend_on_where_it_is_cut():
    halves = [made(Earth(q=((0, q),)), 0, 160, 250).data for q in (25, 300)]
    data = np.vstack([half / half.std() for half in halves])
    fields = STACK | {"cdp": np.arange(320) + 1}
    whole = decon(data, "--phase", "minimum", "--save-design", "d.json", **fields)[0]
    part = decon(data[130:170], "--design", "d.json", **fields | {"cdp": np.arange(131, 171)})[0]
    wavelets = json.loads(Path("d.json").read_text())["estimates"]["operator"]["wavelets"]
    assert len(wavelets["positions"]["cdp"]) == 2 and snr(whole[130:170], part) > 60


@pytest.mark.parametrize(
    ("options", "edit", "words"),
    [
        (["--per-gather"], {}, "--per-gather"),
        (["--estimate", "hyperbolic"], {}, "--estimate"),
        (["--slope", 3], {}, "--slope"),
        ([], {"edge_ms": [0]}, "edge_ms must have one value more"),
    ],
)
def test_what_a_design_cannot_serve_is_refused_by_name(options, edit, words):
    decon(made(Earth(), samples=200).data, "--save-design", "d.json")
    design = json.loads(Path("d.json").read_text())
    design["estimates"]["operator"]["wavelets"] |= edit
    Path("d.json").write_text(json.dumps(design))
    assert words in refusal("gabor-decon", "in.sgy", "x.sgy", "--design", "d.json", *options)[1]


def test_adaptive_is_refused_on_a_stack():
    source = sgy.write("in.sgy", made(Earth(), samples=200).data, **STACK)
    assert "before stack" in refusal("gabor-decon", source, "x.sgy", "--adaptive")[1]
