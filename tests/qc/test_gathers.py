"""Every gather is looked at, and a few trials speak for those that they resemble."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.qc.gathers import GatherTable
from seisproc.qc.index import key_words
from seisproc.qc.losses import Losses
from seisproc.qc.sampling import Reserve, is_sampled
from seisproc.qc.tally import Tally
from seisproc.report.spreadsheet import csv_chunks
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import listing, noise, refusal, report, run

GOOD = make("folded", traces=32, samples=320, snr=12).data
BAD = np.array([np.roll(trace, 7 * row**2 % 25 - 12) for row, trace in enumerate(GOOD)])


def line(spoilt, count=10):
    """Shots 1001 and on. In a spoilt one, statics make f-x prediction remove the signal."""
    shots = np.vstack([BAD if n in spoilt else GOOD for n in range(count)])
    fields = {"fldr": np.repeat(1001 + np.arange(count), 32), "offset": np.tile(range(32), count)}
    return sgy.write("in.sgy", shots, **fields)


def table(name="gathers.csv"):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.fixture
def one_in_the_sample(monkeypatch):
    """As on a large file."""
    monkeypatch.setattr("seisproc.qc.sampling._LEAST_SAMPLES", GOOD.size)


def test_a_bad_gather_outside_the_sample_is_tried_named_and_listed(one_in_the_sample):
    figures = report("fxdecon", line({7}), "out.sgy", "--gather-table", "gathers.csv")
    rows = table()
    assert [row["key"] for row in rows] == [str(1001 + n) for n in range(10)]
    assert [row["gather"] for row in rows if row["flag"]] == ["8"]
    assert [row["gather"] for row in rows if row["signal_preserved_pct"]] == ["6", "8"]
    removed = (BAD - sgy.read("out.sgy")[224:256]) ** 2
    assert float(rows[7]["energy_removed_pct"]) == pytest.approx(
        100 * removed.sum() / (BAD**2).sum(), abs=0.01
    )
    good, bad = (float(rows[n]["signal_preserved_pct"]) for n in (5, 7))
    assert figures["balanced"]["signal_preserved_pct"] == pytest.approx(
        0.9 * good + 0.1 * bad, abs=0.2
    )
    assert all(words in " ".join(figures["warnings"]) for words in ("FFID 1008", "static"))


def test_the_one_good_gather_in_the_sample_does_not_pass_a_bad_file(one_in_the_sample):
    words = "fxdecon", line(set(range(10)) - {4, 5}), "out.sgy", "--report", "qc.json", "-j", 1
    assert refusal(*words, "--min-signal-preserved", 75)[0] == 3
    assert json.loads(Path("qc.json").read_text())["bad_gathers"] == 8


def test_a_gather_left_alone_does_not_speak_for_one_with_a_little_hum(one_in_the_sample):
    quiet = noise(32, 320)
    hum = 0.4 * np.sin(2 * np.pi * 50 * 0.002 * np.arange(320) + noise(32, 1))
    sgy.write("in.sgy", np.vstack([quiet + hum, quiet, quiet]), fldr=np.repeat([1, 2, 3], 32))
    figures = report("humfilter", "in.sgy", "out.sgy")
    expected = 10 * np.log10(3 * (quiet**2).sum() / (hum**2).sum())
    assert figures["gathers_assessed"] == 2
    assert figures["snr_in_db"] == pytest.approx(expected, abs=1)


def test_a_gather_whose_loud_trace_is_smeared_is_flagged_and_the_remedy_works():
    shot = GOOD.copy()
    shot[12, 100:140] *= 300
    words = "fkfilter", sgy.write("in.sgy", shot), "out.sgy", "--velocity", 1500, "--dx", 10
    figures = report(*words)
    assert figures["balanced"]["signal_preserved_pct"] > 80 and figures["bad_gathers"] == 1
    assert "added" in figures["verdict"] and "try --agc" in figures["warnings"][0]
    assert report(*words, "--agc", 100)["energy_added_pct"] < figures["energy_added_pct"] / 10


def test_too_many_bad_gathers_fail_and_leave_the_table():
    words = "fxdecon", line({1}, 3), "out.sgy", "--gather-table", "gathers.csv", "-j", 1
    status, message = refusal(*words, "--max-bad-gathers", 0)
    assert status == 3 and "FFID 1002 is flagged" in message
    assert listing() == ["gathers.csv", "in.sgy", "out.sgy.qc.txt"]
    figures = seisproc.process_file("fxdecon", "in.sgy", "out.sgy", max_bad_gathers=1)
    assert figures["gate_passed"] and "--max-bad-gathers 1" in figures["command"]
    with pytest.raises(seisproc.UsageError, match="no option gather_table"):
        seisproc.process_file("gabor-decon", "in.sgy", "out.sgy", gather_table="t.csv")


def test_with_a_reference_every_gather_has_its_exact_figure():
    sgy.write("half.sgy", np.vstack([GOOD, GOOD / 2, 0 * GOOD]))
    sgy.write("a.sgy", np.vstack([GOOD, GOOD, 0 * GOOD]), fldr=np.repeat([5, 6, 7], 32))
    run("compare", "a.sgy", "half.sgy", "--reference", "a.sgy", "--gather-table", "gathers.csv")
    assert [row["signal_preserved_pct"] for row in table()] == ["100.0", "50.0", ""]
    assert [row["flag"] for row in table()] == ["", "kept 50% of the signal", ""]


def test_the_figures_do_not_depend_on_the_workers(monkeypatch, one_in_the_sample):
    monkeypatch.setattr("seisproc.engine.plan._BATCH_TILES", 2)
    name, found = line({1, 7}), []
    for jobs in 1, 2:
        figures = seisproc.process_file("fxdecon", name, "o.sgy", gather_table="t.csv", jobs=jobs)
        found.append((figures | {"seconds": 0}, Path("t.csv").read_text()))
    assert found[0] == found[1] and found[0][0]["gathers_assessed"] == 2


def test_a_gather_that_loses_more_is_flagged_unless_it_was_noisier():
    tally, kept = Tally("cdp"), [0.8, 0.75, 0.1, 0.8, 0.1, 0.85, 0.8]
    for number, share in enumerate(kept, 1):
        losses = Losses(9, 1.0, 1 - share, 1 - share, share, level_db=9.0 * (number == 5))
        tally.add(number, np.array([number + 40.0]), np.array([number]), losses)
    gathers = GatherTable(tally, np.full(7, np.nan), np.zeros(7, bool), 0.8, False)
    assert [(row["name"], row["flag"]) for row in gathers.rows() if row["flag"]] == [
        ("CDP 43", "lost 10.0 dB (usual: 1.0 dB)")
    ]


@pytest.mark.parametrize("total", [0, 10**4, 10**6])
def test_the_sample_is_a_small_and_bounded_share(total):
    tiles = np.arange(1, (total or 10**6) + 1).reshape(-1, 100)
    tested = sum(is_sampled(100 * 1000, numbers, total, 1000) for numbers in tiles)
    assert 2 <= tested <= min(len(tiles) / 20, 32)


def test_the_reserve_holds_few_tiles_and_the_strangest_first():
    reserve, shares = Reserve(), np.random.default_rng(0).random((300, 2))
    shares[0] = 0
    for start in range(0, 300, 20):
        tally = Tally(trials={} if start else {0: "tested"})
        for row in range(start, start + 20):
            losses = Losses(1, balanced_removed=shares[row, 0], coherent_removed=shares[row, 1])
            tally.add(row, np.zeros(1), np.array([row]), losses, cost=1)
        reserve.offer(tally, shares.__getitem__)
    (first, strangest), *others = reserve.chosen()
    assert len(others) == 5 and strangest.max() == shares[first].max() == shares.max()


def test_gathers_are_named_as_users_know_them():
    assert key_words("iline,xline", np.array([240.0, 31])) == "inline 240, crossline 31"
    assert key_words("fldr", np.array([123456789.0])) == "FFID 123456789"
    assert key_words("none", np.zeros(1)) == ""


def test_no_cell_starts_a_formula():
    cells = ["=1+1", "-5 3", " @a", "-12.5", None, 'a,"b"']
    text = b"".join(csv_chunks(["x", "y"], ({"x": cell, "y": 1} for cell in cells))).decode()
    read = [row["x"] for row in csv.DictReader(io.StringIO(text))]
    assert read == ["'=1+1", "'-5 3", "' @a", "-12.5", "", 'a,"b"']
