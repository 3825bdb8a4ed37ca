"""Slips of the hand get an error, or a warning that even -q prints."""

import json
import os
import shlex
from pathlib import Path

import pytest

from seisproc.synth.models import make
from tests import sgy
from tests.helpers import listing, refusal, report, run, shell

HUM = make("hum", traces=6, samples=400).data


@pytest.fixture(autouse=True)
def source(in_scratch_folder):
    sgy.write("in.sgy", HUM, dt=0.004)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("convert in.sgy out.sgy --dt 4000", "microseconds, but --dt is in ms; give --dt 4"),
        ("ewt-slices in.sgy --freq 15 55", "give --freq 15,55"),
        ("humfilter in.sgy --line-freq=50 60", "give --line-freq 50,60"),
        ("humfilter in.sgy out.sgy --plot png", "such as qc.png"),
        ("humfilter in.sgy out.sgy.gz", "not compressed"),
        ("convert in.sgy out.PNG", "not a picture"),
        ("humfilter in.sgy out.sgy --removed hum.png", "not a picture"),
    ],
)
def test_a_slip_that_cannot_be_meant_is_a_usage_error(line, words):
    status, message = refusal(*line.split())
    assert status == 2 and words in message and listing() == ["in.sgy"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--dt 2000", "if 2000 is in microseconds"),
        ("--dt 0.004", "not seconds"),
        ("--line-freq 16,7", "read as 16 and 7; for 16.7"),
        ("--line-freq 16,67", "for 16.67"),
        ("--line-freq 50,02", "for 50.02"),
        ("--harmonics 2 --harmonics 3", "3 is used"),
        ("--report json", "such as qc.json"),
        ("--line-freq 50,60 --dt 4", ""),
        ("--line-freq 60,50 --line-freq 7,16", ""),
    ],
)
def test_a_likely_slip_is_questioned_once_even_under_quiet(options, words):
    said = run("humfilter", "in.sgy", "out.sgy", "-q", *options.split()).output
    assert words in said and said.count("\n") == bool(words)


def test_a_decimal_comma_in_a_flow():
    Path("flow.toml").write_text('[[step]]\ncommand = "humfilter"\nline-freq = "16,7"')
    assert "for 16.7" in run("run", "flow.toml", "in.sgy", "--out-dir", "out", "-q").output


def test_a_repeated_list_adds_up_and_a_number_can_still_be_a_name():
    found = report("ewt-slices", "in.sgy", "55", "--freq", 55, "--freq", "15,20")
    assert found["outputs"] == ["55_15Hz", "55_20Hz", "55_55Hz"]


def test_the_repeat_command_works_for_names_that_start_with_a_dash():
    Path("in.sgy").rename("-in.sgy")
    run("humfilter", "--report", "-qc.json", "--removed", "-r.sgy", "--", "-in.sgy", "-out.sgy")
    first = Path("-out.sgy").read_bytes()
    Path("-out.sgy").unlink()
    run(*shlex.split(json.loads(Path("-qc.json").read_text())["command"])[1:])
    assert Path("-out.sgy").read_bytes() == first


def test_a_name_that_the_terminal_cannot_encode_is_no_traceback():
    Path("in.sgy").rename("линия.sgy")
    done = shell("info", "линия.sgy", env=os.environ | {"PYTHONIOENCODING": "latin-1"})
    assert done.returncode == 0 and done.stdout.startswith(rb"\u043b\u0438")
