"""`gabor-decon` on earths that are not one constant Q: layers, echoes and sweeps."""

from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.synth.earths import DT, EARTHS, Earth
from seisproc.synth.parts import filtered
from tests import sgy
from tests.helpers import noise, refusal, run, snr
from tests.methods.gabor.models import (
    decon,
    likeness,
    made,
    q_at,
    share_of_power,
)

PLAIN = made(Earth())


@pytest.mark.parametrize("name", EARTHS)
def test_every_earth_is_recovered_blind(name):
    model = made(EARTHS[name])
    output = seisproc.gabor_decon(model.data, DT, phase=EARTHS[name].phase)
    assert likeness(model.clean, output) > 0.78


def test_time_q_pairs_mean_the_same_in_the_shell_a_flow_and_python():
    data = PLAIN.data.astype(np.float32)
    output, figures = decon(data, "--q", "0:30,600:150")
    assert [q_at(figures, ms)["q"] for ms in (100, 1000)] == [30, 150]
    assert "--q 0:30,600:150" in figures["command"]
    assert snr(output, seisproc.gabor_decon(data, DT, q=[(0, 30), (0.6, 150)])) > 60
    Path("flow.toml").write_text('[[step]]\ncommand = "gabor-decon"\nq = [[0, 30], [600, 150]]\n')
    run("run", "flow.toml", "in.sgy", "--out-dir", "done", "--jobs", 1)
    assert snr(output, sgy.read("done/in.sgy")) > 60


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--q", "500:30,100:40"], "rise"),
        (["--q", "0:30,40"], "TIME:VALUE"),
        (["--q", "0:30,100:40", "--estimate", "constant-q"], "one --q"),
        (["--band", "300,400"], "Nyquist"),
        (["--band", "0.1,0.2"], "at least 1.43 Hz"),
    ],
)
def test_bad_settings_are_named(options, words):
    source = sgy.write("in.sgy", PLAIN.data)
    assert words in refusal("gabor-decon", source, "out.sgy", *options)[1]


def test_the_headers_choose_the_phase_and_the_report_says_how_far_events_moved():
    data, stack = PLAIN.data, {"fldr": 0, "tracf": 0, "cdp": np.arange(24) + 1}
    figures = decon(data, **stack)[1]
    assert (figures["phase"], figures["late_event_shift_ms"]) == ("zero", 0)
    assert decon(data, binary={3249: ("h", 2), 3235: ("h", 80)})[1]["phase"] == "vibroseis"
    figures = decon(data, "--phase", "minimum", **stack)[1]
    assert "--phase zero" in figures["warnings"][0]
    # The group delay of the true wavelet, in the middle of the second half and of the band.
    earth, hz = Earth(), np.fft.rfftfreq(2048, DT)
    turns = np.unwrap(np.angle(earth.source(hz))) + earth.dispersion(np.array([1.05]), hz)[0]
    delay = -1e3 * np.interp(figures["centre_before_hz"], hz, np.gradient(turns, 2 * np.pi * hz))
    assert figures["late_event_shift_ms"] == pytest.approx(-delay, abs=4)


def test_what_is_too_short_to_show_a_wavelet_is_left_alone():
    data = np.zeros((3, 100))
    data[:, 50] = 1
    assert np.array_equal(decon(data)[0], data)


def test_swell_is_not_lifted_and_a_band_is_kept_to():
    swell = filtered(noise(24, 700), DT, [0.3, 1, 3, 5], [0, 1, 1, 0])
    data = PLAIN.data + 0.5 * PLAIN.data.std() * swell / swell.std()
    output = seisproc.gabor_decon(data, DT)
    assert share_of_power(output, 0, 5) < 0.3 * share_of_power(data, 0, 5)
    assert likeness(PLAIN.clean, output) > 0.8
    assert share_of_power(seisproc.gabor_decon(data, DT, band=(15, 40)), 9, 46) > 0.999
