"""SEG-2 files, which are read as SEG-Y."""

import gzip
import io
import json
import struct
from pathlib import Path

import numpy as np
import obspy
import pytest

from seisproc.errors import DataError
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import StreamReader, open_file
from tests import seg2, sgy
from tests.helpers import listing, noise, refusal, run

DATA = np.rint(3000 * noise(4, 40))


def converted(data=DATA, *options, **keywords):
    """Return the warnings."""
    return run("convert", seg2.write("in.dat", data, **keywords), "out.sgy", *options).stderr


def column(key):
    return sgy.column("out.sgy", key)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 4, 5])
def test_samples_agree_with_obspy(code, order):
    data = DATA * {1: 1, 2: 1000, 3: 2.0 ** (np.arange(40) % 16)}.get(code, 0.37)
    factors = [0.5, 1.7e-4, 3, 1]
    converted(data, code=code, order=order, DESCALING_FACTOR=factors, SAMPLE_INTERVAL=0.00025)
    theirs = obspy.read("in.dat", format="SEG2")
    ours = obspy.read("out.sgy", format="SEGY", byteorder=">")
    assert np.allclose([t.data for t in ours], [t.data * t.stats.calib for t in theirs], rtol=2e-7)
    assert np.allclose(sgy.read("out.sgy"), data * np.c_[factors], rtol=2e-7)
    assert ours[0].stats.delta == theirs[0].stats.delta == 0.00025
    assert ours[0].stats.starttime == theirs[0].stats.starttime


def test_the_keywords_become_headers_and_positions_keep_their_fractions():
    warnings = converted(
        SHOT_SEQUENCE_NUMBER=1007,
        SOURCE_STATION_NUMBER=12,
        CHANNEL_NUMBER=[5, 6, 7, 8],
        SOURCE_LOCATION="1.125 0 101.5",
        RECEIVER_LOCATION=["-2.5 0 100", "0.75 0 100.25", "4 0 100", "4.125 4 100"],
        DELAY=-0.0125,
        STACK=3,
        TRACE_TYPE=["SEISMIC_DATA", "DEAD", "UPHOLE", "SEISMIC_DATA"],
    )
    expected = {
        "fldr": [1007] * 4, "ep": [12] * 4, "tracf": [5, 6, 7, 8], "trid": [1, 2, 5, 1],
        "scalco": [-1000] * 4, "sx": [1125] * 4, "gx": [-2500, 750, 4000, 4125],
        "gy": [0, 0, 0, 4000], "offset": [-4, 0, 3, 5], "scalel": [-100] * 4,
        "gelev": [10000, 10025, 10000, 10000], "delrt": [-125] * 4, "sctrh": [-10] * 4,
        "nvs": [3] * 4,
    }  # fmt: skip
    assert {key: column(key) for key in expected} == expected and "Warning" not in warnings
    facts = json.loads(run("info", "in.dat", "--json").stdout)
    assert (facts["kind"], facts["endian"]) == ("SEG-2", "little")
    assert facts["delay_range_ms"] == [-12.5, -12.5]
    assert "STACK 3" in " ".join(facts["textual_header"])


def test_the_habits_of_other_recorders():
    converted(
        DATA[:, :37],
        code=3,
        terminator=b"\r\n",
        of_file={"descaling_factor": "  2,5E-001", "SAMPLE_INTERVAL": "0.000250000012"},
        SAMPLE_INTERVAL=None,
        CHANNEL_NUMBER=None,
        RAW_RECORD=r"C:\line2\1068.DAT",
        SOURCE_LOCATION="612345.5,6123456.25,12",
        RECEIVER_LOCATION=[f"612345,5 {6123450 + 5 * n},25" for n in range(4)],
        REGISTRATION_DIRECTION=["Z", "X", "Y", "Z"],
    )
    assert np.array_equal(sgy.read("out.sgy"), DATA[:, :37] / 4)
    assert (column("dt")[0], column("fldr")[0], column("tracf")) == (250, 1068, [1, 2, 3, 4])
    assert column("sy")[0] == 612345625 and column("offset") == [-6, -1, 4, 9]
    assert column("trid") == [12, 14, 13, 12]


@pytest.mark.parametrize(("seconds", "samples"), [(2.0833e-5, 40), (4e-10, 40), (0.001, 70_000)])
def test_what_16_bits_cannot_hold_makes_revision_2(seconds, samples):
    converted(noise(2, samples), SAMPLE_INTERVAL=seconds)
    layout = open_file("out.sgy", Overrides()).layout
    assert (layout.revision, layout.samples, layout.warnings) == (2, samples, ())
    assert layout.dt == pytest.approx(seconds, rel=1e-12)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"RECEIVER_LOCATION": None}, "gave no usable positions"),
        ({"RECEIVER_LOCATION": 0, "SOURCE_LOCATION": 0}, "gave no usable positions"),
        ({"DESCALING_FACTOR": [1, "x", None, 1]}, "no usable number on 2 traces of 4"),
        ({"DESCALING_FACTOR": 0}, "would blank its trace"),
        ({"POLARITY": [1, -1, 1, 1]}, "signs are as recorded"),
    ],
)
def test_doubtful_keywords_are_reported(keywords, words):
    assert words in converted(**keywords) and np.array_equal(sgy.read("out.sgy"), DATA)


def test_a_channel_with_no_samples_is_dead():
    assert "1 trace with no samples" in converted([DATA[0], [], DATA[2]])
    assert column("trid") == [1, 2, 1] and not sgy.read("out.sgy")[1].any()


