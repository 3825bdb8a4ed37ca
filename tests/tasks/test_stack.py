"""`stack`, against the model's own; and the steps of a flow that reshape the data."""

import json
from pathlib import Path

import numpy as np
import pytest
import segyio
from scipy.ndimage import gaussian_filter1d

from tests import lines, sgy
from tests.helpers import listing, refusal, run, shell, snr

FULL_FOLD = np.s_[28:64, 85:]  # and beneath the first arrivals


def likeness(stack):
    """The median correlation with the true stack, of which each trace may lie a little off."""
    true = lines.LINE.stack(np.arange(len(stack)) + 1)[FULL_FOLD]
    stack = gaussian_filter1d(stack[FULL_FOLD], 1.5, axis=1)
    products = np.max([(true * np.roll(stack, lag, 1)).sum(axis=1) for lag in range(-4, 5)], 0)
    return np.median(products / np.linalg.norm(true, axis=1) / np.linalg.norm(stack, axis=1))


def test_traces_in_any_order_give_the_known_stack_with_its_headers():
    run("stack", lines.write(), "stack.sgy", "--save-moveout", "v.csv", "--plot", "stack.png")
    stack = sgy.read("stack.sgy")
    assert likeness(stack) > 0.9
    assert 0.8 < stack[FULL_FOLD].std() / lines.LINE.stack(np.arange(1, 93))[FULL_FOLD].std() < 1.25
    with segyio.open("stack.sgy", ignore_geometry=True) as file:
        cdps = file.attributes(segyio.su.cdp)[:]
        assert (
            cdps.tolist() == list(range(1, 93)) and not file.attributes(segyio.su.offset)[:].any()
        )
        assert np.array_equal(
            file.attributes(segyio.su.nhs)[:], np.bincount(lines.headers()["cdp"])[1:]
        )
        assert file.attributes(segyio.su.cdpx)[:] == pytest.approx(
            lines.LINE.midpoints(cdps), abs=0.5
        )
        assert file.bin[segyio.su.tsort] == 4
    run("stack", lines.write(rows=np.random.default_rng(0).permutation(512)), "shuffled.sgy")
    assert snr(stack, sgy.read("shuffled.sgy")) > 60
    assert "is already stacked" in refusal("stack", "stack.sgy", "twice.sgy")[1]
    run("stack", "in.sgy", "given.sgy", "--moveout", "v.csv")
    assert likeness(sgy.read("given.sgy")) > 0.9


def test_shots_with_the_sorting_code_of_a_stack_are_stacked():
    with segyio.open(lines.write(), "r+", ignore_geometry=True) as file:
        file.bin[segyio.su.tsort] = 4
    run("stack", "in.sgy", "stack.sgy")
    assert likeness(sgy.read("stack.sgy")) > 0.9


def test_a_large_file_gets_its_statics_block_by_block(monkeypatch):
    monkeypatch.setattr("seisproc.engine.cmps.WHOLE_SAMPLES", 0)
    monkeypatch.setattr("seisproc.engine.cmps._SAMPLES", (300 * lines.SAMPLES,) * 2)
    monkeypatch.setattr("seisproc.tasks.stack.run.SCANNED_SAMPLES", 0)
    monkeypatch.setattr("seisproc.tasks.stack.index._BLOCK_SAMPLES", 180 * lines.SAMPLES)
    run("stack", lines.write(), "stack.sgy", "--report", "qc.json")
    assert json.loads(Path("qc.json").read_text())["moveout"]["cmps_read"] == "sample"
    assert likeness(sgy.read("stack.sgy")) > 0.9


def test_a_pipe_with_dead_traces_a_bad_sample_and_a_delay():
    data = lines.noisy()[:, 50:].copy()
    data[200, 100] = np.nan
    data[201] = 1e6
    content = sgy.build(
        data, su=True, trid=1 + (np.arange(512) == 201), delrt=100, **lines.headers()
    )
    done = shell("stack", "-", "-", "-q", input=content)
    Path("stack.su").write_bytes(done.stdout)
    assert likeness(np.pad(sgy.read("stack.su"), ((0, 0), (50, 0)))) > 0.9


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"cdp": 0}, "no CMP numbers (cdp, bytes 21-24)"),
        ({"offset": 0}, "no offsets (offset, bytes 37-40)"),
        ({"cdp": np.arange(512) + 1}, "no two traces share a CMP number"),
    ],
)
def test_it_names_the_header_that_it_lacks(changed, words):
    status, message = refusal("stack", lines.write(**changed), "stack.sgy")
    assert status == 1 and words in message and listing() == ["in.sgy"]


FLOW = """
[[step]]
command = "bandpass"
corners = "5,10,80,100"
removed = true
[[step]]
command = "convert"
times = "100,700"
resample = 4
[[step]]
command = "stack"
Moveout = 'Picks\\\\V.par'
[[step]]
command = "gain"
agc = 200
"""


def test_a_flow_gives_what_its_commands_give_and_follows_its_velocity_file():
    Path("flows").mkdir()
    Path("flows/flow.toml").write_text(FLOW)
    picks = Path("flows/Picks\\V.par")
    picks.write_text("tnmo=0,1 vnmo=1730,2550")
    words = "run", "flows/flow.toml", lines.write(), "--out-dir", "done", "-j", 1
    run(*words, "--html")
    run("bandpass", "in.sgy", "1.sgy", "--corners", "5,10,80,100", "-j", 1, "-q", "--no-report")
    run("convert", "1.sgy", "2.sgy", "--times", "100,700", "--resample", 4)
    run("stack", "2.sgy", "3.sgy", "--moveout", picks)
    run("gain", "3.sgy", "4.sgy", "--agc", 200, "-j", 1)
    assert Path("done/in.sgy").read_bytes() == Path("4.sgy").read_bytes()
    report = json.loads(Path("done/in.sgy.qc.json").read_text())
    assert [step["step"] for step in report["steps"]] == ["bandpass", "convert", "stack", "gain"]
    assert report["outputs"] == ["done/in.sgy", "done/in_step1_removed.sgy"]
    assert not list(Path("done").glob(".*.sgy*"))
    assert "up to date" in run(*words, "--html").output
    picks.write_text("tnmo=0,1 vnmo=1700,2550")
    assert "done" in run(*words, "--html").output.splitlines()[0]
