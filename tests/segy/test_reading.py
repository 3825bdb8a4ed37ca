"""The probe and the reader: any valid layout is read, and damage never gives wrong data."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from seisproc.errors import DataError
from seisproc.segy.formats import FORMATS
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from tests import sgy
from tests.helpers import noise, refusal, run

DATA = noise(12, 50).astype("f4")
many = settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])


def load(content, **overrides):
    Path("in.dat").write_bytes(content)
    reader = open_file("in.dat", Overrides(**overrides))
    return np.concatenate([reader.layout.decode(c) for c in reader.chunks()]), reader.layout


@st.composite
def layouts(draw):
    su = draw(st.booleans())
    options = {"su": su, "order": draw(st.sampled_from("<>"))}
    options["dt"] = draw(st.sampled_from([66e-6, 0.002, 0.04]))
    if not su:
        options["code"] = draw(st.sampled_from(list(FORMATS)))
        options |= {name: draw(st.integers(0, 2)) for name in ("texts", "extras", "trailers")}
    shape = draw(st.integers(1, 9)), draw(st.sampled_from([1, 4, 33, 100, 257, 740]))
    data = np.random.default_rng(draw(st.integers(0, 99))).integers(1, 127, shape)
    return data, options


@many
@given(layouts())
def test_any_valid_layout_is_read_and_copied_byte_for_byte(case):
    data, options = case
    content = sgy.build(data, **options)
    samples, layout = load(content)
    assert np.array_equal(samples, data) and layout.dt == pytest.approx(options["dt"])
    assert layout.warnings == ()
    copy = Path("copy.su" if options["su"] else "copy.sgy")
    run("convert", "in.dat", copy)
    assert copy.read_bytes() == content


@many
@given(layouts(), st.floats(0, 1), st.booleans())
def test_a_cut_file_gives_its_first_traces_or_our_error(case, share, salvage):
    data, options = case
    content = sgy.build(data, **options)
    try:
        samples, _ = load(content[: int(share * len(content))], salvage=salvage)
    except DataError as error:
        assert "in.dat" in str(error)
    else:
        assert np.array_equal(samples, data[: len(samples)])


@many
@given(st.sampled_from([*range(3200, 3224), *range(3226, 3840)]), st.integers(0, 255))
def test_a_spoilt_header_byte_gives_right_samples_or_our_error(position, value):
    content = bytearray(sgy.build(DATA))
    content[position] = value
    try:
        samples, _ = load(bytes(content))
    except DataError as error:
        assert "in.dat" in str(error)
    else:
        assert np.array_equal(samples, DATA)


@many
@given(st.integers(4800, 7500), st.integers(1, 439), st.booleans())
def test_bytes_lost_or_added_inside_are_never_read_as_samples(position, count, lost):
    content = sgy.build(DATA)
    rest = content[position + count :] if lost else b"\x7f" * count + content[position:]
    with pytest.raises(DataError, match="--salvage"):
        load(content[:position] + rest)
    samples, _ = load(content[:position] + rest, salvage=True)
    kept = [row for row in DATA if (samples == row).all(axis=1).any()]
    assert np.array_equal(samples, kept) and len(kept) >= len(DATA) - 3


@many
@given(st.binary(max_size=9000))
def test_random_bytes_never_crash_the_probe(content):
    try:
        samples, layout = load(content)
    except DataError as error:
        assert "in.dat" in str(error)
    else:
        assert layout.start + len(samples) * layout.record_bytes + layout.trailer == len(content)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"binary": {3221: ("H", 0)}}, "0 samples"),
        ({"binary": {3221: ("H", 160)}}, "160 samples"),  # two traces as one: the size divides
        ({"binary": {3505: ("h", 1)}}, "1 extended"),
        ({"binary": {3505: ("h", -1)}}, "-1 extended"),
        ({"binary": {3225: ("H", 1)}}, "labelled IBM"),
    ],
)
def test_a_wrong_header_is_overruled_with_a_warning_and_mended(options, words):
    samples, layout = load(sgy.build(DATA, **options))
    assert np.array_equal(samples, DATA) and words in layout.warnings[0]
    run("convert", "in.dat", "out.sgy")
    assert Path("out.sgy").read_bytes() == sgy.build(DATA)


def test_junk_extended_count_that_lands_on_a_trace_header():
    data = noise(30, 100).astype("f4")  # five records of 640 bytes fill one textual header
    assert np.array_equal(load(sgy.build(data, binary={3505: ("h", 2)}))[0], data)


@pytest.mark.parametrize("binary", [{3505: ("h", -1)}, {3529: ("i", -1)}])
def test_unknown_numbers_of_stanzas(binary):
    samples, layout = load(sgy.build(DATA, texts=3, trailers=2, binary=binary))
    assert np.array_equal(samples, DATA) and layout.trailer == 6400


def test_sample_intervals():
    assert load(sgy.build(DATA, binary={3217: ("H", 0)}))[1].dt == 0.002
    assert load(sgy.build(DATA, micros=0))[1].dt == 0.002
    fractional = {3501: ("B", 2), 3273: ("d", 62.5)}
    assert load(sgy.build(DATA, dt=62e-6, binary=fractional))[1].dt == 62.5e-6
    assert load(sgy.build(DATA, micros=4000), dt=0.001)[1].dt == 0.001


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"time,amplitude\n" * 900, "not a SEG-Y or SU"),
        (sgy.build(DATA)[:3600], "no traces"),
        (sgy.build(DATA)[:-30], "cut inside trace 12; --salvage keeps its 11"),
        (sgy.build(DATA, su=True)[:-30], "cut inside trace 12"),
        (sgy.build(DATA) + bytes(1000), "padded with 1000 bytes after trace 12"),
        (sgy.build([DATA[0], DATA[1, :40], DATA[2]]), "variable length, from 40 to 50"),
        (sgy.build(DATA, binary={3225: ("H", 4)}), "format 4"),
        (sgy.build(DATA, binary={3225: ("H", 3)}), "4-byte samples; give --format"),
        (sgy.build(DATA, binary={3225: ("H", 0)}), "--format"),
        (sgy.build(DATA, micros=4000), "two sample intervals"),
        (sgy.build(DATA, dt=0), "--dt"),
        (sgy.build(DATA, binary={3501: ("B", 2), 3513: ("Q", 20)}), "after trace 12 of 20"),
        (sgy.build(DATA, ns=0, binary={3221: ("H", 0), 3501: ("B", 2), 3269: ("I", 2**31)}),
         "the limit is 1000000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_a_bad_file_is_named_with_its_fault_and_the_old_output_stays(content, words):
    Path("bad.sgy").write_bytes(content)
    Path("out.sgy").write_text("earlier")
    status, message = refusal("humfilter", "bad.sgy", "out.sgy")
    assert status == 1 and message.startswith("bad.sgy") and words in message
    assert Path("out.sgy").read_text() == "earlier"


@pytest.mark.parametrize(("spoilt", "dropped"), [([0], [0]), ([50, 51, 52], [49, 50, 51, 52])])
def test_salvage_picks_up_again_after_overwritten_records(spoilt, dropped):
    data = noise(200, 50).astype(np.float32)
    content = bytearray(sgy.build(data))
    for index in spoilt:
        content[3600 + 440 * index : 4040 + 440 * index] = np.random.default_rng(index).bytes(440)
    Path("in.sgy").write_bytes(content)
    assert "--salvage" in refusal("convert", "in.sgy", "out.sgy")[1]
    said = run("convert", "in.sgy", "out.sgy", "--salvage").output
    assert f"{440 * len(dropped)} bytes" in said
    assert np.array_equal(sgy.read("out.sgy"), np.delete(data, dropped, axis=0))


def test_an_interval_that_changes_inside_a_file_is_refused():
    Path("in.su").write_bytes(sgy.build(DATA, 0.004, su=True) + sgy.build(DATA, su=True))
    assert "from 4 to 2 ms at trace 13" in refusal("humfilter", "in.su", "out.su")[1]
    run("convert", "in.su", "out.su", "--dt", 4)
    assert len(sgy.read("out.su")) == 24


@pytest.mark.parametrize("option", [("--endian", "little"), ("--format", "int16")])
def test_a_wrong_override_is_blamed_and_not_the_file(option):
    status, message = refusal("convert", sgy.write("in.su", DATA), "out.sgy", *option)
    assert status == 1 and f"does not fit the given {option[0]}" in message


def test_salvage_pads_uneven_traces():
    Path("in.sgy").write_bytes(sgy.build([DATA[0, :30], DATA[1], DATA[2, :40]]))
    run("convert", "in.sgy", "out.sgy", "--salvage")
    assert np.array_equal(sgy.read("out.sgy"), DATA[:3] * (np.arange(50) < [[30], [50], [40]]))
