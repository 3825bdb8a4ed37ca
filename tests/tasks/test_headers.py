"""`headers`."""

import subprocess

import numpy as np
import segyio

from tests import sgy
from tests.helpers import COMMAND, noise, refusal, run

DATA = noise(12, 200).astype("f4")
SHOTS = {"fldr": np.repeat([7, 8], 6), "offset": np.tile([-250, -150, -50, 50, 150, 250], 2)}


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


def test_a_misspelt_header_gets_a_hint():
    status, said = refusal("headers", sgy.write("in.sgy", DATA), "--keys", "fldr,ofset")
    assert status == 2 and "did you mean offset" in said
