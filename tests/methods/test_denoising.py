"""`surelet` and `rtfpf` on raw records: erratic noise, arrivals, edges and true amplitudes."""

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

import seisproc
from seisproc.estimators.first_breaks import find_arrivals
from seisproc.synth.models import make
from seisproc.synth.parts import at_snr, ricker
from tests import sgy
from tests.helpers import noise, refusal, snr
from tests.records import BOTH, DT, ROWS, TIMES, in_band, kept, layers, raw_shot


@BOTH
def test_erratic_noise_is_taken_out_unless_it_is_to_be_kept(function):
    made = make("folded", traces=64, noise="erratic", snr=-10)
    assert snr(made.clean, function(made.data, made.dt)) > 10
    assert snr(made.clean, function(made.data, made.dt, keep_erratic=True)) < 0


@BOTH
def test_every_first_arrival_stays_and_nothing_appears_before_it(function):
    first, reflections, added = raw_shot()
    data = first + reflections + added
    output = function(data, DT)
    assert kept(first, output - reflections, 1) == pytest.approx(1, abs=0.06)
    ahead = (first != 0).argmax(axis=1)[:, None] - np.arange(500)
    before, after = ((x**2 * ((ahead > 0) & (ahead < 25))).sum(axis=1) for x in (data, output))
    assert (after < 2 * before).all()


@BOTH
def test_a_narrow_bright_spot_stays(function):
    spot = 12 * ricker(TIMES - 1, 22) * (np.abs(ROWS - 24) <= 2)
    output = function(layers() + spot + 0.2 * in_band(), DT)
    assert kept(spot, output - layers()) == pytest.approx(1, abs=0.07)


@BOTH
def test_amplitude_with_offset_and_a_diffractions_tails_survive_at_10_db(function):
    offsets = np.arange(96)[:, None]
    wavelet = ricker(TIMES - np.hypot(0.5, 0.004 * offsets), 25)
    amplitudes = 1 - 2 * (offsets / 95) ** 2  # through zero, to the opposite polarity
    away = np.abs(offsets - 48)
    diffraction = ricker(TIMES - np.hypot(1.1, 0.018 * away), 25) / np.sqrt(1 + away / 6)
    clean = amplitudes * wavelet + diffraction
    output = function(clean + at_snr(clean, noise(96, 500), 10), DT)
    errors = kept(wavelet, output, 1) - amplitudes[:, 0]
    assert np.abs(errors).max() < 0.05
    for tail in np.s_[:16], np.s_[80:]:
        assert kept(diffraction[tail], output[tail]) == pytest.approx(1, abs=0.05)


@BOTH
def test_noise_keeps_its_look_on_a_raw_record_but_not_on_a_gained_one(function):
    def neighbours(data, **options):
        done = seisproc.with_report(function, data, DT, **options)
        late = done.output[:, 300:] / np.sqrt(uniform_filter1d(done.output**2, 60))[:, 300:]
        return np.mean(late[1:] * late[:-1]), done.report.get("max_attenuation_db")

    raw = in_band() + 30 * layers() * np.exp(-8 * TIMES)
    (natural, limit) = neighbours(raw)
    (wormy, _) = neighbours(raw, max_attenuation=200)
    assert limit == 12 and natural < 0.4 and natural < 0.6 * wormy
    assert neighbours(in_band() + layers())[1] is None


def test_keep_erratic_needs_a_method_that_takes_it_out():
    sgy.write("in.sgy", layers())
    status, message = refusal("rtfpf", "in.sgy", "out.sgy", "--ground-roll", "--keep-erratic")
    assert status == 2 and "no effect with --ground-roll" in message


def test_the_source_is_found_on_a_spread_too_short_for_much_moveout():
    away = np.abs(ROWS - 13.4) + 0.5
    lag = TIMES - 0.002 * away
    data = 300 / away**1.5 * np.sin(2 * np.pi * 20 * lag) * np.exp(-lag / 0.04) * (lag > 0)
    data = (data + 0.01 * in_band()).astype("f4")
    assert find_arrivals(data, 12).apex in (13, 14)
    assert kept(data, seisproc.surelet(data, DT), 1)[10:17] == pytest.approx(1, abs=0.03)
