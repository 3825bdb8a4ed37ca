"""Velocities and statics are found blind, on gathers whose own are known."""

from pathlib import Path

import numpy as np
import pytest

from seisproc.engine.cmps import InputCmps
from seisproc.engine.line import analyse_line
from seisproc.engine.source import Source
from seisproc.estimators.moveout.gathers import CmpGathers
from seisproc.estimators.moveout.velocities import _evidence_of_primaries, scan
from seisproc.geometry.places import INFO
from seisproc.geometry.stations import find_stations
from seisproc.parameters.reading import Reading
from seisproc.segy.reader import FileReader
from seisproc.synth.parts import ricker
from tests import lines, sgy
from tests.helpers import noise

TIMES = np.linspace(0.2, 0.7, 6)


def analysed(name):
    return analyse_line(InputCmps(Source(name, Reading())), None)


def velocities(line, cdp, times):
    return 1 / line.moveout.velocities.slowness_at(np.array([cdp]), times)[0]


def by_cmp_removed(values):
    """What is common to a CMP cannot be told from structure."""
    cdps = lines.headers()["cdp"]
    return values - (np.bincount(cdps, values) / np.maximum(np.bincount(cdps), 1))[cdps]


@pytest.mark.parametrize(("unit", "coordinates"), [(1, 1), (100, 0)])
def test_velocities_and_statics_in_any_unit_and_with_no_coordinates(unit, coordinates):
    given = lines.headers()
    places = {key: coordinates * given[key] for key in ("sx", "gx")}
    line = analysed(lines.write(offset=unit * given["offset"], **places))
    true = lines.LINE.velocity(lines.LINE.midpoints(np.array(45)), TIMES)
    assert np.median(np.abs(velocities(line, 45, TIMES) / (unit * true) - 1)) < 0.04
    info = next(Source("in.sgy", Reading()).traces()).info
    error = by_cmp_removed(line.moveout.statics(info) - lines.statics())
    assert error.std() < 0.35 * by_cmp_removed(lines.statics()).std()


@pytest.mark.parametrize("sign", [1, -1])
def test_statics_in_the_headers_are_honoured_with_either_sign_less_what_is_applied(sign):
    shifts = np.random.default_rng(0).integers(-15, 16, len(lines.noisy()))  # no station's
    data = np.array([np.roll(x, n) for x, n in zip(lines.noisy(), shifts, strict=True)])
    line = analysed(lines.write(data=data, sstat=-2 * sign * shifts + 4, gstat=99, tstat=103))
    assert line.moveout.header_sign == sign
    info = next(Source("in.sgy", Reading()).traces()).info
    error = by_cmp_removed(line.moveout.statics(info) - lines.statics() - 0.002 * shifts)
    assert error.std() < 0.002


def cmp_gather(events, offsets):
    times = 0.004 * np.arange(600)
    arrivals = (np.hypot(apex, offsets / speed)[:, None] for apex, speed, _ in events)
    data = sum(
        size * ricker(times - at, 25) for at, (*_, size) in zip(arrivals, events, strict=True)
    )
    return sgy.write("in.sgy", data + 0.05 * noise(*data.shape), 0.004, cdp=7, offset=offsets)


def test_primaries_are_picked_beside_stronger_multiples():
    apexes = np.arange(0.5, 2.3, 0.13)
    primaries = [(apex, 1300 + 500 * apex, 0.2) for apex in apexes]
    multiples = [(0.4 * n, 1500, (-0.8) ** n) for n in range(1, 6)]
    line = analysed(cmp_gather(primaries + multiples, 100 + 50 * np.arange(48)))
    assert velocities(line, 7, apexes[3:]) == pytest.approx(1300 + 500 * apexes[3:], rel=0.03)


def test_flat_gathers_are_seen_to_be_so_though_their_multiples_curve():
    events = [(apex, np.inf, 0.5) for apex in np.arange(0.5, 2.3, 0.2)] + [(1.8, 3000, 1)]
    line = analysed(cmp_gather(events, 100 + 50 * np.arange(48)))
    assert line.moveout.velocities.is_flat and line.figures()["velocities"] == "already flat"


def test_a_short_spread_is_not_flat_though_its_deep_reflections_are():
    events = [(apex, 2000, 0.5) for apex in np.arange(0.3, 2.3, 0.13)]
    line = analysed(cmp_gather(events, 10 + 5 * np.arange(48)))
    assert velocities(line, 7, np.array([0.3])) == pytest.approx(2000, rel=0.1)


def test_true_velocities_are_taken_where_the_spread_is_too_short_to_show_them():
    events = [(apex, 2000, 0.5) for apex in np.arange(0.8, 2.3, 0.13)]
    name = cmp_gather(events, 5 + 2 * np.arange(48))
    assert analysed(name).moveout.velocities.is_flat
    Path("v.csv").write_text("time_ms,velocity\n0,2000\n2000,2000\n")
    line = analyse_line(InputCmps(Source(name, Reading())), "v.csv")
    assert velocities(line, 7, TIMES) == pytest.approx(2000)


