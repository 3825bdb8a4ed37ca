"""bandpass, gain, headers, info on several files, and axes labelled by a header."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import segyio
from click.testing import CliRunner

import seisproc
from seisproc.cli.group import seisproc as commands
from tests import sgy
from tests.helpers import COMMAND, noise, refusal, run

DATA = noise(12, 200).astype("f4")
SHOTS = {"fldr": np.repeat([7, 8], 6), "offset": np.tile([-250, -150, -50, 50, 150, 250], 2)}


@pytest.mark.parametrize("corners", [(5, 10, 80, 100), (0, 0, 20, 30), (1, 3, 40, 40.5)])
def test_bandpass_gives_the_trapezoids_wavelet_with_no_wrap_around(corners):
    def high_cut(low, high):  # two boxes, convolved
        return (low + high) * np.sinc((low + high) * t) * np.sinc((high - low) * t) * 0.002

    spike, t = np.full(300, 1e-20), (np.arange(300) - 295) * 0.002  # zeros would be a mute
    spike[295] = 1
    expected = high_cut(*corners[2:]) - high_cut(*corners[:2])
    found = seisproc.bandpass(spike, 0.002, corners=corners)
    assert np.abs(found - expected).max() < 1e-3 * expected.max()


def test_a_low_cut_and_its_high_cut_add_up_to_the_input():
    parts = (seisproc.bandpass(DATA, 0.004, corners=c) for c in [(0, 0, 8, 15), (8, 15, 999, 999)])
    assert np.allclose(sum(parts), DATA, atol=1e-5)


def test_t_power_uses_each_traces_true_time_and_can_be_undone():
    delays = np.arange(12) * 30 - 60
    run("gain", sgy.write("in.sgy", DATA, delrt=delays), "out.sgy", "--t-power", 1.5)
    times = np.abs(delays[:, None] + 2 * np.arange(200)) / 1e3
    assert np.allclose(sgy.read("out.sgy"), DATA * times**1.5, rtol=1e-5, atol=0)
    run("gain", "out.sgy", "back.sgy", "--t-power", -1.5)
    assert np.allclose(sgy.read("back.sgy"), DATA * (times > 0), rtol=1e-5, atol=0)


@pytest.mark.parametrize("reach", [1, 10, 33, 500])
def test_agc_equals_brute_force_beside_mutes_and_after_a_huge_spike(reach):
    trace = 1e4 * DATA[0].astype(float)
    trace[:25], trace[40] = 0, 1e16
    live = trace[25:]
    windows = (live[max(at - reach, 0) : at + reach + 1] for at in range(len(live)))
    expected = live / [np.sqrt(np.mean(window**2)) for window in windows]
    found = seisproc.gain(trace, 0.002, agc=0.004 * reach)
    assert np.allclose(found[25:], expected, rtol=1e-5, atol=0) and not found[:25].any()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("bandpass in.sgy o.sgy", "needs --corners"),
        ("bandpass in.sgy o.sgy --corners 10,5,80,90", "lowest to the highest"),
        ("bandpass in.sgy o.sgy --corners 200,300,400,500", "Nyquist"),
        ("gain in.sgy o.sgy", "needs --t-power or --agc"),
        ("gain in.sgy o.sgy --agc 500 --t-power 2", "give one of them"),
        ("gain in.sgy o.sgy --agc 0.5", "no longer than a sample"),
        ("gain in.sgy o.sgy --agc 50 --plot-axis cdp", "without --plot"),
        ("headers in.sgy --keys fldr,ofset", "did you mean offset"),
        ("plot in.sgy --plot-axis ofset", "did you mean offset"),
    ],
)
def test_refusals(words, message):
    sgy.write("in.sgy", DATA)
    status, said = refusal(*words.split())
    assert status == 2 and message in said


def test_headers_agree_with_segyio_and_scale_coordinates():
    sgy.write("in.sgy", DATA, **SHOTS, sx=123456789, scalco=-100)
    lines = run("headers", "in.sgy", "--keys", "FLDR,offset", "--keys", "73,ns", "--raw").stdout
    with segyio.open("in.sgy", ignore_geometry=True) as file:
        expected = [",".join(str(h[at]) for at in (9, 37, 73, 115)) for h in file.header]
    assert lines.splitlines() == ["fldr,offset,73,ns", *expected]
    lines = run("headers", "in.sgy", "--select", "fldr=8").stdout.splitlines()
    assert lines[:2] == ["trace,fldr,tracf,offset,sx", "7,8,7,-250,1234567.89"] and len(lines) == 7


def test_headers_ends_quietly_when_its_reader_has_seen_enough():
    sgy.write("in.su", np.ones((3000, 4)), sx=10**9)
    words = [*COMMAND, "headers", "in.su", "--keys", ",".join(["sx"] * 50)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 0)


def test_info_describes_the_other_files_when_one_is_bad():
    names = sgy.write("a.sgy", DATA), "gone.sgy", sgy.write("b.su", DATA[:5])
    done = CliRunner().invoke(commands, ["info", *names, "--json"])
    first, bad, last = json.loads(done.stdout)
    assert done.exit_code == 1 and bad["error"] in done.stderr and last["traces"] == 5
    assert first == json.loads(run("info", "a.sgy", "--json").stdout)
    text = CliRunner().invoke(commands, ["info", *names]).stdout
    assert re.findall(r"(?m)^\S+$", text) == ["a.sgy", "b.su"]


def test_an_axis_is_labelled_by_a_header():
    sgy.write("in.sgy", DATA, **SHOTS)
    run("gain", "in.sgy", "o.sgy", "--agc", 100, "--plot", "p.svg", "--plot-axis", "offset")
    texts = " ".join(re.findall(r"<!-- (.*) -->", Path("p.svg").read_text()))
    assert texts.count("-250 -150 -50 50 150 250 offset") == 2
