"""The measures of field records give the known answer for filters whose effect is known."""

import numpy as np
import pytest

from benchmarks.figures import groundroll, harm, hum
from benchmarks.figures.records import Record
from seisproc.synth.models import make


@pytest.fixture(scope="module")
def shot():
    made = make("land", traces=40, samples=1200)
    return Record(made.data, made.dt)


def halved(data, dt, **_):
    return data / 2


def muted_until_a_second(data, dt, **_):
    return data * (np.arange(data.shape[1]) * dt > 1)


def test_the_source_is_found(shot):
    assert harm.source_distances(shot).argmin() in range(18, 22)


def test_a_gain_keeps_its_share_of_everything(shot):
    assert harm.summary([shot], halved) == [50, 50, 50]
    assert groundroll.shallow_reflection_kept(shot, halved) == pytest.approx(50)
    assert groundroll.late_energy_fall(shot, halved) == pytest.approx(20 * np.log10(2))


def test_a_mute_takes_only_what_is_early(shot):
    assert harm.summary([shot], muted_until_a_second) == [100, 100, 0]
    assert groundroll.shallow_reflection_kept(shot, muted_until_a_second) == pytest.approx(0)


def test_a_line_stands_out_of_white_noise_by_its_power():
    dt = 0.004
    noise = np.random.default_rng(0).standard_normal((200, 3000))
    tone = np.cos(2 * np.pi * 50 * dt * np.arange(3000))
    # The tone has a power of ½ within 1 Hz, and the noise a power of 1 over 125 Hz.
    expected = 10 * np.log10(1 + 125 / 2)
    assert np.median(hum.line_heights(noise, dt, 50)) == pytest.approx(0, abs=0.7)
    assert np.median(hum.line_heights(noise + tone, dt, 50)) == pytest.approx(expected, abs=0.7)
