"""Every option that takes a header knows the same names, and reads the same values."""

import ctypes
import json
import struct
from pathlib import Path

import numpy as np
import pytest
import segyio

from seisproc.engine.source import Source
from seisproc.parameters.reading import Reading
from seisproc.report.collectors.cuts import _labels
from tests import sgy
from tests.helpers import noise, run

N = np.arange(24)
FLOATS = "d1", "f1", "d2", "f2", "ungpow", "unscale"


class SuTail(ctypes.BigEndianStructure):
    """Bytes 181 to 212, as a C compiler lays out SU's fields."""

    _fields_ = (
        *((name, ctypes.c_float) for name in FLOATS),
        ("ntr", ctypes.c_int),
        ("mark", ctypes.c_short),
        ("shortpad", ctypes.c_short),
    )


def listed(name, keys, *options):
    rows = run("headers", name, "--keys", keys, *options).stdout.split()[1:]
    return [[float(cell) for cell in row.split(",")] for row in rows]


def axis(name, key):
    source = Source(name, Reading())
    return _labels(key, source)[1](next(source.traces())).tolist()


def su_file(tails):
    records = np.frombuffer(sgy.build(noise(24, 16), su=True), np.uint8).reshape(24, -1).copy()
    records[:, 180:212] = [np.frombuffer(bytes(tail), np.uint8) for tail in tails]
    Path("in.su").write_bytes(records.tobytes())
    return "in.su"


def test_the_shared_keys_are_read_as_segyio_reads_them():
    content = bytearray(sgy.build(noise(1, 16)))
    content[3600:3714] = range(1, 115)
    content[3718:3780] = range(130, 192)
    Path("in.sgy").write_bytes(content)
    places = {k: v for k, v in vars(segyio.su.words).items() if isinstance(v, int) and v < 181}
    places["stas"] = 135
    with segyio.open("in.sgy", ignore_geometry=True) as file:
        expected = [file.header[0][at] for at in places.values()]
    expected[list(places).index("swdep")] = struct.unpack_from(">i", content, 3660)[0]
    assert len(set(places.values())) == 71
    assert listed("in.sgy", ",".join(places), "--raw") == [expected]


def test_the_keys_that_only_su_has():
    values = [0.004, -1.5, 12.5, 1234.56, 0.3, 1e-9, 70000, -2, 5]
    name = su_file([SuTail(*values)] * 24)
    assert listed(name, ",".join(key for key, _ in SuTail._fields_))[0] == values


def test_a_float_key_selects_groups_and_labels_by_the_value_that_is_listed():
    places = [1234.56, 1234.5671, 654321.3]
    name = su_file([SuTail(f2=places[n // 8]) for n in N])
    assert [row[0] for row in listed(name, "f2")] == axis(name, "f2") == [places[n // 8] for n in N]
    assert listed(name, "trace", "--select", "f2=1234.5671") == [[n] for n in range(9, 17)]
    run("fxdecon", name, "out.su", "--gather-key", "f2", "--gather-table", "qc.csv", "-j", 1)
    rows = Path("qc.csv").read_text().splitlines()[1:]
    assert [float(row.split(",")[1]) for row in rows] == places


def test_the_interval_is_unsigned_under_every_name():
    name = sgy.write("in.sgy", noise(2, 16), dt=0.04)
    assert listed(name, "dt,117,TRACE_SAMPLE_INTERVAL")[0] == [40000] * 3


@pytest.mark.parametrize(("scalar", "factor"), [(-10, 10), (-100, 100), (0, 1), (1, 1), (77, 1)])
def test_the_shotpoint_has_its_scalar_everywhere(scalar, factor):
    points = 100 + N // 2
    name = sgy.write("in.sgy", noise(24, 16), sp=points * factor, point_scalar=scalar)
    assert listed(name, "trace", "--select", "sp=105:110") == [[n] for n in range(11, 23)]
    assert listed(name, "sp,ShotPoint,197")[2] == [101, 101, 101 * factor]
    assert listed(name, "sp", "--raw")[2] == [101 * factor]
    assert axis(name, "sp") == points.tolist()
    run("fxdecon", name, "out.sgy", "--gather-key", "sp", "--gather-table", "qc.csv", "-j", 1)
    assert Path("qc.csv").read_text().splitlines()[2].startswith("2,101,")


def test_fractional_shotpoints_under_a_scalar_that_changes():
    name = sgy.write(
        "in.sgy", noise(4, 16), sp=[1053, 10530, 11, 1054], point_scalar=[-10, -100, 10, -10]
    )
    assert listed(name, "sp", "--select", "sp=105.3,110") == [[105.3], [105.3], [110]]
    assert json.loads(run("info", name, "--json", "--gather-key", "sp").stdout)["gathers"] == 3


def test_line_numbers_in_the_shotpoint_s_bytes_are_not_scaled():
    name = sgy.write("in.sgy", noise(24, 16), sp=N // 6 + 1, xline=N % 6, point_scalar=-10)
    chosen = listed(name, "trace", "--iline", 197, "--select", "iline=2")
    assert chosen == [[n] for n in range(7, 13)]
