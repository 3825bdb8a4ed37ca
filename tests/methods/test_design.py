import json
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pytest

from seisproc.arrays import Array
from seisproc.geometry.line_positions import SOURCE, LinePositions
from seisproc.methods.design import Design, DesignError, entry


@dataclass(frozen=True, eq=False)
class Table(Design):
    positions: LinePositions
    frequency_hz: Array = entry(low=0, rising=True)
    amplitude_db: Array = entry("positions", "frequency_hz", digits=3)


@dataclass(frozen=True, eq=False)
class Whole(Design):
    tables: tuple[Table, ...]
    phase: Literal["minimum", "zero"]
    count: int = entry(low=1)
    delay_ms: float | None = entry(high=500)


POINTS = np.array([[612345.67, 6123456.78], [612395.67, 6123456.78]])
TABLE = Table(LinePositions(SOURCE, POINTS), np.array([5, 10.5]), np.full((2, 2), np.pi))
DESIGN = Whole((TABLE,), "zero", 3, None)


def test_a_design_is_rounded_once_and_then_survives_its_json():
    stored = json.loads(json.dumps(DESIGN.to_json()))
    assert stored["tables"] == [
        {
            "positions": {"sx": [612345.67, 612395.67], "sy": [6123456.78, 6123456.78]},
            "frequency_hz": [5, 10.5],
            "amplitude_db": [[3.14, 3.14], [3.14, 3.14]],
        }
    ]
    read = Whole.from_json(stored)
    assert read.to_json() == stored
    assert [each.points.tolist() for each in read.all_positions()] == [POINTS.tolist()]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"zero"', '"mixed"', 'phase must be "minimum" or "zero", not "mixed"'),
        ('"count": 3', '"count": 2.5', "count must be a whole number from 1, not 2.5"),
        ('"count": 3', '"count": true', "count must be a whole number"),
        ('"count": 3, ', "", "count is missing"),
        ("delay_ms", "delay", r"delay is no key of it \(did you mean delay_ms"),
        ("null", "NaN", "delay_ms must be a number up to 500, not NaN"),
        ("[5, 10.5]", "[11, 10.5]", r"the values of tables\[0\].frequency_hz must rise"),
        ("[5, 10.5]", "[5]", "amplitude_db has 2 values where it needs 1, one for each of freq"),
        ("[5, 10.5]", '[5, "10"]', "each value of .* must be a number from 0"),
        ("[[3.14, 3.14], ", "[[3.14], ", "rows of .* differ in length"),
        ("[[3.14, 3.14], ", "[3.14, ", "must be a list of lists"),
        ('"sy"', '"y"', "must have the keys of one of these headers: sx and sy"),
    ],
)
def test_a_wrong_value_is_named(old, new, message):
    text = json.dumps(DESIGN.to_json())
    assert old in text
    with pytest.raises(DesignError, match=message):
        Whole.from_json(json.loads(text.replace(old, new)))
