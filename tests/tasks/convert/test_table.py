"""`convert --headers`."""

from pathlib import Path

import numpy as np
import pytest

from seisproc.errors import DataError
from tests import sgy
from tests.helpers import listing, noise, refusal, run

DATA = noise(6, 10)
SHOTS = {"fldr": [7, 7, 7, 8, 8, 8], "tracf": [1, 2, 3] * 2}


def edited(table, *options, **fields):
    """Return the warnings."""
    Path("t.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    sgy.write("in.sgy", DATA, **SHOTS | fields)
    return run("convert", "in.sgy", "out.sgy", "--headers", "t.csv", *options).stderr


def holds(**fields):
    return Path("out.sgy").read_bytes() == sgy.build(DATA, **SHOTS | fields)


@pytest.mark.parametrize("keys", [[], ["--keys", "trace,scalco,sx,gx,sp,ns,dt,225:int32"]])
def test_the_table_that_headers_writes_changes_no_byte(keys):
    fields = {"scalco": [-100, -10, 1, 0, 10, -1000], "sx": 12345, "gx": range(6), "sp": 15}
    fields |= {"point_scalar": -10, "delrt": -4, "byte225": 9}
    table = run("headers", sgy.write("in.sgy", DATA, **SHOTS | fields), *keys).stdout
    assert "Warning" not in edited(table, **fields) and holds(**fields)


FORMS = {
    "commas": "fldr,tracf,gx,trid\n8,2,1250.5,2\n7,1,-3,\n",
    "by trace": "GX\tTrace\ttrid\n1250.5\t5\t2\n-3\t1\t\n",
    "semicolons": "\ufeffsep=;\r\nfldr;tracf;gx;trid;\r\n8;2;1.250,5;2;\r\n;;;;\r\n7;1;-3;;\r\n",
    "quoted": '"fldr","tracf","gx","trid"\n"8","2","1250,5","2"\n"7","1","−3",""\n',
    "titles": "Line 3, 2024\n\n# fldr tracf gx trid\n8 2 1250.5 2\n7  1  -3  1\n",
    "UTF-16": "fldr\ttracf\tgx\ttrid\n8\t2\t1 250,5\t2,0\n7\t\t1\t-3\t1\n".encode("utf-16"),
    "units": "trace,gx,trid\n,m,\n5,1250.5,2\n1,-3,\n",
    "joined": "trace,gx,trid\n5,1250.5,2\ntrace,gx,trid\n1;-3;1\n5,1250.5,2\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table_read_alike(form):
    assert "no row for 4 traces of 6" in edited(FORMS[form], sx=100)
    scale = np.array([10, 1, 1, 1, 10, 1])
    assert holds(
        scalco=np.where(scale > 1, -10, 0),
        sx=100 * scale,
        gx=[-30, 0, 0, 0, 12505, 0],
        trid=[1, 1, 1, 1, 2, 1],
    )


def test_a_row_may_serve_a_shot_a_channel_or_every_trace():
    edited("fldr,sx\n7,10\n8,20\n")
    assert holds(sx=[10] * 3 + [20] * 3)
    edited("tracf,gx\n1,5\n2,6\n3,7\n")
    assert holds(gx=[5, 6, 7] * 2)
    edited("trace,delrt\nall,-4\n", "--times", "-4,14")
    assert holds(delrt=-4)


def test_map_coordinates_keep_what_digits_fit_and_line_numbers_are_not_rescaled():
    warnings = edited("trace,gx,gy\nall,612345.678,6123456.789\n", iline=3, sy=6123400)
    assert "rounded by up to 0.002" in warnings
    assert holds(scalco=-100, gx=61234568, gy=612345679, sy=612340000, iline=3)


def test_a_scalar_alone_is_corrected_and_stored_coordinates_are_questioned():
    fields = {"scalco": -100, "sx": 5000}
    edited("trace,scalco\nall,1\n", **fields)
    assert holds(scalco=1, sx=5000)
    assert "as headers --raw lists" in edited("trace,sx\nall,5000\n", **fields)
    with pytest.raises(DataError, match="without --raw"):
        edited("trace,scalco,sx\nall,-100,5000\n", **fields)


def test_rows_for_traces_that_are_not_selected_are_no_error():
    warnings = edited("trace,offset\n1,5\n5,9\n", "--select", "fldr=8")
    assert "1 row for none of the selected" in warnings
    assert sgy.column("out.sgy", "offset") == [0, 9, 0]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("fldr,tracf,gx\n7,1,5\n9,1,5\n", "row 3: in.sgy has no trace with fldr 9 and tracf 1"),
        ("trace,gx\n\n7,5\n", "row 3: in.sgy has no trace with trace 7"),
        ("trace,ofset\n1,5\n", "row 1: the column ofset is not a header name; did you mean offset"),
        ("trace,sstat\n1,5\n2,40000\n", "row 3: sstat is 40000, and takes a whole number from"),
        ("trace;offset\n1;12,5\n", "row 2: offset is 12.5, and takes a whole number"),
        ("trace,gx\n1,3e9\n", "row 2: gx is 3000000000"),
        ("trace,gx\n1,#REF!\n", "row 2: gx is #REF!, not a number"),
        ("trace,gx\n1,#N/A\n", "row 2: gx is #N/A, not a number"),
        ("trace,gx\n1,12,5\n", "row 2: a value stands in a column with no name, or a decimal"),
        ("trace,gx\n,12\n", "row 2: trace is empty"),
        ("trace,gx\n1,5\n2,5\n1,6\n", "row 4: row 2 has other values for trace 1"),
        ("trace,gx\nall,5\n2,6\n", "row 2: a row for all traces must be the only one"),
        ("trace,scalco,gx\n1,1,0.5\n", "row 2: gx does not fit its field under a scalco of 1"),
        ("trace,ns\n1,5\n", "row 2: ns describes the samples"),
        ("trace,iline,191:int16\n1,5,5\n", "are the same header bytes"),
        ("trace gx gy\n1 5\n", "row 2: it has 2 values for 3 columns"),
        ("gx,gy\n1,5\n", "must say which trace a row is for"),
        ("1,5\n", "no row of header names"),
        ("trace,gx\n", "has no rows"),
        ("PK\3\4", "save it as CSV"),
    ],
)
def test_a_wrong_table_is_refused_by_its_row(table, words):
    with pytest.raises(DataError) as error:
        edited(table)
    assert words in str(error.value) and listing() == ["in.sgy", "t.csv"]


def test_the_table_is_never_overwritten():
    edited("trace,gx\n1,5\n")
    assert "is an input" in refusal("convert", "in.sgy", "t.csv", "--headers", "t.csv")[1]


def test_mutated_tables_are_read_or_refused():
    rng = np.random.default_rng(3)
    pieces = [*'0123456789,;.-e"\t \n#\0', "inf", "nan", "all", "1e300", "\r"]
    refused = 0
    for trial in range(150):
        table = list(list(FORMS.values())[trial % 5])
        for place in rng.integers(len(table), size=rng.integers(1, 4)):
            table[place] = pieces[rng.integers(len(pieces))]
        try:
            edited("".join(table))
            assert np.allclose(sgy.read("out.sgy"), DATA)
        except DataError as error:
            refused += "t.csv" in str(error)
    assert 50 < refused < 145
