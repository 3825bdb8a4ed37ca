"""A file's reports: the command that they offer, and what becomes of lost and copied ones."""

import json
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from seisproc.cli.group import seisproc
from tests import sgy
from tests.batch.test_overview import DATA, FLOW
from tests.helpers import listing


@pytest.fixture(autouse=True)
def survey(in_scratch_folder):
    Path("flow.toml").write_text(FLOW)
    Path("in").mkdir()
    sgy.write("in/a.sgy", DATA)


def invoke(*words):
    return CliRunner().invoke(seisproc, [*words, "-j", "1"], catch_exceptions=False)


def night(*more, folder="out"):
    return invoke("run", "flow.toml", "in", "--out-dir", folder, *more)


@pytest.mark.parametrize(
    ("name", "step", "options"),
    [
        ("a.sgy", "", ["--html", "--plot", "svg", "--gather-table"]),
        ("a.sgy", 'gather-key = "none"', ["--html", "--dx", "10", "--record-command"]),
        ("day/a.sgy", "", ["--html", "--recursive", "--shared-design"]),
    ],
)
def test_the_offered_command_finds_the_file_up_to_date(name, step, options):
    Path("flow.toml").write_text(FLOW + step)
    Path("in/day").mkdir()
    Path("in/a.sgy").rename(f"in/{name}")
    night(*options)
    before = listing()
    command = json.loads(Path(f"out/{name}.qc.json").read_text())["command"]
    assert "1 file: 1 up to date" in invoke(*shlex.split(command)[1:]).output
    assert listing() == before


def test_a_deleted_page_is_made_again():
    night("--html")
    Path("out/a.sgy.qc.html").unlink()
    assert "1 done" in night("--html").output and Path("out/a.sgy.qc.html").exists()
    assert "1 up to date" in night("--html").output and not list(Path("out").glob("*.kept"))


def test_a_copied_folder_knows_the_reports_of_a_failed_gate():
    Path("flow.toml").write_text(FLOW + "min-signal-preserved = 100")
    night()
    for copy in "copy", "edited", "foreign":  # as by `cp -r`, with new times and no marks
        shutil.copytree("out", copy, copy_function=shutil.copyfile)
    Path("edited/a.sgy.qc.txt").write_text("my notes")
    assert night(folder="copy").exit_code == night(folder="edited").exit_code == 3
    Path("other").mkdir()
    sgy.write("other/a.sgy", -DATA)
    invoke("run", "flow.toml", "other", "--out-dir", "foreign")
    assert sorted(path.as_posix() for path in Path().glob("*/*.kept")) == [
        "edited/a.sgy.qc.txt.kept",
        "foreign/a.sgy.qc.json.kept",
        "foreign/a.sgy.qc.txt.kept",
    ]
