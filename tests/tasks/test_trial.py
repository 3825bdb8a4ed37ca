"""`trial`: its panels are what the commands give."""

import html
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from seisproc.engine import excerpt
from seisproc.methods.registry import COMMANDS
from tests import sgy
from tests.helpers import listing, noise, refusal, run, shell, snr
from tests.pages import axis, data_of, line, section

VARIED = {
    "humfilter": ["line-freq=50,60"],
    "surelet": ["keep-erratic=no,yes"],
    "fxdecon": ["band=5,60/default"],
    "rtfpf": ["window=5,9", "--method", "plain"],
    "fkfilter": ["velocity=500,900"],
    "gabor-decon": ["q=50/0:30,100:90"],
    "ewt-slices": ["freq=20,40"],
    "bandpass": ["corners=5,10,60,80/10,20,40,50"],
    "gain": ["t_power=1,2"],
}
CORNERS = "--vary", VARIED["bandpass"][0]


def commands_in(name):
    lines = re.findall(r"<pre>(.*?)</pre>", Path(name).read_text())
    return [shlex.split(html.unescape(re.sub("<.*?>", "", text))) for text in lines]


@pytest.mark.parametrize("name", COMMANDS)
def test_each_panel_is_what_its_command_line_gives(name):
    line("in.sgy", 3)
    run("trial", name, "in.sgy", "t.html", "--select", "fldr=102", "-j", 1, "--vary", *VARIED[name])
    assert listing() == ["in.sgy", "t.html"]
    data = data_of("t.html")
    (view,) = data["views"]
    for setting, words in zip(data["settings"], commands_in("t.html"), strict=True):
        assert "--select" not in words
        run(*words[1:], "--select", "fldr=102", "-j", 1, "-q", "--no-report")
        assert snr(sgy.read(words[3]), section(view, setting["layers"][1])) > 40


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("surelet", "one or two --vary"),
        ("surelet --vary strength", "it takes NAME=A,B,C"),
        ("surelet --vary strenght=1,2", "did you mean strength?"),
        ("surelet --vary strength=1,much", "--strength cannot be much"),
        ("surelet --vary strength=1,2 --strength 3", "both fixed and varied"),
        ("surelet --vary strength=1 --vary strength=2", "varied twice"),
        ("surelet --vary strength=1,2,3,4,5 --vary sigma=1,2,3,4", "asks for 20 panels"),
        ("surelet --vary pool=1,3", "it needs --method trace"),
        ("fxdecon --vary band=5,60", "Put / between values"),
        ("bandpass --vary corners=5,10,60,80", "Put / between values"),
        ("ewt-slices --vary freq=300,400", "not below the Nyquist"),
    ],
)
def test_mistakes_are_usage_errors_and_leave_no_page(words, message):
    line("in.sgy", 1)
    status, text = refusal("trial", *words.split(), "in.sgy", "t.html", "-j", 1)
    assert status == 2 and message in text and listing() == ["in.sgy"]


def test_the_page_cannot_take_the_name_of_traces():
    line("in.sgy", 1)
    assert "must end in .html" in refusal("trial", "bandpass", "in.sgy", "out.sgy", *CORNERS)[1]


def test_a_setting_that_fails_has_its_error_in_its_panel():
    line("in.sgy", 1)
    run("trial", "ewt-slices", "in.sgy", "t.html", "--vary", "freq=300,30", "-j", 1)
    assert [x["layers"] for x in data_of("t.html")["settings"]] == [None, [0, 1]]
    assert "--freq 300 is not below the Nyquist" in Path("t.html").read_text()


def taken(monkeypatch, samples):
    """(what the trial says it took, its views), where only so many samples count as quick."""
    monkeypatch.setattr(excerpt, "_QUICK_SAMPLES", samples)
    said = run("trial", "bandpass", "in.sgy", "t.html", *CORNERS, "-j", 1).stderr
    return re.search(r"--select (\S+)\.\n", said)[1], data_of("t.html")["views"]


def test_with_no_selection_whole_gathers_are_taken_along_a_line(monkeypatch):
    line("in.sgy", 31)
    selection, views = taken(monkeypatch, 128 * 72)
    assert selection == "trace=121:144,361:384,601:624"
    assert [view["title"] for view in views] == ["FFID 106", "FFID 116", "FFID 126"]


def test_with_no_selection_the_middle_of_a_stack_is_taken(monkeypatch):
    sgy.write("in.sgy", noise(1000, 50), fldr=0, tracf=0, cdp=np.arange(1000) + 1)
    selection, (view,) = taken(monkeypatch, 50 * 100)
    assert selection == "trace=451:550" and list(axis(view, "CDP")) == list(range(451, 551))


def test_with_no_selection_a_block_of_a_cube_is_taken(monkeypatch):
    inline, crossline = np.indices((30, 110)).reshape(2, -1)
    sgy.write("in.sgy", noise(3300, 20), iline=1 + inline, xline=201 + crossline)
    assert taken(monkeypatch, 20 * 200)[0] == "iline=8:23,xline=208:303"


def test_a_pipe_is_read_once_for_all_settings():
    data = line("in.su", 3)
    words = "trial", "bandpass", "-", "t.html", *CORNERS, "--select", "fldr=103", "-j", 1
    assert shell(*words, input=Path("in.su").read_bytes()).returncode == 0
    (view,) = data_of("t.html")["views"]
    assert len(view["sections"]) == 5 and snr(data[48:], section(view, 0)) > 40
