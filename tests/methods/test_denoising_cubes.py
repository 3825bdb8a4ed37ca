"""The denoisers in three dimensions."""

import numpy as np
import pytest

import seisproc
from seisproc.methods.base import Method
from seisproc.synth.cube import Structure
from seisproc.synth.models import make
from tests.helpers import snr

DT = 0.004
SHAPE = 24, 28, 96
MODEL = make("cube", gathers=24, traces=28, samples=96, snr=3)
ALL = pytest.mark.parametrize("function", [seisproc.surelet, seisproc.rtfpf, seisproc.fxdecon])


def white(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype("f4")


def by_inline(function, data):
    return np.stack([function(line, DT) for line in data])


@ALL
def test_both_directions_beat_one_and_faults_stay_sharp(function):
    output = function(MODEL.data, DT)
    lines = by_inline(function, MODEL.data[::3])
    assert snr(MODEL.clean[::3], output[::3]) > snr(MODEL.clean[::3], lines) + 2.5
    fault = np.abs(Structure(*SHAPE).fault_distances()).min(axis=0) < 1.2
    least = 4.5 if function is seisproc.fxdecon else 7  # from about 3
    assert snr(MODEL.clean[fault], output[fault]) > least


@ALL
def test_tiles_agree_with_the_whole(function, monkeypatch):
    model = make("cube", gathers=16, traces=56, samples=64)
    whole = function(model.data, DT)
    monkeypatch.setattr(Method, "cube_samples", 1)
    tiled = function(model.data, DT)
    assert 19 < snr(whole, tiled) < 60
    errors = [((x - model.clean) ** 2).sum(axis=(0, 2)) for x in (tiled, whole)]
    assert (errors[0] / errors[1]).max() < 1.3


def test_holes_spikes_and_bad_traces_cost_little():
    i, x = np.indices(SHAPE[:2])
    kept = (np.hypot(i - 11, x - 15) < 14) & (white(*SHAPE[:2]) < 1.6)
    data = MODEL.data * kept[..., None]
    data[12, 14] += 30 * white(96)
    data[8, 9, 40] = 300
    data[15, 20, 50] = np.nan
    done = seisproc.with_report(seisproc.surelet, data, DT)
    assert not done.output[~kept].any()
    assert done.report["first_bad_traces"] == [12 * 28 + 14 + 1] and done.report["spikes"] == 1
    whole = seisproc.surelet(MODEL.data, DT)
    assert snr(MODEL.clean[kept], done.output[kept]) > snr(MODEL.clean[kept], whole[kept]) - 1


@ALL
def test_a_thin_cube_does_no_worse_than_its_lines(function):
    clean = MODEL.clean[:3]
    data = MODEL.data[:3]
    assert snr(clean, function(data, DT)) > snr(clean, by_inline(function, data)) - 0.01


@ALL
@pytest.mark.filterwarnings("ignore:Gathers with too few")
@pytest.mark.parametrize("shape", [(2, 2, 40), (5, 5, 3), (2, 9, 17), (6, 6, 20)])
def test_small_and_degenerate_cubes_stay_finite_and_no_louder(function, shape):
    lone = np.zeros(shape)
    lone[0, 0, 1] = lone[-1, -1, 1] = 1
    for data in white(*shape), np.ones(shape), np.zeros(shape), lone, 1e30 * white(*shape):
        output = function(data, DT)
        assert output.shape == shape and np.abs(output).max() <= 1.5 * np.abs(data).max()
