"""Velocity files are read as people write them, and refused if they are for other data."""

from pathlib import Path

import numpy as np
import pytest

from seisproc.errors import DataError
from seisproc.estimators.moveout.files import read_velocities
from tests import lines
from tests.helpers import refusal

FORMS = {
    "ours": "cdp,time_ms,velocity\n-,ms,-\n10,0,1500\n10,1000,2500.5\n50,500,2000\n",
    "no header": "10 0 1500\n10 1000 2500.5\n50 500 2000\n",
    "spreadsheet": "Line 7\nVrms (m/s);CMP No.;TWT (s);Note\n2500,5;10;1;a\n1500;;0\n2000;50;0,5\n",
    "su": "cdp=10,50 \\\ntnmo=0,1.0 vnmo=1500,2500.5 \\ # first\ntnmo=.5\nvnmo=2000 smute=2\n",
    "script": "sunmo <in.su cdp=10 tnmo=0,\n1 vnmo=1500,2500.5\n cdp=50 tnmo=0.5 vnmo=2000 >o.su\n",
}


def saved(text):
    Path("Picks.csv").write_text(text)
    return "Picks.csv"


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_field(form):
    field = read_velocities(saved(FORMS[form])).velocities
    found = 1 / field.slowness_at(np.array([0, 10, 30, 99]), np.array([0.0, 0.5, 2.0]))
    first, second = np.array([1500, 2000.25, 2500.5]), np.full(3, 2000.0)
    between = (0.5 / first**2 + 0.5 / second**2) ** -0.5
    assert found == pytest.approx(np.array([first, first, between, second]), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cdp,time_ms,velocity\n1,0,1500\n1,500,fast\n", "line 3: no number for velocity"),
        ("cdp,time_ms,velocity\n1,0,1500\n1,0,1600\n", "two velocities at 0 ms"),
        ("cdp,time_ms,velocity\n1,0,-1500\n", "must be above 0"),
        ("cdp,time_ms\n1,500\n", "no column is named velocity"),
        ("1,2,0,1500\n", "4 columns with no names"),
        ("cdp=1,2 tnmo=0,1 vnmo=1500,2000", "2 different cdp values, 1 tnmo="),
        ("tnmo=0,1 vnmo=1500", "2 times and 1 velocities"),
        ("cdp,time_ms,velocity\n", "holds no velocities"),
    ],
)
def test_a_wrong_file_is_refused_with_the_cause(text, words):
    with pytest.raises(DataError, match=words):
        read_velocities(saved(text))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("40,0,5600\n40,800,7700", ("velocities of 5", "where the data show 1")),
        ("40,0,1.7\n40,800,2.3", ("velocities of 1.7 to 2.3", "offsets of up to 465")),
        ("40,0,1700\n40,0.8,2340", ("times of 0 to 0.8 ms", "0 to 798 ms")),
        ("900,0,1700\n950,0,1700", ("CMPs 900 to 950", "CMPs 1 to 92")),
    ],
    ids=["feet", "km/s", "seconds", "other CMPs"],
)
def test_a_file_for_other_data_is_refused_with_both_ranges(text, words):
    status, message = refusal("surelet", lines.write(), "o.sgy", "--moveout", saved(text), "-j", 1)
    assert status == 1 and all(word in message for word in words), message
