"""An output says that it is revision 2 when seisproc gives it what only that revision has."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest

from tests import sgy
from tests.helpers import noise, run

DATA = np.rint(np.abs(40 * noise(6, 50)))
MARK = 0x01020304
LITTLE = "--out-endian", "little"


def stated(name, order):
    """(major and minor revision, byte-order mark)."""
    head = Path(name).read_bytes()
    return tuple(head[3500:3502]), struct.unpack_from(order + "I", head, 3296)[0]


@pytest.mark.parametrize("revision", [0, 1, 2])
@pytest.mark.parametrize("command", ["convert", "humfilter"])
def test_a_file_that_is_made_little_endian_says_so_and_comes_back(command, revision):
    sgy.write("in.sgy", DATA, binary={3501: ("B", revision)}, offset=25, iline=7)
    run(command, "in.sgy", "little.sgy", *LITTLE)
    assert stated("little.sgy", "<") == ((2, 0), MARK)
    assert np.array_equal(sgy.read("little.sgy", "little"), DATA)
    run("convert", "little.sgy", "back.sgy", "--out-endian", "big")
    binary = {3297: ("I", MARK), 3501: ("B", 2), 3503: ("H", revision == 0)}
    assert Path("back.sgy").read_bytes() == sgy.build(DATA, binary=binary, offset=25, iline=7)


@pytest.mark.parametrize("order", "<>")
def test_little_endian_segy_from_su_names_its_revision_in_the_text_too(order):
    run("convert", sgy.write("in.su", DATA, order=order), "out.sgy", *LITTLE)
    assert stated("out.sgy", "<") == ((2, 0), MARK)
    assert Path("out.sgy").read_bytes()[3040:3120].decode("cp037").strip() == "C39 SEG-Y_REV2.0"


@pytest.mark.parametrize("code", [1, 2, 3, 5, 8, 6, 7, 9, 10, 11, 12, 15, 16])
def test_the_formats_that_revision_2_added(code):
    run("convert", sgy.write("in.sgy", DATA.clip(0, 127)), "out.sgy", "--out-format", code)
    assert stated("out.sgy", ">") == (((0, 0), 0) if code in (1, 2, 3, 5, 8) else ((2, 0), MARK))


@pytest.mark.parametrize(("code", "order"), [(5, "<"), (6, ">"), (9, "<")])
def test_a_file_that_came_that_way_keeps_its_header(code, order):
    sgy.write("in.sgy", DATA, code=code, order=order, binary={3269: ("I", 77)})
    endian = "big" if order == ">" else "little"
    run("convert", "in.sgy", "out.sgy", "--out-format", code, "--out-endian", endian)
    assert Path("out.sgy").read_bytes() == Path("in.sgy").read_bytes()


def test_bytes_that_become_fields_are_cleared_with_a_warning():
    junk = {3269: ("I", 77), 3273: ("d", 3.0), 3503: ("H", 9), 3507: ("I", 2), 3529: ("i", 5)}
    sgy.write("in.sgy", DATA, binary=junk, delrt=200, time_scalar=-10)
    said = " ".join(run("convert", "in.sgy", "out.sgy", *LITTLE).output.split())
    assert all(place in said for place in ("3261-3300", "3507-3532", "215-216"))
    found = json.loads(run("info", "out.sgy", "--json").stdout)
    assert (found["samples"], found["dt_ms"], found["delay_range_ms"]) == (50, 2, [200, 200])
    assert Path("out.sgy").read_bytes()[3502:3532] == b"\1" + bytes(29)


def test_a_mark_and_a_swapped_revision_in_an_older_file_are_true_of_the_output():
    sgy.write("in.sgy", DATA, order="<", binary={3297: ("I", MARK), 3501: ("H", 0x0100)})
    run("convert", "in.sgy", "out.sgy", "--out-endian", "big")
    assert stated("out.sgy", ">") == ((1, 0), MARK)
