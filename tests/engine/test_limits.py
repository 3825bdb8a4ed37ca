"""Inputs that would cost too much disk or memory are refused early, and no others."""

import gzip
import tempfile
from pathlib import Path

import numpy as np
import pytest

from tests import sgy
from tests.helpers import listing, noise, refusal, run
from tests.segy.test_standard import LABEL, PLAIN, swapped_in_pairs

DATA = noise(40, 100)
SEGY = sgy.build(DATA)


@pytest.mark.parametrize(
    ("block", "options", "reason"),
    [
        (b"\0", (), "is not a SEG-Y or SU file"),
        (b"\0", ("--format", "ieee", "--salvage"), "is not a SEG-Y or SU file"),
        (b"text", (), "is not a SEG-Y or SU file"),
        (b"BZh9", (), "is a bzip2 archive"),
    ],
)
def test_gzipped_junk_is_refused_before_it_takes_any_disk(monkeypatch, block, options, reason):
    Path("in.sgy.gz").write_bytes(gzip.compress(block * (1 << 20), 1) * 50)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: pytest.fail("it was unzipped"))
    status, message = refusal("convert", "in.sgy.gz", "out.sgy", *options)
    assert status == 1
    assert message.startswith(f"in.sgy.gz {reason}")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (SEGY, ()),
        (sgy.build(DATA, su=True, order="<"), ()),
        (sgy.build(noise(3, 1 << 16), su=False, ns=0, binary={3221: ("H", 0)}), ()),
        (bytes(3200) + SEGY[3200:], ()),
        (SEGY[:3200] + bytes(400) + SEGY[3600:], ("--format", "ieee")),
        (bytes(3600) + SEGY[3600:], ("--format", "ieee")),
        (LABEL.encode() + SEGY, ()),
        (swapped_in_pairs(PLAIN), ()),
        (SEGY[:-7], ("--salvage",)),
    ],
    ids=[
        "SEG-Y", "SU", "wrapped count", "blank text", "blank binary header", "blank headers",
        "tape label", "swapped pairs", "cut",
    ],
)  # fmt: skip
def test_what_opens_plain_opens_gzipped(monkeypatch, content, options):
    monkeypatch.setattr("seisproc.segy.unzipping._OPENING_BYTES", 7000)
    assert len(content) > 7000
    Path("in.sgy").write_bytes(content)
    Path("in.sgy.gz").write_bytes(gzip.compress(content, 1))
    run("convert", "in.sgy", "plain.sgy", *options)
    run("convert", "in.sgy.gz", "zipped.sgy", *options)
    assert Path("zipped.sgy").read_bytes() == Path("plain.sgy").read_bytes()


def write_long(traces, samples):
    binary = {3221: ("H", samples % 65536), 3269: ("I", samples), 3501: ("B", 2)}
    data = np.resize(noise(9973), (traces, samples))
    sgy.write("in.sgy", data, 0.00025, binary=binary, ns=samples % 65536)


@pytest.mark.parametrize(
    "words", [("gabor-decon", "in.sgy", "out.sgy"), ("compare", "in.sgy", "in.sgy")]
)
def test_traces_beyond_the_limit_are_refused(words):
    write_long(2, 400_001)
    status, message = refusal(*words)
    assert status == 1
    assert "400001 samples" in message
    assert "limit of 400000" in message
    assert listing() == ["in.sgy"]


def test_the_limit_is_inclusive_and_spares_gain(monkeypatch):
    monkeypatch.setattr("seisproc.engine.limits.MOST_FILTERED_SAMPLES", 100)
    band = "bandpass", "in.sgy", "out.sgy", "--corners", "5,10,80,100"
    sgy.write("in.sgy", noise(20, 100))
    run(*band)
    sgy.write("in.sgy", noise(20, 200))
    assert "bandpass has a limit of 100" in refusal(*band)[1]
    run("gain", "in.sgy", "gained.sgy", "--t-power", 1)
    assert sgy.read("gained.sgy").shape == (20, 200)
