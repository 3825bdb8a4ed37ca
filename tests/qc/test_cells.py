import numpy as np
import pytest

from seisproc.qc.cells import CELL, by_sample, cell_sums
from tests.helpers import noise


@pytest.mark.parametrize("samples", [5, CELL, 2 * CELL - 1, 3 * CELL, 3 * CELL + 7])
def test_the_last_cell_takes_what_is_left_and_cells_are_interpolated_from_their_centres(samples):
    first, second = noise(2, 3, samples)
    starts = CELL * np.arange(max(samples // CELL, 1))
    sums = cell_sums(first, second)
    assert np.allclose(sums, np.add.reduceat(first * second, starts, axis=1))
    expected = [np.interp(np.arange(samples), starts + (CELL - 1) / 2, row) for row in sums]
    assert np.allclose(by_sample(sums, samples), expected, atol=1e-5)
