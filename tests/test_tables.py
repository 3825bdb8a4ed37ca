"""The cells and numbers of typed tables."""

import numpy as np
import pytest

from seisproc.tables import TextTable

# (separator, decimal mark, mark between thousands), as spreadsheets of several countries write.
LOCALES = [
    ",.",
    "\t.",
    "|.",
    " .",
    ";.",
    ";,",
    "\t,",
    " ,",
    ",.,",
    ";,.",
    ";, ",
    ";.'",
    "\t,.",
    ",,",
]


def numbers(text):
    table = TextTable("t.csv", text.splitlines())
    return [[table.number(cell) for cell in row.cells] for row in table.rows()], table.warnings()


@pytest.mark.parametrize("marks", LOCALES)
def test_numbers_survive_any_separator_and_decimal_mark(marks):
    separator, decimal, thousands = marks[0], marks[1], marks[2:]
    rng = np.random.default_rng(5)
    values = np.round(rng.standard_normal((30, 4)) * 10.0 ** rng.integers(7, size=(30, 4)), 2)

    def cell(value):
        text = f"{value:,.2f}".translate({ord(","): thousands, ord("."): decimal})
        return f'"{text}"' if separator in text else text

    text = "\n".join(separator.join(map(cell, row)) for row in values)
    assert numbers(text) == (values.tolist(), [])


def test_a_mark_before_three_digits_is_settled_by_its_column_or_reported():
    assert numbers("1;750\n2;1.250") == ([[1, 750], [2, 1250]], [])
    assert numbers("1;0.750\n2;1.250") == ([[1, 0.75], [2, 1.25]], [])
    values, (warning,) = numbers("1;3.125\n2;1.250")
    assert values == [[1, 3.125], [2, 1.25]] and "3.125 in t.csv is read as 3.125" in warning
