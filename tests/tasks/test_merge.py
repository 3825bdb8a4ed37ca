"""`merge`."""

from pathlib import Path

import numpy as np
import pytest

from tests import seg2, sgy
from tests.helpers import listing, noise, refusal, run

DATA = np.rint(100 * noise(3, 20))


def merged(*names):
    """Return the warnings."""
    return run("merge", *names, "--out", "line.sgy").stderr


def test_like_files_are_joined_byte_for_byte():
    names = [sgy.write(f"s{n}.sgy", n * DATA, code=1, fldr=n) for n in (3, 1, 2)]
    assert merged(*names) == "line.sgy: 9 traces written, from 3 files.\n"
    first, *others = (Path(name).read_bytes() for name in names)
    assert Path("line.sgy").read_bytes() == first + b"".join(other[3600:] for other in others)


def test_files_of_any_kind_and_format_keep_their_samples_and_times():
    names = [
        sgy.write("a.sgy", DATA, 0.001, code=3, order="<", trwf=1, fldr=1, time_scalar=100),
        sgy.write("b.su", DATA, 0.001, order="<", fldr=2, delrt=4),
        seg2.write("c.dat", DATA, SHOT_SEQUENCE_NUMBER=3, DELAY=0.0025),
    ]
    merged(*names)
    assert np.array_equal(sgy.read("line.sgy"), np.vstack([DATA / 2, DATA, DATA]))
    assert sgy.column("line.sgy", "delrt")[::3] == [0, 4, 25]
    assert sgy.column("line.sgy", "sctrh")[::3] == [0, 0, -10]


@pytest.mark.parametrize(
    ("given", "numbered"),
    [([0, 0, 0], [1, 2, 3]), ([1, 1, 1], [1, 2, 3]), ([5, 0, 6, 5], [5, 7, 6, 8])],
)
def test_records_that_lack_or_repeat_a_number_get_one(given, numbered):
    warnings = merged(*(sgy.write(f"s{at}.sgy", DATA, fldr=n) for at, n in enumerate(given)))
    assert sgy.column("line.sgy", "fldr") == np.repeat(numbered, 3).tolist()
    assert f"{numbered[-1]} in s{len(given) - 1}.sgy" in warnings


def test_an_auxiliary_trace_with_no_number_is_no_record():
    names = [sgy.write(f"s{n}.sgy", DATA, fldr=[0, 4, 4], trid=[4, 1, 1]) for n in (1, 2)]
    merged(*names)
    assert sgy.column("line.sgy", "fldr") == [0, 4, 4, 5, 5, 5]


@pytest.mark.parametrize(
    "fields",
    [
        {"fldr": 0, "cdp": range(1, 13)},
        {"fldr": [1, 2, 3, 4] * 3, "cdp": np.repeat([1, 2, 3], 4), "offset": [10, 20, 30, 40] * 3},
    ],
    ids=["stack", "CMP gathers"],
)
def test_files_that_are_not_sorted_by_record_keep_their_numbers(fields):
    names = [sgy.write(f"{name}.sgy", noise(12, 20), **fields) for name in "ab"]
    assert "Warning" not in merged(*names)
    assert sgy.column("line.sgy", "fldr") == 2 * sgy.column("a.sgy", "fldr")


@pytest.mark.parametrize(
    ("order", "warns"),
    [([1, 10, 2], True), ([10, 1, 2], True), ([1, 2, 10], False), ([10, 2, 1], False)],
)
def test_the_order_of_a_glob_is_kept_and_questioned(order, warns):
    warnings = merged(*(sgy.write(f"shot{n}.sgy", DATA, fldr=n) for n in order))
    assert ("shot10.sgy comes before" in warnings) == warns
    assert sgy.column("line.sgy", "fldr")[::3] == order


def test_a_folder_is_joined_in_the_order_of_its_numbers():
    for number in 10, 2, 1:
        seg2.write(f"shot{number}.dat", DATA, SHOT_SEQUENCE_NUMBER=number)
    Path("notes.txt").write_text("windy")
    for _ in range(2):  # the second time, the folder holds the output too
        merged(".")
        assert sgy.column("line.sgy", "fldr")[::3] == [1, 2, 10]


@pytest.mark.parametrize(
    ("data", "dt", "words"),
    [(DATA, 0.004, "b.sgy is sampled at 4 ms"), (DATA[:, :9], 0.002, "b.sgy has 9 samples")],
)
def test_a_file_of_another_interval_or_length_is_refused_by_name(data, dt, words):
    names = sgy.write("a.sgy", DATA), sgy.write("b.sgy", data, dt)
    status, message = refusal("merge", *names, "--out", "line.sgy")
    assert status == 1 and words in message and listing() == ["a.sgy", "b.sgy"]


def test_no_input_is_overwritten_and_a_merged_line_counts_as_raw_data():
    names = sgy.write("a.sgy", DATA), sgy.write("b.sgy", DATA, fldr=2)
    assert "is an input" in refusal("merge", *names, "--out", "b.sgy")[1]
    merged(*names)
    assert "data from seisproc merge" in run("gain", "a.sgy", "line.sgy", "--agc", 20).stderr
