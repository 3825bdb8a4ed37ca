"""Cropping and resampling."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from seisproc.methods.convert.axis import TimeAxisChange
from seisproc.methods.convert.options import ConvertOptions
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from tests import sgy
from tests.helpers import listing, noise, refusal, run, snr

REVISION_1 = {3501: ("B", 1)}


def tone(hz, times):
    return np.sin(2 * np.pi * hz * times + 0.7)


@pytest.mark.parametrize("code", [1, 3, 5, 7])
def test_a_crop_keeps_both_ends_and_every_other_byte(code):
    data = np.rint(100 * noise(3, 100))
    sgy.write("in.sgy", data, code=code, delrt=-20)
    run("convert", "in.sgy", "out.sgy", "--times", "40,100")
    assert Path("out.sgy").read_bytes() == sgy.build(data[:, 30:61], code=code, delrt=40)


def test_traces_with_different_delays_are_cropped_in_true_time():
    delays = np.array([0, 10, 60, 400])
    sgy.write("in.sgy", 1 + delays[:, None] + 2.0 * np.arange(30), delrt=delays)
    run("convert", "in.sgy", "out.sgy", "--times", "50,70")
    times = np.arange(50, 71, 2)
    recorded = (times >= delays[:, None]) & (times <= delays[:, None] + 58)
    assert np.array_equal(sgy.read("out.sgy"), recorded * (1 + times))
    assert sgy.column("out.sgy", "delrt") == [50] * 4


def test_a_fractional_start_takes_a_time_scalar_or_else_begins_earlier():
    data = np.arange(1.0, 201)[None]
    sgy.write("in.sgy", data, 0.00025, binary=REVISION_1, mute=7)
    run("convert", "in.sgy", "out.sgy", "--times", "10.5,20")
    stored = [sgy.column("out.sgy", key)[0] for key in ("delrt", "mute", "sctrh")]
    assert stored == [105, 70, -10] and np.array_equal(sgy.read("out.sgy"), data[:, 42:81])
    assert "begin at 10 ms" in run("convert", "in.sgy", "out.su", "--times", "10.5,20").stderr
    assert sgy.column("out.su", "delrt") == [10]
    assert np.array_equal(sgy.read("out.su"), data[:, 40:81])


def test_a_window_beyond_the_data_is_cut_to_them():
    sgy.write("in.sgy", noise(2, 50))
    assert "from 0 to 98 ms" in run("convert", "in.sgy", "out.sgy", "--times", "-10,500").stderr
    assert Path("out.sgy").read_bytes() == Path("in.sgy").read_bytes()


@pytest.mark.parametrize(("old", "new"), [(1, 4), (2, 3), (0.066, 0.25), (4, 1), (4, 2.5)])
def test_a_tone_in_the_band_is_kept_and_none_aliases(old, new):
    nyquist = 500 / max(old, new)
    times = np.arange(2000) * old / 1e3
    above = tone(1.01 * nyquist, times) if new > old else 0
    sgy.write("in.sgy", [tone(0.79 * nyquist, times) + above], old / 1e3)
    run("convert", "in.sgy", "out.sgy", "--resample", new)
    result = sgy.read("out.sgy")[0]
    assert len(result) == int(1999 * old / new) + 1
    assert sgy.column("out.sgy", "dt") == [round(1e3 * new)]
    expected = tone(0.79 * nyquist, np.arange(len(result)) * new / 1e3)
    assert snr(expected[140:-140], result[140:-140]) > 90


def test_a_cropped_window_is_resampled_with_the_data_beyond_it():
    sgy.write("in.sgy", [tone(30, np.arange(1000) / 1e3)], 0.001)
    run("convert", "in.sgy", "out.sgy", "--times", "301,601", "--resample", 4)
    assert snr(tone(30, np.arange(301, 602, 4) / 1e3), sgy.read("out.sgy")[0]) > 90
    assert sgy.column("out.sgy", "delrt") == [301]


def test_resampling_keeps_mutes_spreads_a_lone_spike_and_makes_floats_of_integers():
    data = np.full((2, 600), 1000)
    data[0, :101] = data[1] = 0
    data[1, 301] = 1000
    sgy.write("in.sgy", data, 0.001, code=3, trwf=1)
    run("convert", "in.sgy", "out.sgy", "--resample", 2)
    muted, spike = sgy.read("out.sgy")
    assert not muted[:51].any() and np.allclose(muted[90:], 500, rtol=1e-4)
    assert spike.sum() == pytest.approx(250, rel=1e-4) and sgy.column("out.sgy", "trwf") == [0, 0]


def test_an_interval_of_no_whole_microseconds_is_stated_in_revision_2():
    sgy.write("in.sgy", noise(2, 50), 0.000125)
    run("convert", "in.sgy", "out.sgy", "--resample", 0.0625)
    run("convert", "out.sgy", "back.sgy", "--resample", 0.125)
    fine, back = (open_file(name, Overrides()) for name in ("out.sgy", "back.sgy"))
    assert (fine.layout.dt, back.layout.dt, back.layout.warnings) == (6.25e-5, 1.25e-4, ())
    assert np.allclose(fine.samples_of(0, 2)[:, ::2], noise(2, 50), atol=1e-4)


def test_the_change_can_be_sent_to_a_worker():
    layout = open_file(sgy.write("in.sgy", noise(2, 50)), Overrides()).layout
    change = TimeAxisChange.of(ConvertOptions((0.01, 0.05)), layout, np.zeros(1), "in.sgy", False)
    sent = pickle.loads(pickle.dumps(change))
    assert np.array_equal(sent.samples(noise(2, 50), np.zeros(2)), noise(2, 50)[:, 5:26])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--times 200,300", "misses the data, which run from 0 to 98 ms"),
        ("--times 0.01,0.08", "times are in ms"),
        ("--resample 0.004", "give the new interval in ms"),
        ("--resample 4000", "times are in ms"),
    ],
)
def test_times_that_do_not_fit_are_refused(options, words):
    status, message = refusal(
        "convert", sgy.write("in.sgy", noise(2, 50)), "a.su", *options.split()
    )
    assert status == 2 and words in message and listing() == ["in.sgy"]
