import numpy as np
import pytest

import seisproc
from seisproc.synth.models import make
from seisproc.synth.parts import ricker
from tests import sgy
from tests.helpers import noise, refusal, report, snr
from tests.records import DT, kept, layers

CMP = make("cmp")
SHOT = make("shot")


@pytest.mark.parametrize(
    ("options", "published"),
    [
        ({"method": "plain", "window": 3}, -4.9),
        ({"method": "plain", "window": 11}, -0.9),
        ({"method": "radial", "window": 11, "velocity": 2000}, 1.11),
    ],
)
def test_table_5_1_of_the_thesis(options, published):
    output = seisproc.rtfpf(CMP.data, CMP.dt, offsets=CMP.offsets, iterations=4, **options)
    assert snr(CMP.clean, output) == pytest.approx(published, abs=0.5)


def test_steered_lifts_the_thesis_gather_with_no_options():
    assert snr(CMP.clean, seisproc.rtfpf(CMP.data, CMP.dt)) > 13


@pytest.mark.parametrize("model", ["straight", "folded"])
def test_faults_crossings_and_dead_traces_do_no_harm(model):
    made = make(model)
    alive = np.arange(128)[:, None] % 11 != 4
    assert snr(made.clean * alive, seisproc.rtfpf(made.clean * alive, made.dt)) > 25
    assert snr(made.clean * alive, seisproc.rtfpf(made.data * alive, made.dt)) > 10


def test_the_window_grows_with_the_noise():
    windows = [
        report("rtfpf", sgy.write("in.sgy", make("folded", snr=level).data), "out.sgy")["window"]
        for level in (30, 0)
    ]
    assert windows[0] < windows[1]


@pytest.mark.parametrize(
    "options", [{"method": "radial", "velocity": 1000}, {"method": "radial"}, {"method": "fan"}]
)
def test_events_along_the_lines_survive_a_long_window_on_both_sides(options):
    offsets = 4.0 * np.arange(-40, 41)
    event = ricker(np.arange(300) * 0.002 - np.abs(offsets)[:, None] / 1000, 25)
    along = seisproc.rtfpf(event, 0.002, offsets=offsets, window=15, **options)
    down = seisproc.rtfpf(event, 0.002, method="plain", window=15)
    away = np.abs(offsets) > 80
    assert snr(event[away], along[away]) > snr(event[away], down[away]) + 8


@pytest.mark.parametrize(
    "rows",
    [np.arange(96), np.arange(50, 96), np.arange(0, 96, 3), np.flatnonzero(noise(96) > -0.6)],
    ids=["split", "end-on", "aliased", "irregular"],
)
@pytest.mark.parametrize("with_offsets", [True, False])
def test_ground_roll(rows, with_offsets):
    offsets = SHOT.offsets[rows] if with_offsets else None
    output = seisproc.rtfpf(SHOT.data[rows], SHOT.dt, ground_roll=True, offsets=offsets)
    assert snr(SHOT.clean[rows], output) > 10


def test_outside_the_cone_the_reflections_stay_and_the_report_gives_the_cone():
    sgy.write("in.sgy", SHOT.data, offset=SHOT.offsets)
    figures = report("rtfpf", "in.sgy", "out.sgy", "--ground-roll")
    assert 500 < figures["velocity"] < 1200 and figures["apex_trace"] in (48, 49)
    outside = np.arange(800) * 0.002 < np.abs(SHOT.offsets)[:, None] / 1600
    before, after = (snr(SHOT.clean[outside], x[outside]) for x in (SHOT.data, sgy.read("out.sgy")))
    assert after > before


def test_a_gather_with_no_cone_is_left_alone():
    data = make("folded").data.astype("f4")
    with pytest.warns(UserWarning, match="nothing was removed"):
        assert np.array_equal(seisproc.rtfpf(data, 0.002, ground_roll=True), data)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["rtfpf", "--method", "radial", "--velocity", 2000], "--dx"),
        (["fkfilter", "--velocity", 2000], "--dx"),
        (["rtfpf", "--window", 8], "odd"),
        (["rtfpf", "--window", 1001], "from 3 to 101"),
        (["rtfpf", "--method", "plain", "--window", 61], "60 samples"),
        (["rtfpf", "--velocity", 2000], "no effect"),
        (["rtfpf", "--method", "plain", "--ground-roll"], "no effect"),
        (["rtfpf", "--method", "radial", "--velocity", 1, "--dx", 25], "range"),
    ],
)
def test_usage_errors(words, cause):
    status, message = refusal(*words, sgy.write("in.sgy", noise(12, 60)), "out.sgy")
    assert status == 2 and cause in message


def test_radial_ends_though_some_offsets_are_wild():
    offsets = np.append(10.0 * np.arange(20), [2e9, 2e9 + 10, 2e9 + 20])
    output = seisproc.rtfpf(
        np.ones((23, 60)), 0.002, method="radial", velocity=1500, offsets=offsets
    )
    assert np.allclose(output, 1)


def test_a_given_window_is_obeyed_on_clean_layers_and_still_stops_at_a_fault():
    rows = np.arange(96)[:, None]
    smooth = layers(0.02 * (rows > 60))
    ripple = 0.05 * np.sin(2 * np.pi * rows / 6) * smooth
    chosen, given = (seisproc.rtfpf(smooth + ripple, DT, window=x) for x in (None, 15))
    assert kept(ripple, chosen - smooth) > 0.8 and abs(kept(ripple, given - smooth)) < 0.2
    assert snr(smooth[57:65], given[57:65]) > 15
