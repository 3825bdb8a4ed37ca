"""Files are read as the standard means them, and what is doubtful is said."""

import gzip
import json
import struct
import sys
from pathlib import Path

import numpy as np
import pytest
import segyio

import seisproc
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import listing, noise, refusal, report, run

DATA = noise(12, 50).astype("f4")
FOLDED = make("folded", traces=24, samples=300).data
REVISION_1, REVISION_2 = {3501: ("B", 1)}, {3501: ("B", 2), 3297: ("I", 0x01020304)}


def saved(content, name="in.sgy"):
    Path(name).write_bytes(content)
    return name


def info(name, *options):
    return json.loads(run("info", name, "--json", *options).stdout)


def header(name, trace=0, endian="big"):
    opener = segyio.su.open if name.endswith(".su") else segyio.open
    with opener(name, ignore_geometry=True, endian=endian) as file:
        return {int(key): value for key, value in file.header[trace].items()}


def test_the_weighting_factor_is_applied_and_cleared_unless_integers_stay_integers():
    counts, factors = np.rint(1000 * DATA), np.arange(12) - 2
    sgy.write("in.sgy", counts, code=3, trwf=factors)
    for words in ["humfilter"], ["convert", "--out-format", "ibm"]:
        run(*words, "in.sgy", "out.sgy")
        assert np.array_equal(sgy.read("out.sgy"), counts * 2.0 ** -factors[:, None])
        assert header("out.sgy", 7)[169] == 0
    run("convert", "in.sgy", "wide.sgy", "--out-format", "int32")
    assert np.array_equal(sgy.read("wide.sgy"), counts) and header("wide.sgy", 7)[169] == 5


def test_a_weighting_factor_on_floats_or_of_junk_never_scales():
    run("convert", sgy.write("in.sgy", 8 * np.ones((2, 9)), trwf=3), "out.sgy", "--out-format", 3)
    assert info("in.sgy")["amplitude_range"] == info("out.sgy")["amplitude_range"] == [8, 8]
    found = info(sgy.write("in.sgy", 8 * np.ones((2, 9)), code=3, trwf=20000))
    assert found["amplitude_range"] == [8, 8] and "20000" in found["warnings"][0]


def test_scaled_times_keep_their_meaning_through_su():
    sgy.write("in.sgy", DATA, binary=REVISION_1, delrt=2000, mute=504, time_scalar=-10)
    assert "rounded" in run("convert", "in.sgy", "mid.su").output
    run("convert", "mid.su", "out.sgy")
    assert [header("out.sgy")[at] for at in (109, 113, 215)] == [200, 50, 0]
    run("convert", sgy.write("junk.su", DATA, delrt=200, time_scalar=-10), "out.sgy")
    assert info("junk.su")["delay_range_ms"] == info("out.sgy")["delay_range_ms"] == [200, 200]
    sgy.write("in.sgy", DATA, binary=REVISION_1, delrt=4000, time_scalar=10)
    assert "40000 ms" in refusal("convert", "in.sgy", "mid.su")[1]


def test_the_last_header_bytes_survive_a_change_of_order_through_su():
    fields = {"iline": 7, "point_scalar": -100, "unit": 3}
    run("convert", sgy.write("in.sgy", DATA, order="<", **fields), "mid.su")
    run("convert", "mid.su", "out.sgy")
    assert Path("out.sgy").read_bytes()[3600:] == sgy.build(DATA, su=True, **fields)
    run("humfilter", "out.sgy", "native.su", "--out-endian", "native")
    order = "<" if sys.byteorder == "little" else ">"
    assert Path("native.su").read_bytes() == sgy.build(DATA, su=True, order=order, **fields)


def swapped_in_pairs(content):
    """Every field but the text: the textual header, the revision and each header's name."""
    original = np.frombuffer(content, np.uint8)
    swapped = original.view(np.uint16).byteswap().view(np.uint8)
    swapped[:3200], swapped[3300:3502] = original[:3200], original[3300:3502]
    swapped[3600:].reshape(12, -1)[:, 232:240] = original[3600:].reshape(12, -1)[:, 232:240]
    return swapped.tobytes()


LABEL = "   1SY2.0RECORDB1            0".ljust(128)
PLAIN = sgy.build(DATA, binary=REVISION_2 | {3521: ("Q", 3600)})


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(PLAIN),
        LABEL.encode() + PLAIN,
        LABEL.encode("cp037") + sgy.build(DATA, binary=REVISION_2 | {3521: ("Q", 3728)}),
        swapped_in_pairs(PLAIN),
    ],
    ids=["gzip", "tape label", "tape label that is counted", "swapped pairs"],
)
def test_a_wrapped_file_gives_the_plain_one(content):
    run("convert", saved(content), "out.sgy")
    assert Path("out.sgy").read_bytes() == PLAIN and listing() == ["in.sgy", "out.sgy"]


