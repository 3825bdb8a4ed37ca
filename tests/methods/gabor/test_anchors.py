"""Q and the source along a line and over a cube."""

import numpy as np
import pytest

import seisproc
from seisproc.synth.cube import cube
from seisproc.synth.earths import Earth
from seisproc.transforms.regression import LocalLinear
from tests.helpers import noise, snr
from tests.methods.gabor.models import (
    decon,
    made,
)


def shots_and_delays(earths, *options):
    """(the report, each shot's late error in time, in ms)."""
    models = [made(earth, seed, 16, 500, snr=20) for seed, earth in enumerate(earths)]
    records = np.repeat(np.arange(len(models)) + 1, 16)
    output, figures = decon(np.vstack([x.data for x in models]), *options, fldr=records)
    pair = (np.fft.rfft(x[:, 250:]) for x in (output, np.vstack([x.clean for x in models])))
    cross = (next(pair) * next(pair).conj())[:, 5:20].reshape(len(models), -1).sum(axis=1)
    return figures, 1e3 * np.angle(cross) / (2 * np.pi * 25)


def test_the_shots_of_a_line_keep_in_step():
    shared, own = (shots_and_delays([Earth()] * 6, *x)[1] for x in ([], ["--per-gather"]))
    assert shared.std() < 0.7 * own.std()


def test_q_may_drift_along_a_line():
    earths = [Earth(q=((0, 1 / x),)) for x in np.linspace(1 / 40, 1 / 120, 6)]
    assert shots_and_delays(earths)[0]["q_range"] == pytest.approx([43, 103], rel=0.25)


def test_two_unlike_records_keep_their_own_q():
    low, high = shots_and_delays([Earth(q=((0, 30),)), Earth(q=((0, 200),))])[0]["q_range"]
    assert high > 2.5 * low


def test_no_line_of_a_cube_stands_out(monkeypatch):
    data = cube(np.random.default_rng(0), 36, 36, 100, snr=15).data
    whole = seisproc.gabor_decon(data, 0.004)
    monkeypatch.setattr("seisproc.methods.base.Method.cube_samples", 1)  # tiles of 24 by 24
    output = seisproc.gabor_decon(data, 0.004)
    assert snr(output, seisproc.gabor_decon(data.swapaxes(0, 1), 0.004).swapaxes(0, 1)) > 28
    for axis in 0, 1:
        steps = [(np.diff(x, axis=axis) ** 2).sum(axis=(1 - axis, 2)) for x in (output, whole)]
        assert np.abs(np.diff(np.log(steps[0] / steps[1]))).max() < 0.1


def test_the_trend_follows_a_plane_past_an_outlier_and_averages_luck():
    places = np.indices((4, 4)).reshape(2, -1).T * 10.0
    plane, place = places @ [[0.1], [-0.2]], np.array([13.0, 17.0])
    spoilt = plane + 0.02 * noise(16, 1) + 30 * (np.arange(16) == 5)[:, None]
    weights = LocalLinear.fitted(places, spoilt, 0.02).weights(place)
    assert weights @ spoilt == pytest.approx([-2.1], abs=0.15)
    assert LocalLinear.fitted(places, noise(16, 20), 1).weights(place).max() < 0.08
