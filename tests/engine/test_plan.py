"""The cuts between units of whole gathers."""

import numpy as np
import pytest

from seisproc.engine.feed import Feed
from seisproc.engine.plan import gather_units
from seisproc.engine.source import Source
from seisproc.parameters.reading import Reading
from tests import sgy
from tests.helpers import noise


@pytest.mark.parametrize(
    ("lengths", "cuts"),
    [
        ([12] * 7, [0, 36, 72, 84]),
        ([12, 30, 7, 40, 9, 20], [0, 42, 89, 118]),
        ([70, 10, 10, 10, 10], [0, 70, 100, 110]),  # a long first gather lengthens no other unit
    ],
)
def test_units_hold_whole_gathers_and_at_least_the_wanted_traces(lengths, cuts):
    records = np.repeat(np.arange(len(lengths)) + 1, lengths)
    source = Source(sgy.write("in.sgy", noise(len(records), 20), fldr=records), Reading())
    units = list(gather_units(Feed.of(source), 0, 25))
    assert [unit.rows.start for unit in units] + [units[-1].rows.stop] == cuts
