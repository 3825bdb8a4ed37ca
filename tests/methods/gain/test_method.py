"""`gain`."""

import numpy as np
import pytest

import seisproc
from tests import sgy
from tests.helpers import noise, refusal, run

DATA = noise(12, 200).astype("f4")


def test_t_power_uses_each_traces_true_time_and_can_be_undone():
    delays = np.arange(12) * 30 - 60
    run("gain", sgy.write("in.sgy", DATA, delrt=delays), "out.sgy", "--t-power", 1.5)
    times = np.abs(delays[:, None] + 2 * np.arange(200)) / 1e3
    assert np.allclose(sgy.read("out.sgy"), DATA * times**1.5, rtol=1e-5, atol=0)
    run("gain", "out.sgy", "back.sgy", "--t-power", -1.5)
    assert np.allclose(sgy.read("back.sgy"), DATA * (times > 0), rtol=1e-5, atol=0)


@pytest.mark.parametrize("reach", [1, 10, 33, 500])
def test_agc_equals_brute_force_beside_mutes_and_after_a_huge_spike(reach):
    trace = 1e4 * DATA[0].astype(float)
    trace[:25], trace[40] = 0, 1e16
    live = trace[25:]
    windows = (live[max(at - reach, 0) : at + reach + 1] for at in range(len(live)))
    expected = live / [np.sqrt(np.mean(window**2)) for window in windows]
    found = seisproc.gain(trace, 0.002, agc=0.004 * reach)
    assert np.allclose(found[25:], expected, rtol=1e-5, atol=0) and not found[:25].any()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gain in.sgy o.sgy", "needs --t-power or --agc"),
        ("gain in.sgy o.sgy --agc 500 --t-power 2", "give one of them"),
        ("gain in.sgy o.sgy --agc 0.5", "no longer than a sample"),
        ("gain in.sgy o.sgy --agc 50 --plot-axis cdp", "without --plot"),
    ],
)
def test_refusals(words, message):
    sgy.write("in.sgy", DATA)
    status, said = refusal(*words.split())
    assert status == 2 and message in said
