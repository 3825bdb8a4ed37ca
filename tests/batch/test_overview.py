"""summary.csv and index.html tell the truth about a folder, whatever has happened to it."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from html.parser import HTMLParser
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote_to_bytes

import pytest
from click.testing import CliRunner

from seisproc.batch import runner
from seisproc.batch.overview import keeper
from seisproc.batch.overview.digest import Digest
from seisproc.batch.overview.entry import Entry, Standing
from seisproc.cli.group import seisproc
from seisproc.synth.models import make
from tests import sgy, shots
from tests.helpers import ROOT, refusal, restore_sigint

FLOW = '[[step]]\ncommand = "fxdecon"\n'
DATA = make("folded", traces=16, samples=128, snr=20).data


@pytest.fixture(autouse=True)
def survey(in_scratch_folder):
    Path("flow.toml").write_text(FLOW)
    Path("in").mkdir()
    for name in "a.sgy", "b.sgy":
        sgy.write(f"in/{name}", DATA)


def night(*more, inputs="in", folder="out"):
    words = ["run", "flow.toml", inputs, "--out-dir", folder, "-j", "1", "-q", *more]
    return CliRunner().invoke(seisproc, words, catch_exceptions=False)


def rows(folder="out"):
    with Path(folder, "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def statuses(folder="out"):
    return [(name, row["status"]) for name, row in rows(folder).items()]


class Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(Path("out/index.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [dict(attrs)["href"]] if tag == "a" else []

    def handle_data(self, data):
        self.text += data


def test_a_file_that_fails_passes_and_fails_again():
    Path("in/b.sgy").write_text("not seismic")
    night()
    assert statuses() == [("b.sgy", "failed"), ("a.sgy", "done")]
    assert "b.sgy" in rows()["b.sgy"]["message"] in Page().text
    (step,) = json.loads(Path("out/a.sgy.qc.json").read_text())["steps"]
    assert float(rows()["a.sgy"]["snr_out_db"]) == step["balanced"]["snr_out_db"]
    sgy.write("in/b.sgy", DATA)
    night()
    assert statuses() == [("a.sgy", "done"), ("b.sgy", "done")]
    Path("flow.toml").write_text(FLOW + "min-signal-preserved = 100")
    night(inputs="in/b.sgy")
    assert statuses() == [("b.sgy", "failed a QC gate"), ("a.sgy", "done")]
    assert "from an earlier run" in rows()["b.sgy"]["message"] and rows()["b.sgy"]["snr_in_db"]


def test_the_signal_preserved_is_the_stacks_where_there_is_one():
    def step(name, estimate, stack):
        return {
            "step": name,
            "verdict": "",
            "basis": "estimate",
            "energy_removed_pct": 20,
            "balanced": {"signal_preserved_pct": estimate},
            "stack": stack,
        }

    steps = [step("rtfpf", 90, {"signal_preserved_pct": 63}), step("surelet", 85, None)]
    digest = Digest.of({"steps": steps})
    assert (digest.figures_of, digest.signal_preserved_pct) == ("rtfpf", 63)
    assert Digest.of({"steps": steps[1:]}).signal_preserved_pct == 85


def test_the_step_with_the_figures_is_named_and_says_why_it_has_no_snr():
    sgy.write("in/b.sgy", shots.line(1)[0], offset=shots.OFFSETS)
    step = '[[step]]\ncommand = "fkfilter"\nvelocity = {}\n'
    Path("flow.toml").write_text(step.format(300) + step.format(6000))
    night(inputs="in/b.sgy")
    row = rows()["b.sgy"]
    assert (row["figures_of"], row["figures_step"], row["snr_out_db"]) == ("fkfilter", "2", "")
    assert row["no_snr_reason"].startswith("No SNR") and row["no_snr_reason"] in Page().text
    assert '"Figures of">fkfilter (step 2)<' in Path("out/index.html").read_text(encoding="utf-8")


def test_the_rank_is_by_harm():
    def done(name, **digest):
        return Entry(name, Standing.DONE, digest=Digest(**digest))

    worst_first = [
        Entry("z", Standing.FAILED),
        Entry("y", Standing.REJECTED),
        done("x", flagged_gathers=5, signal_preserved_pct=99),
        Entry("w", Standing.MISSING, digest=Digest(flagged_gathers=1, signal_preserved_pct=70)),
        done("v", warnings=["Hm."], signal_preserved_pct=99),
        done("u", signal_preserved_pct=85),
        done("t", signal_preserved_pct=95),
        done("s"),
    ]
    assert all(worse.rank() < better.rank() for worse, better in pairwise(worst_first))


def test_a_file_with_a_bad_shot_comes_before_those_with_none():
    Path("flow.toml").write_text('[[step]]\ncommand = "gain"\nagc = 100\n')
    shots.write("in/z.sgy", shots.spoilt(shots.line(8), {3: shots.dead, 5: shots.weak}))
    night()
    name, row = next(iter(rows().items()))
    assert (name, row["status"], row["unusual_gathers"]) == ("z.sgy", "done", "2")
    assert row["most_unusual"].startswith("FFID 104 is dead") and "FFID 106 is 20 dB" in Page().text


def test_removed_and_changed_files():
    Path("in/junk.sgy").write_text("not seismic")
    night()
    Path("in/junk.sgy").unlink()
    Path("out/b.sgy").unlink()
    Path("in/b.sgy").unlink()
    night()
    assert dict(statuses()) == {"a.sgy": "done", "b.sgy": "output missing"}
    Path("in/a.sgy").rename("away.sgy")
    night()
    assert "moved or removed" in rows()["a.sgy"]["message"] and "b.sgy" not in Page().links
    night(inputs="in/a.sgy")
    assert statuses()[0] == ("a.sgy", "failed")
    Path("away.sgy").rename("in/a.sgy")
    night()  # which skips it
    assert rows()["a.sgy"]["status"] == "done" and rows()["a.sgy"]["snr_in_db"]
    sgy.write("in/a.sgy", -DATA)
    sgy.write("in/new.sgy", DATA)
    night("--min-age", "600")
    assert dict(statuses()).items() >= {"a.sgy": "out of date", "new.sgy": "waiting"}.items()


def test_the_overview_is_fresh_during_a_run_and_knows_a_killed_one(monkeypatch):
    seen = []

    def run_job(job, *rest, real=runner.run_job, **named):
        seen.append(dict(statuses()))
        if job.input.endswith("b.sgy"):
            shutil.copytree("out", "killed")
        return real(job, *rest, **named)

    with monkeypatch.context() as watched:
        watched.setattr(runner, "run_job", run_job)
        watched.setattr(keeper, "_LEAST_REST_SECONDS", 0)
        watched.setattr(keeper, "_REST_PER_SECOND", 0)
        night()
    assert seen == [{"a.sgy": "running", "b.sgy": "waiting"}, {"a.sgy": "done", "b.sgy": "running"}]
    night(inputs="in/a.sgy", folder="killed")  # as an overlapping run sees it
    assert rows("killed")["b.sgy"]["status"] == "running"
    monkeypatch.setattr("seisproc.batch.locks.has_ended", lambda _: True)
    night(inputs="in/a.sgy", folder="killed")
    assert statuses("killed")[0] == ("b.sgy", "interrupted")
    assert not list(Path("killed").glob("*.kept"))


def test_an_idle_run_writes_nothing_and_a_users_files_are_kept():
    Path("out").mkdir()
    Path("out/index.html").write_text("mine")
    assert "index.html.kept" in night().output and Path("out/index.html.kept").read_text() == "mine"
    written = [Path("out", name).stat().st_ino for name in ("index.html", "summary.csv")]
    assert night().output == ""
    assert written == [Path("out", name).stat().st_ino for name in ("index.html", "summary.csv")]
    table = Path("out/summary.csv").read_text()
    Path("out/summary.csv").write_text(table + "my note\n")
    Path("out/index.html").unlink()
    Path("out/index.html").mkdir()
    done = night()
    assert done.exit_code == 0 and "overview is out of date" in done.output
    assert Path("out/summary.csv").read_text() == table
    assert Path("out/summary.csv.kept").read_text().endswith("my note\n")
    named = sgy.write("Summary.csv", DATA)
    assert refusal("run", "flow.toml", named, "--out-dir", "out")[0] == 2


@pytest.mark.skipif(os.name != "posix", reason="needs any bytes in a name")
def test_any_name_stays_text_and_its_links_work():
    Path("in/a b#").mkdir()
    for name in "=1+1.sgy", "<img src=x>&amp;%41?.sgy", "a b#/javascript:\udcff\n.sgy":
        sgy.write(f"in/{name}", DATA)
    assert night("--recursive").exit_code == 0
    assert not any(cell.startswith("=") for row in rows().values() for cell in row.values())
    page = Page()
    assert "img" not in page.tags and "<img src=x>&amp;%41?.sgy" in page.text
    assert not any(set(link) & set(":#?") for link in page.links)
    linked = {Path("out", os.fsdecode(unquote_to_bytes(link))) for link in page.links}
    assert linked == {*Path("out").rglob("*.sgy*"), Path("out/summary.csv")}


@pytest.mark.parametrize("record", [None, "{", '{"name": "line.sgy", "last": {"status": 3}}'])
def test_a_released_folder_is_listed_even_with_a_damaged_record(record):
    shutil.copytree(ROOT / "tests/released/0.1.0/done", "out")
    if record:
        next(Path("out/.seisproc").glob("*.json")).write_text(record)
    night(inputs="in/a.sgy")
    old = rows()["line.sgy"]
    assert (old["status"], old["signal_preserved_pct"], old["warnings"]) == ("done", "48.0", "2")
    assert old["report"] == "line.sgy.qc.txt" and len(rows()) == 2


def test_the_table_has_a_byte_order_mark_only_if_it_goes_beyond_ascii():
    night()
    assert Path("out/summary.csv").read_bytes().startswith(b"file,")
    sgy.write("in/Ærø.sgy", DATA)
    night()
    assert Path("out/summary.csv").read_bytes().startswith(b"\xef\xbb\xbffile,")
    assert "Ærø.sgy" in rows() and night().output == ""


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_leaves_a_true_overview(number):
    sgy.write("in/c.sgy", DATA)
    sgy.write("in/d.sgy", DATA)
    script = f"""
import os, sys, time
from dataclasses import replace
from seisproc.batch import runner
from seisproc.cli import main

def run_job(job, *rest, real=runner.run_job, **named):
    if job.input.endswith("b.sgy"):
        job = replace(job, steps=(replace(job.steps[0], gate=100),))
    if job.input.endswith("c.sgy"):
        os.kill(os.getpid(), {int(number)})
        time.sleep(60)
    return real(job, *rest, **named)

runner.run_job = run_job
main()
"""
    words = "run", "flow.toml", "in", "--out-dir", "out", "-j", "1", "-q"
    done = subprocess.run(
        [sys.executable, "-c", script, *words],
        capture_output=True,
        timeout=60,
        preexec_fn=restore_sigint,
    )
    assert done.returncode == 128 + number
    assert dict(statuses()) == {
        "a.sgy": "done",
        "b.sgy": "failed a QC gate",
        "c.sgy": "interrupted",
        "d.sgy": "waiting",
    }
    assert "interrupted: 1" in Page().text and "running: " not in Page().text