def test_workers_are_sent_the_samples_of_a_zipped_file():
    run("synth", "hum", "in.sgy", "--gathers", 8)
    saved(gzip.compress(Path("in.sgy").read_bytes(), 1), "in.sgy.gz")
    run("humfilter", "in.sgy", "plain.sgy", "-j", 1)
    run("humfilter", "in.sgy.gz", "out.sgy", "-j", 2)
    assert Path("out.sgy").read_bytes() == Path("plain.sgy").read_bytes()


@pytest.mark.parametrize("padding", [bytes(496), bytes(880), bytes(4592), b"\x40" * 7], ids=len)
@pytest.mark.parametrize("texts", [0, 1])
def test_the_first_trace_may_lie_past_padding(padding, texts):
    end = 3600 + 3200 * texts
    whole = sgy.build(DATA, texts=texts, binary=REVISION_2 | {3521: ("Q", end + len(padding))})
    content = whole[:end] + padding + whole[end:]
    found = info(saved(content))
    assert (found["traces"], found["extended_textual_headers"], found["warnings"]) == (
        12,
        texts,
        [],
    )
    run("humfilter", "in.sgy", "out.sgy")
    assert Path("out.sgy").read_bytes() == content


def extended(counts, most, records=0, offsets=0):
    """Revision 2, where each trace has its own number of extra headers, Extension 1 the first."""
    plain = sgy.build(DATA, fldr=0, binary=REVISION_2 | {3507: ("I", most)})
    parts = [plain[:3600]]
    for row, (count, record, offset) in enumerate(
        np.broadcast(counts, records, offsets + 0 * DATA[:, 0])
    ):
        extra = bytearray(232) + b"SEG00001" + b"VENDOR".rjust(240) * (count - 1)
        for position, letter, value in (17, "q", record), (129, "d", offset), (157, "H", count):
            struct.pack_into(">" + letter, extra, position - 1, value)
        trace = plain[3600 + 440 * row :][:440]
        parts += [trace[:240], bytes(extra) * bool(count), trace[240:]]
    return b"".join(parts)


@pytest.mark.parametrize("counts", [1, 2, [1, 2, 3] * 4, [2] * 11 + [1], [0, 1] * 6], ids=str)
def test_the_count_of_extra_headers_is_only_a_maximum(counts):
    run("convert", saved(extended(counts, most=3)), "copy.sgy")
    run("convert", "copy.sgy", "out.su")
    assert np.array_equal(sgy.read("out.su"), DATA)
    assert Path("copy.sgy").read_bytes().count(b"VENDOR") == extended(counts, 3).count(b"VENDOR")


