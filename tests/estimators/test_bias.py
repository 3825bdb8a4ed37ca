import numpy as np
import pytest
from scipy import signal

from seisproc.estimators.bias import dc_bias, is_envelope, without_biased_mutes
from tests.helpers import noise
from tests.sampled import everywhere, in_band


def test_the_bias_is_that_of_the_quiet_parts_and_not_the_mean():
    data = 0.01 * noise(4, 1000) + 3
    data[:, 200:260] += 500 * np.hanning(60)  # a loud, one-sided arrival
    found = dc_bias(data.astype("f4"), everywhere(data))
    assert found.values == pytest.approx(3, abs=0.003) and found.chance.max() < 0.01


def test_a_short_quiet_start_decides_the_bias_but_a_clipped_peak_does_not():
    slow = 100 * in_band(0.004, 1000, (0.3, 0.6, 3, 6))
    quiet = slow * (np.arange(1000) > 70) + 1e-3 * noise(16, 1000).astype("f4") + 2
    assert dc_bias(quiet, everywhere(quiet)).values == pytest.approx(2, abs=0.01)
    clipped = in_band(0.004, 1000)
    clipped[:, 100:160] = 8
    assert np.abs(dc_bias(clipped, everywhere(clipped)).values).max() < 0.1


def test_the_mean_of_noise_is_known_for_chance():
    data = noise(200, 1000).astype("f4")
    assert dc_bias(data, everywhere(data)).chance.mean() > 0.9


def test_a_short_trace_loses_a_clear_bias_only():
    data = noise(200, 100).astype("f4")
    assert np.abs(dc_bias(data, everywhere(data)).values).mean() < 0.01  # the mean's is 0.08
    assert dc_bias(data + 5, everywhere(data)).values.mean() == pytest.approx(5, abs=0.02)


def test_a_biased_mute_is_found_and_a_clipped_start_is_not():
    data = noise(3, 100)
    data[0, :30] = 0.1
    data[1, -20:] = -0.2
    data[2, :30] = 9
    live = without_biased_mutes(data, everywhere(data))
    assert (~live).sum(axis=1).tolist() == [30, 20, 0] and not live[0, :30].any()


def test_an_envelope_is_told_from_a_large_bias():
    data = in_band(0.004, 500)
    assert is_envelope(np.abs(signal.hilbert(data)), everywhere(data))
    assert not any(is_envelope(data + bias, everywhere(data)) for bias in (0, 3, 4.5, 5, 50))