def patched(place, letter, value, trace=None):
    """A good file with one number changed; `place` counts from the file's or a trace's start."""
    content = bytearray(seg2.build(DATA))
    start = 0 if trace is None else struct.unpack_from("<I", content, 28 + 4 * trace)[0]
    struct.pack_into("<" + letter, content, start + place, value)
    return bytes(content)


FIRST_TRACE = struct.unpack_from("<I", seg2.build(DATA), 32)[0]
FAULTS = {
    "cut inside its file descriptor": (seg2.build(DATA)[:20], None),
    "cut before its first trace": (seg2.build(DATA)[:40], None),
    "before trace 1, and has no whole trace": (seg2.build(DATA)[:FIRST_TRACE], None),
    "cut inside trace 4": (seg2.build(DATA)[:-1], [1, 2, 3]),
    "claims 60000 traces": (patched(6, "H", 60000), None),
    "trace 2 claims 4,000,000,000 samples": (patched(8, "I", 4 * 10**9, trace=2), [1, 3, 4]),
    "trace 2 runs into trace 3": (patched(8, "I", 50, trace=2), [1, 3, 4]),
    "trace 1 runs into trace 2": (patched(36, "I", FIRST_TRACE), [3, 4]),
    "trace 1 is not where its pointer says": (patched(32, "I", 50), [2, 3, 4]),
    "trace 3 has the unknown format 9": (patched(12, "B", 9, trace=3), [1, 2, 4]),
    "traces of 30 to 40 samples": (patched(8, "I", 30, trace=2), [1, 2, 3, 4]),
    "no usable SAMPLE_INTERVAL": (seg2.build(DATA, SAMPLE_INTERVAL=0), None),
    "intervals from 1 to 2 ms": (seg2.build(DATA, SAMPLE_INTERVAL=[0.001, 0.002] * 2), None),
    "claims traces of 1 to 9000": (seg2.build([[1.0]] * 99 + [np.ones(9000)]), None),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_faulty_file_is_refused_with_its_cause_and_salvaged(words):
    content, kept = FAULTS[words]
    Path("in.dat").write_bytes(content)
    status, message = refusal("convert", "in.dat", "out.sgy")
    assert status == 1 and words in message and listing() == ["in.dat"]
    assert ("--salvage" in message) == bool(kept)
    if kept:
        run("convert", "in.dat", "out.sgy", "--salvage")
        assert column("tracl") == kept
        assert np.array_equal(sgy.read("out.sgy")[:, :30], DATA[np.subtract(kept, 1), :30])


def test_mutated_files_are_read_or_refused_in_one_sentence():
    rng = np.random.default_rng(2)
    outcomes = []
    for trial in range(400):
        keywords = {"DELAY": 0.01, "DESCALING_FACTOR": 2.5e-3, "STACK": 2}
        content = bytearray(seg2.build(DATA[:, :8], 1 + trial % 5, "<>"[trial % 2], **keywords))
        for place in rng.integers(2, len(content), rng.integers(1, 12)):
            content[place] = rng.choice([0, 255, *b"9e-", rng.integers(256)])
        Path("in.dat").write_bytes(
            content[: rng.integers(len(content))] if trial % 7 == 0 else content
        )
        try:
            reader = open_file("in.dat", Overrides(salvage=trial % 3 == 0))
            outcomes.append(reader.samples_of(0, reader.layout.traces).size <= 4 * len(content))
        except DataError as error:
            assert str(error).startswith("in.dat ") and "\n" not in str(error)
    assert all(outcomes) and 100 < len(outcomes) < 380


def test_su_that_begins_with_the_same_bytes_is_still_su():
    sgy.write("in.su", DATA, order="<", tracl=0x13A55 + np.arange(4))
    assert open_file("in.su", Overrides()).layout.su


def test_a_folder_of_shots_is_run_into_sgy_files():
    Path("raw").mkdir()
    for name in "1.dat", "2.SG2", "line.003", "4.dat":
        seg2.write(f"raw/{name}", noise(4, 100))
    Path("raw/5.dat.gz").write_bytes(gzip.compress(seg2.build(noise(4, 100))))
    sgy.write("raw/4.sgy", noise(4, 100))
    Path("raw/notes.dat").write_text("U: the observer's notes")
    Path("flow.toml").write_text('[[step]]\ncommand = "gain"\nt-power = 1\n')
    run("run", "flow.toml", "raw", "--out-dir", "out", "--jobs", 1)
    written = sorted(path.name for path in Path("out").glob("*.sgy"))
    assert written == ["1.sgy", "2.sgy", "4.dat.sgy", "4.sgy", "5.sgy", "line.003.sgy"]
    assert np.array_equal(sgy.read("out/5.sgy"), sgy.read("out/1.sgy"))


def test_options_that_cannot_apply_are_refused_and_dt_overrules():
    seg2.write("in.dat", DATA)
    assert "leave out --format" in refusal("convert", "in.dat", "a.su", "--format", "ibm")[1]
    assert "SEG-2 is only read" in refusal("convert", "in.dat", "a.sg2")[1]
    with pytest.raises(DataError, match="not read from a pipe"):
        StreamReader(io.BytesIO(seg2.build(DATA)), "standard input", Overrides())
    run("convert", "in.dat", "a.su", "--dt", 0.5)
    assert sgy.column("a.su", "dt") == [500] * 4
