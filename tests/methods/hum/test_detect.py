"""Which peaks `humfilter` takes for hum, and which it does not."""

import numpy as np
import pytest

import seisproc
from seisproc.methods.hum.detect import LineDetector
from seisproc.synth.parts import filtered
from tests import sgy
from tests.helpers import noise, report, snr
from tests.methods.hum.models import DT, FINE_DT, layers, series

QUIET = (layers(24, 2000, FINE_DT) + 0.02 * noise(24, 2000, seed=1)).astype("f4")


def with_series(hz, orders, data=QUIET, seed=0):
    return (data + 0.3 * series(hz, orders, data.shape, FINE_DT, seed)).astype("f4")


def listed(data, dt=FINE_DT):
    return report("humfilter", sgy.write("in.sgy", data, dt), "out.sgy")["lines"]


@pytest.mark.parametrize("hz", [245, 147, 110, 75])
def test_the_multiples_of_a_machine_s_tone_are_not_mains(hz):
    data = with_series(hz, range(1, int(990 / hz) + 1))
    assert np.array_equal(seisproc.humfilter(data, FINE_DT), data)


def test_a_machine_s_tone_is_removed_when_it_is_named():
    assert snr(QUIET, seisproc.humfilter(with_series(245, (1, 2, 3)), FINE_DT, line_freq=245)) > 30


@pytest.mark.parametrize("orders", [(1, 3), (3,)])
def test_mains_is_found_beside_a_machine(orders):
    lines = listed(with_series(50, orders, with_series(245, (1, 2, 3, 4)), seed=1))
    found = [line["frequency_hz"] for line in lines if line["traces_affected"] > 12]
    assert found == pytest.approx([50 * k for k in orders], abs=0.1)


@pytest.mark.parametrize(
    ("hz", "orders"), [(50.1, (3,)), (60, (2, 4, 6)), (60, (6, 12)), (52.4, (3, 5, 7, 9))]
)
def test_hum_with_no_fundamental_is_found_and_its_heights_are_right(hz, orders):
    lines = [x for x in listed(with_series(hz, orders)) if x["traces_affected"] > 12]
    assert [line["harmonic"] for line in lines] == list(orders)
    assert all(x["height_before_db"] > 15 and x["height_after_db"] < 3 for x in lines)
    assert snr(QUIET, sgy.read("out.sgy")) > 25


@pytest.mark.parametrize("seed", range(2))
def test_a_band_edge_and_repeating_layers_are_not_hum(seed):
    edge = filtered(noise(40, 1000, seed=seed), DT, [5, 10, 59, 60], [0, 1, 1, 0])
    layers = filtered(noise(1, 1000, seed=seed), DT, [5, 40, 90], [0, 1, 0]) + 0.05 * noise(
        80, 1000
    )
    for data in edge.astype("f4"), layers.astype("f4"):
        assert np.array_equal(seisproc.humfilter(data, DT), data)


def test_one_faint_peak_far_from_the_mains_is_not_taken_for_hum():
    for seed in range(12):
        layers = 0.5 * noise(1, 75, seed=seed) + 0.6 * np.cos(
            2 * np.pi * 56.3 * 0.004 * np.arange(75)
        )
        data = (layers + noise(18, 75, seed=seed + 50)).astype(np.float32)
        spectrum = LineDetector(data, np.ones(data.shape, bool), 0.004)
        if 1 < spectrum.significance.max() < 2:
            assert np.array_equal(seisproc.humfilter(data, 0.004), data)
            return
    raise AssertionError("no seed gave a faint peak")


def test_the_skirt_of_a_tone_at_nyquist_is_no_line():
    times = np.arange(750) * 0.008
    data = filtered(noise(60, 750), 0.008, [2, 8, 30, 55, 62.5], [0, 1, 0.1, 1e-3, 1e-3])
    data = (data + 0.03 * noise(60, 1, seed=1) * np.cos(np.pi * np.arange(750))).astype("f4")
    assert np.array_equal(seisproc.humfilter(data, 0.008), data)
    hum = np.cos(2 * np.pi * (60 * times + noise(60, 1, seed=2)))
    assert snr(data, seisproc.humfilter(data + hum, 0.008)) > 25


def test_a_tone_beside_a_harmonic_is_rejected_once_its_frequency_is_fitted():
    data = with_series(151.5, (1,))
    assert np.array_equal(seisproc.humfilter(data, FINE_DT), data)
