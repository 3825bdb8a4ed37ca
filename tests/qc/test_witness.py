"""The stack as witness, on outputs whose share of the signal is known."""

import json
from pathlib import Path

import numpy as np
import pytest

from seisproc.engine.cmps import InputCmps
from seisproc.engine.source import Source
from seisproc.parameters.reading import Reading
from tests import lines, sgy
from tests.helpers import refusal, report, run, shell
from tests.pages import data_of


def compared(output, *words):
    run("compare", lines.write(), lines.write("out.sgy", output), "--report", "qc.json", *words)
    return json.loads(Path("qc.json").read_text())


@pytest.mark.parametrize(("signal", "noise"), [(1, 0.2), (0.6, 1)])
def test_the_share_of_the_signal_is_measured_whatever_becomes_of_the_noise(signal, noise):
    found = compared(signal * lines.clean() + noise * (lines.noisy() - lines.clean()))
    stack = found["stack"]
    assert stack["signal_preserved_pct"] == pytest.approx(100 * signal, abs=3)
    assert (stack["coherence_out"] > stack["coherence_in"]) == (signal > noise)
    assert f"The stack shows {stack['signal_preserved_pct']:.0f}%" in found["verdict"]
    assert any("removes signal" in text for text in found["warnings"]) == (signal < 1)


def test_a_reference_outranks_the_stack():
    found = compared(lines.clean(), "--reference", lines.write("clean.sgy", lines.clean()))
    assert "By the stack" not in found["verdict"] and found["stack"]["signal_preserved_pct"] > 97


def test_a_gain_changes_no_coherence_and_has_no_signal_preserved():
    stack = report("gain", lines.write(), "out.sgy", "--t-power", 1)["stack"]
    assert stack["coherence_out"] == pytest.approx(stack["coherence_in"], abs=0.02)
    assert stack["signal_preserved_pct"] is None and not stack["halves_mixed"]


def test_the_gate_reads_the_stack_and_the_page_shows_it_and_mixed_halves_are_named():
    name = lines.write(rows=lines.by_cmp())
    words = "--gather-key", "cdp", "--report", "qc.txt", "--report", "qc.html", "-j", 1
    status, message = refusal("fxdecon", name, "o.sgy", *words, "--min-signal-preserved", 90)
    assert status == 3 and "(measured on the stack)" in message
    assert "mixed the two halves" in Path("qc.txt").read_text()
    assert data_of("qc.html")["views"][-1]["title"] == "Stack"


@pytest.mark.parametrize(
    ("changed", "reason"),
    [({"offset": 0}, "no offsets"), ({"cdp": 0}, "no CMP numbers"), ({}, "fold of one")],
)
def test_with_no_fold_the_filter_runs_as_ever_and_the_report_says_why(changed, reason):
    name = lines.write(rows=slice(32), **changed)
    found = report("surelet", name, "auto.sgy")
    assert found["stack"] is None and reason in found["no_witness_reason"]
    run("surelet", name, "none.sgy", "--moveout", "none", "-j", 1, "-q", "--no-report")
    assert Path("auto.sgy").read_bytes() == Path("none.sgy").read_bytes()
    assert "no moveout to save" in refusal("surelet", name, "o.sgy", "--save-moveout", "v.csv")[1]


@pytest.mark.parametrize("order", ["shots", "shuffled"])
def test_a_large_file_gives_whole_cmps_from_along_it(order, monkeypatch):
    sizes = {"WHOLE_SAMPLES": 0, "_SAMPLES": (150 * lines.SAMPLES,) * 2, "_FIRST_REACH": 8}
    for name, value in sizes.items():
        monkeypatch.setattr(f"seisproc.engine.cmps.{name}", value)
    rows = np.random.default_rng(0).permutation(512) if order == "shuffled" else slice(None)
    sample = InputCmps(Source(lines.write(rows=rows), Reading())).cmp_sample(0)
    cdps, folds = np.unique(sample.traces.info["cdp"].astype(int), return_counts=True)
    assert 60 < folds.sum() <= 150 and (order == "shuffled" or np.ptp(cdps) > 20)
    assert np.array_equal(folds, np.bincount(lines.headers()["cdp"])[cdps])
    assert np.array_equal(
        sample.traces.samples, sgy.read("in.sgy")[sample.traces.info["number"] - 1]
    )


def test_a_pipe_says_which_traces_were_used():
    fields = {key: np.tile(values, 5) for key, values in lines.headers().items()}
    fields["cdp"] += np.repeat(100 * np.arange(5), 512)
    fields["fldr"] += np.repeat(100 * np.arange(5), 512)
    content = sgy.build(np.tile(lines.noisy()[:, :200], (5, 1)), su=True, **fields)
    done = shell("gain", "-", "o.su", "--agc", 100, "-j", 1, input=content)
    assert b"those of its first 2048 traces" in b" ".join(done.stderr.split())
