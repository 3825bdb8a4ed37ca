"""The Hampel identifier finds what stands out, and nothing on a trend or a step."""

import numpy as np
import pytest
from scipy import stats

from seisproc.qc.outliers import THRESHOLD, _repeated_median_line, deviations
from tests.helpers import noise


def outliers(values, least=1.0, local=True):
    return np.flatnonzero(
        np.abs(deviations(values, least, local=local).scores) > THRESHOLD
    ).tolist()


def test_the_line_is_siegels():
    values = noise(15) + np.arange(15)
    slope, intercept = stats.siegelslopes(values)
    assert np.allclose(_repeated_median_line(values), intercept + slope * np.arange(15))


def test_normal_values_score_as_their_standard_deviations():
    values = 7 + 3 * noise(5000)
    assert np.allclose(deviations(values, 0, local=False).scores, (values - 7) / 3, atol=0.15)


@pytest.mark.parametrize("count", [8, 21, 22, 200])
def test_on_a_trend_only_the_outliers_stand_out_even_at_the_ends(count):
    values = 2.0 * np.arange(count) + 0.1 * noise(count)
    assert outliers(values) == []
    values[[0, count // 2]] += -30, 60
    assert outliers(values) == [0, count // 2]


def test_a_step_and_a_slow_swell_are_no_outliers():
    along = np.arange(120)
    assert outliers(20.0 * (along > 80) + 0.1 * noise(120)) == []
    assert outliers(10 * np.sin(along / 10) + 0.1 * noise(120), least=6) == []


def test_a_long_run_hides_among_its_neighbours_but_not_in_the_line():
    values = 0.1 * noise(100)
    values[40:60] += 5
    assert outliers(values) == [] and outliers(values, local=False) == list(range(40, 60))


def test_a_steady_attribute_needs_a_difference_that_matters():
    assert outliers(np.array([1, 1, np.nan, 1.9, 1, 2.1, 1])) == [5]
    assert outliers(np.array([1, np.nan, 100])) == []