def test_record_numbers_and_offsets_of_extension_1():
    rows = np.arange(12)
    found = info(
        saved(extended(1, 1, records=5_000_000_000 + rows // 6, offsets=12.25 * (rows % 6 + 1)))
    )
    assert (found["gathers"], found["offset_range"]) == (2, [12.25, 73.5])
    run("convert", "in.sgy", "out.su")
    assert header("out.su", 3)[37] == 49


@pytest.mark.parametrize(("samples", "su"), [(70_000, False), (65_536, False), (70_000, True)])
def test_a_sample_count_that_has_wrapped(samples, su):
    data, stated = noise(3, samples).astype("f4"), samples % 65536
    content = sgy.build(data[:, :1], su=su, ns=stated, binary={3221: ("H", stated)})
    start = 0 if su else 3600
    traces = [content[start + 244 * n :][:240] + data[n].astype(">f4").tobytes() for n in range(3)]
    said = run("convert", saved(content[:start] + b"".join(traces)), "out.sgy").output
    assert f"hold {samples}" in said
    reader = open_file("out.sgy", Overrides())
    assert reader.layout.warnings == () and np.array_equal(reader.samples_of(0, len(data)), data)


def passcal(samples, kind):
    head = bytearray(240)
    struct.pack_into(">HH", head, 114, min(samples, 32767), 4000)
    struct.pack_into(">ih", head, 200, 4000, kind == "i4")
    struct.pack_into(">i", head, 228, samples)
    return bytes(head) + (900 * noise(samples)).astype(">" + kind).tobytes()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\x55\x3a\x01\x00\x60\x00\x18\x00" + bytes(9000), "is a damaged SEG-2 file"),
        (bytes.fromhex("01178058") + bytes(28) + DATA.tobytes() * 3, "is SEG-D"),
        (b"   1SD2.1RECORD".ljust(128) + bytes(9000), "is SEG-D"),
        (passcal(40_000, "i4"), "is a PASSCAL"),
        (passcal(900, "i4"), "is a PASSCAL"),
        (passcal(900, "i2"), "is a PASSCAL"),
        (b"BZh91AY" + DATA.tobytes(), "bzip2"),
        (gzip.compress(PLAIN)[:-200], "cut or damaged gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(content, name):
    status, message = refusal("info", saved(content))
    assert status == 1 and name in message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (sgy.build(FOLDED, code=1, binary={3225: ("H", 5)}), "look like IBM"),
        (sgy.build(FOLDED, trid=25), "depth"),
        (sgy.build(FOLDED, su=True, trid=130), "depth"),
        (sgy.build(FOLDED, su=True, trid=118), "frequency-domain"),
        (sgy.build(FOLDED + FOLDED.std()), "DC bias on 24 traces"),
        (sgy.build(FOLDED + 1 + 60 * np.eye(24, 300) - 60 * np.eye(24, 300, 1)), "DC bias"),
        (sgy.build(FOLDED.clip(-0.8, 0.8)), "clipped on 24 traces"),
        (sgy.build(FOLDED) + bytes(3 * 1440), "ends in 3 blank records"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_affects_a_result_is_warned_of_by_info_and_by_commands(content, words):
    for found in info(saved(content)), report("fxdecon", "in.sgy", "out.sgy"):
        assert any(words in warning for warning in found["warnings"])


@pytest.mark.parametrize(
    "data",
    [
        FOLDED,
        np.rint(3 * FOLDED),
        np.rint(200 * FOLDED),
        make("tones").clean,
        np.sign(FOLDED),
        make("cmp").clean,
    ],
    ids=["floats", "coarse", "whole", "tones", "sign bit", "sparse"],
)
def test_sound_data_get_no_such_warning(data):
    said = " ".join(info(sgy.write("in.sgy", data))["warnings"])
    assert not any(word in said for word in ("IBM", "bias", "clip", "blank"))


def test_double_precision_that_is_left_alone_comes_back_bit_for_bit():
    data = noise(12, 500)
    data[3] += 30 * np.sin(2 * np.pi * 0.1 * np.arange(500))
    run("humfilter", sgy.write("in.sgy", data, code=6), "out.sgy")
    for output in sgy.read("out.sgy"), seisproc.humfilter(data, 0.002):
        assert (output == data).all(axis=1).tolist() == [row != 3 for row in range(12)]


@pytest.mark.parametrize("codec", ["cp037", "cp1252", "utf-8"])
def test_letters_beyond_ascii_in_a_textual_header_are_shown(codec):
    text = "C 1 LINJE Ø-7, SOCIÉTÉ, 4 µs".encode(codec).ljust(3200, " ".encode(codec))
    lines = info(saved(text + sgy.build(DATA)[3200:]))["textual_header"]
    assert lines == ["C 1 LINJE Ø-7, SOCIÉTÉ, 4 µs"] + [""] * 39


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16, "su"])
def test_segyio_reads_what_it_can_and_our_decoder_gives_the_same(code, order):
    data = np.random.default_rng(0).integers(1, 127, (5, 40))
    options = {"su": True} if code == "su" else {"code": code, "texts": 1, "trwf": [0, 1, 2, 3, 4]}
    reader = open_file(saved(sgy.build(data, order=order, **options)), Overrides())
    for part in reader, reader.only(np.array([0, 1, 3, 4])):
        records = part.read(1, 4)
        theirs, ours = part.block(1, 4), part.layout.decode(records)
        assert part.by_segyio == (code not in (1, 7, 15))
        assert theirs.samples.dtype == ours.dtype and np.array_equal(theirs.samples, ours)
        assert np.array_equal(theirs.records, records[:, :240] if part.by_segyio else records)


def test_unnormalised_ibm_words_are_right():
    content = sgy.build(DATA, code=1)[:-4] + bytes.fromhex("42010000")
    assert open_file(saved(content), Overrides()).samples_of(0, len(DATA))[-1, -1] == 1


def test_headers_are_read_where_the_system_has_no_pread(monkeypatch):
    reader = open_file(saved(sgy.build(DATA)), Overrides())
    monkeypatch.delattr("os.pread")
    assert np.array_equal(reader.block(1, 3).records, reader.read(1, 3)[:, :240])
