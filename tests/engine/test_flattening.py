"""Filters follow the moveout, and only what they remove is interpolated."""

from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.engine.flattening import Flattening
from seisproc.estimators.moveout.model import Moveout, VelocityField
from seisproc.geometry.gather import Gather
from seisproc.geometry.places import INFO
from seisproc.synth.parts import ricker
from seisproc.transforms.shifts import resampled
from tests import lines, sgy
from tests.helpers import noise, report, snr

DT, SPEED = 0.002, 2000.0
OFFSETS = np.sort(np.random.default_rng(0).uniform(0, 1500, 24))
APEXES = np.array([0.75, 0.9, 1.1])
MOVEOUT = Moveout(VelocityField(np.zeros(1), np.zeros(1), np.full((1, 1), 1 / SPEED)))


def reflections(delay=0.0, speed=SPEED):
    times = delay + DT * np.arange(800)
    return sum(ricker(times - np.hypot(x, OFFSETS / speed)[:, None], 30) for x in APEXES)


def gather_of(data, delay=0.0):
    info = np.zeros(24, INFO)
    info["offset"] = OFFSETS
    live, own = np.ones(data.shape, bool), np.ones(24, bool)
    return Gather(data.astype("f4"), DT, live, np.full(24, delay), np.arange(24), own, info=info)


@pytest.mark.parametrize("delay", [-0.1, 0.0, 0.3])
def test_reflections_become_flat_at_their_zero_offset_times(delay):
    flat = Flattening.of(gather_of(reflections(delay), delay), MOVEOUT).gather
    times = flat.delays[0] + DT * np.arange(flat.data.shape[1])
    for apex in APEXES:
        near = np.abs(times - apex) < 0.03
        assert times[near][flat.data[:, near].argmax(axis=1)] == pytest.approx(apex, abs=DT)


def test_what_is_left_alone_is_exact_and_what_is_removed_comes_off_whole():
    recorded = gather_of(reflections() + 0.1 * noise(24, 800))
    flattening = Flattening.of(recorded, MOVEOUT)
    assert np.array_equal(flattening.back(flattening.gather.data), recorded.data)
    assert flattening.back(0 * flattening.gather.data).std() < 0.08 * recorded.data.std()


def test_a_gather_that_is_flat_already_is_left_as_it_is():
    assert Flattening.of(gather_of(reflections(speed=np.inf)), MOVEOUT) is None


def test_an_array_follows_a_velocity_file_and_keeps_amplitude_against_offset():
    clean = reflections() * np.linspace(1, -0.6, 24)[:, None]
    data = clean + 0.1 * noise(24, 800)
    Path("v.par").write_text("vnmo=2000")
    plain, followed = (
        seisproc.surelet(data, DT, offsets=OFFSETS, moveout=x) for x in ("none", Path("v.par"))
    )
    assert snr(clean, followed) > snr(clean, plain) + 1
    for side in np.s_[:8], np.s_[-6:]:
        kept = [np.vdot(x[side], clean[side]) / (clean[side] ** 2).sum() for x in (plain, followed)]
        assert kept[1] > max(kept[0] - 0.02, 0.75)


def test_cmp_gathers_keep_their_reflections_and_first_arrivals_and_the_qc_is_the_same():
    rows = lines.by_cmp()
    rows = rows[np.isin(lines.headers()["cdp"][rows], range(40, 52))]
    name, clean = lines.write(rows=rows), lines.clean()[rows]
    found, errors = {}, {}
    for moveout in "none", "auto":
        words = "--gather-key", "cdp", "--moveout", moveout
        found[moveout] = report("surelet", name, "out.sgy", *words)
        errors[moveout] = snr(clean, sgy.read("out.sgy"))
    assert errors["auto"] > errors["none"] + 1
    arrivals = np.abs(clean) > 1.2 * np.abs(lines.LINE.stack(np.arange(1, 93))).max()
    assert arrivals.sum() > 50
    assert (
        np.vdot(sgy.read("out.sgy")[arrivals], clean[arrivals]) > 0.9 * (clean[arrivals] ** 2).sum()
    )
    assert found["auto"]["moveout"]["flattened_pct"] == 100 and "moveout" not in found["none"]
    assert found["auto"]["stack"]["coherence_in"] == found["none"]["stack"]["coherence_in"]


def test_a_loud_spike_does_not_ring_through_its_trace():
    spike = np.zeros((1, 800), "f4")
    spike[0, 100] = 1
    assert np.allclose(resampled(spike, np.arange(800.0)[None]), spike, atol=1e-5)
    assert np.abs(resampled(spike, np.arange(200, 700)[None] + 0.5)).max() < 1e-4


def test_unbiased_interpolation_keeps_a_tones_amplitude():
    times = np.random.default_rng(0).uniform(100, 700, (1, 5000))
    tone = np.cos(np.pi / 2 * np.arange(800, dtype="f4"))[None]
    true = np.cos(np.pi / 2 * times)
    plain, unbiased = (
        np.vdot(resampled(tone, times, 4, flag), true) / np.vdot(true, true)
        for flag in (False, True)
    )
    assert plain == pytest.approx(np.sinc(1 / 16) ** 2, abs=1e-3)
    assert unbiased == pytest.approx(1, abs=1e-3)