def test_a_ripple_on_a_broad_peak_does_not_draw_the_picks_to_infinity():
    slowness = np.arange(40) / 20_000
    panel = np.where(slowness < 8e-4, 80 + 20 * np.exp(-(((slowness - 5e-4) / 2e-4) ** 2)), 1.0)
    panel[0] += 1
    evidence = _evidence_of_primaries(panel[None])[0]
    assert slowness[evidence.argmax()] == 5e-4


def test_a_shot_with_wild_offsets_does_not_spoil_the_rest():
    given = lines.headers()
    line = analysed(lines.write(offset=given["offset"] + 500_000 * (given["fldr"] == 2)))
    true = lines.LINE.velocity(lines.LINE.midpoints(np.array(45)), TIMES)
    assert np.median(np.abs(velocities(line, 45, TIMES) / true - 1)) < 0.04


def test_only_the_start_of_a_very_long_record_is_scanned(monkeypatch):
    monkeypatch.setattr("seisproc.estimators.moveout.estimate._LONGEST_RECORD", 15)
    estimate = analysed(lines.write()).estimate
    assert estimate.semblance.times[-1] == pytest.approx(15 * estimate.period, rel=0.1)


def test_traces_longer_than_a_location_of_the_sample_are_still_read(monkeypatch):
    monkeypatch.setattr("seisproc.engine.cmps.WHOLE_SAMPLES", 0)
    monkeypatch.setattr("seisproc.engine.cmps._SAMPLES", (lines.SAMPLES,) * 2)
    assert "fold of one" in analysed(lines.write()).obstacle


def test_the_search_for_fold_reads_no_trace_twice(monkeypatch):
    monkeypatch.setattr("seisproc.engine.cmps.WHOLE_SAMPLES", 0)
    monkeypatch.setattr("seisproc.engine.cmps._SAMPLES", (90 * lines.SAMPLES,) * 2)
    monkeypatch.setattr("seisproc.engine.cmps._PAGE", 100)
    source = Source(lines.write(cdp=np.arange(512) + 1), Reading())
    chunks = FileReader.chunks
    read = []
    monkeypatch.setattr(FileReader, "chunks", lambda *x: read.extend(range(*x[1:3])) or chunks(*x))
    info = InputCmps(source).cmp_sample(0).traces.info
    assert sorted(read) == list(range(512))
    assert np.array_equal(info["cdp"], info["number"]) and 80 < len(info) <= 90


def test_a_short_record_whose_spectrum_is_all_ground_roll_is_still_scanned():
    offsets = 4 + 2 * np.arange(24)
    times = 0.00025 * np.arange(520)
    apexes = np.array([0.05, 0.07, 0.09, 0.11])
    data = sum(ricker(times - np.hypot(apex, offsets / 1400)[:, None], 130) for apex in apexes)
    data += 30 * ricker(times - 0.04 - offsets[:, None] / 400, 18) + 0.1 * noise(24, 520)
    line = analysed(sgy.write("in.sgy", data, 0.00025, cdp=7, offset=offsets))
    assert velocities(line, 7, apexes[1:]) == pytest.approx(1400, rel=0.1)


def test_dead_traces_do_not_lower_the_reported_statics():
    alone = analysed(lines.write()).figures()["residual_statics_rms_ms"]
    rows = np.repeat(np.arange(512), 2)
    fields = {key: values[rows] for key, values in lines.headers().items()}
    data = lines.noisy()[rows] * (np.arange(1024) % 2)[:, None]
    line = analysed(sgy.write("in.sgy", data, **fields))
    assert line.figures()["residual_statics_rms_ms"] == alone


def test_noise_has_no_moveout():
    line = analysed(lines.write(data=noise(*lines.noisy().shape)))
    assert line.moveout is None and "no reflections" in line.obstacle


def test_dead_traces_are_not_said_to_lack_fold():
    assert "are dead" in analysed(lines.write(data=0 * lines.noisy())).obstacle


def test_the_score_is_the_sum_over_pairs_of_traces():
    info = np.zeros(7, INFO)
    info["cdp"], info["offset"] = [1, 1, 1, 2, 2, 2, 2], [10, 50, 90, 20, 40, 70, 100]
    data = noise(7, 120).astype("f4")
    found = scan(CmpGathers(data, data != 0, 1.0, info), [slice(0, 7)], 12.0, np.zeros(7))
    trial, row = 2, 6
    total = pairs = 0
    for time in found.times[row] + 3 * np.arange(-4, 4):
        arrivals = np.hypot(time, info["offset"] * found.slowness[trial])
        values = data[np.arange(7), np.rint(arrivals).astype(int)]
        same = (info["cdp"][:, None] == info["cdp"]) & ~np.eye(7, dtype=bool)
        total += (np.outer(values, values) * same).sum()
        pairs += same.sum()
    assert found.scores[0, row, trial] == pytest.approx(total / np.sqrt(2 * pairs), abs=1e-4)


def test_receivers_follow_from_cmp_numbers_and_offsets():
    info = next(Source(lines.write(sx=0, gx=0), Reading()).traces()).info
    sources, receivers = (each.numbers for each in find_stations(info))
    assert np.array_equal(sources + 1, lines.headers()["fldr"])
    assert np.array_equal(30 * receivers, lines.headers()["gx"])
