import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisproc.synth.parts import ricker
from seisproc.transforms.radial import Fan, Parallel, resample
from tests.helpers import noise, snr


@given(st.integers(2, 30), st.sampled_from([1, 2, 5, 0.5, 0.25]))
def test_parallel_lines_round_trip_exactly_on_their_lattice(traces, ratio):
    data = noise(traces, 9)
    lines = Parallel(4.0 * np.arange(traces) + 20, 4 / ratio)
    assert np.array_equal(lines.inverse(lines.forward(data)), data)


@pytest.mark.parametrize("exponent", [1, 4, np.inf])
def test_the_fan_round_trips_smooth_data(exponent):
    data = ricker(np.arange(200) - 120 - 0.3 * np.arange(40)[:, None], 0.03)
    fan = Fan(np.arange(40.0) - 10, np.arange(1, 201.0), exponent)
    assert len(fan.velocities) >= 240 and snr(data, fan.inverse(fan.forward(data))) > 30


def test_the_three_interpolations():
    values = np.array([[0.0], [1.0]])
    known = np.array([0.0, 1.0])
    found = [resample(values, known, np.array([0.25]), e)[0, 0] for e in (1, 4, np.inf)]
    assert found == pytest.approx([0.25, 1 / 82, 0])
