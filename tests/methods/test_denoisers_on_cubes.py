"""The denoisers in three dimensions."""

import numpy as np
import pytest
from scipy import fft

import seisproc
from seisproc.estimators.cube.noise import cube_noise
from seisproc.estimators.cube.shrink import removed_parts
from seisproc.estimators.noise.model import NoiseModel
from seisproc.methods.base import Method
from seisproc.methods.fx.fxy import predict_cube
from seisproc.synth.cube import Structure
from seisproc.synth.models import make
from seisproc.transforms.blocks import Blocks
from tests.helpers import snr

DT, SHAPE = 0.004, (24, 28, 96)
MODEL = make("cube", gathers=24, traces=28, samples=96, snr=3)
ALL = pytest.mark.parametrize("function", [seisproc.surelet, seisproc.rtfpf, seisproc.fxdecon])


def white(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype("f4")


def by_inline(function, data):
    return np.stack([function(line, DT) for line in data])


@pytest.mark.parametrize("shape", [(1, 9, 5), (3, 40, 33), (21, 17, 50)])
def test_blocks_are_windowed_ffts_and_their_own_inverse(shape):
    data, blocks = white(*shape), Blocks(shape, 8, 16)
    padded = blocks.padded(blocks.spectra(data))
    total = np.zeros_like(padded)
    for place, column in blocks.columns(padded):
        blocks.add(total, place, column)
    last = padded[-blocks.inlines.size :, -blocks.crosslines.size :] * blocks.window
    assert np.allclose(column, fft.fft2(last, axes=(0, 1), norm="ortho"), atol=1e-5)
    assert np.allclose(blocks.traces(blocks.inside(total)), data, atol=1e-5)


@pytest.mark.parametrize("lines", [3, 24])
def test_the_noise_is_measured_under_the_signal(lines):
    clean, live = MODEL.clean[:lines].astype("f4"), np.ones((lines, *SHAPE[1:]), bool)
    noise = white(*clean.shape) * clean.std()
    assert cube_noise(clean + noise, live, live, 9).variance.mean() == pytest.approx(
        noise.var(), rel=0.08
    )


def test_the_divergence_is_what_the_noise_shares_with_the_removed_part():
    noise, blocks = white(*SHAPE), Blocks(SHAPE, 16, 32)
    model = NoiseModel(
        blocks.time, np.ones(SHAPE, "f4"), np.ones((blocks.time.count, blocks.time.hop + 1), "f4")
    )
    data = (MODEL.clean / MODEL.clean.std()).astype("f4") + noise
    for part, divergence in removed_parts(data, model, blocks, (2.0, 5.0), True):
        assert divergence / noise.size == pytest.approx(
            np.vdot(part, noise) / np.vdot(noise, noise), rel=0.03
        )


def test_f_x_y_predicts_crossing_planes_and_not_noise():
    i, x = np.indices((24, 24))[..., None, None]
    planes = (np.exp(1j * (0.9 * i - 0.4 * x)) + 0.7 * np.exp(1j * (-2 * i + 1.3 * x))).astype("c8")
    noise = white(24, 24, 1, 1) + 1j * white(24, 24, 1, 1, seed=1)
    blocks = Blocks((24, 24, 4), 24, 4)
    assert np.abs(predict_cube(planes, blocks, 5, 0.01) - planes)[4:-4, 4:-4].max() < 0.06
    assert np.abs(predict_cube(noise, blocks, 5, 0.01)).mean() < 0.1


@ALL
def test_both_directions_beat_one_and_faults_stay_sharp(function):
    output, lines = function(MODEL.data, DT), by_inline(function, MODEL.data[::3])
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
    data[8, 9, 40], data[15, 20, 50] = 300, np.nan
    done = seisproc.with_report(seisproc.surelet, data, DT)
    assert not done.output[~kept].any()
    assert done.report["first_bad_traces"] == [12 * 28 + 14 + 1] and done.report["spikes"] == 1
    whole = seisproc.surelet(MODEL.data, DT)
    assert snr(MODEL.clean[kept], done.output[kept]) > snr(MODEL.clean[kept], whole[kept]) - 1


@ALL
def test_a_thin_cube_does_no_worse_than_its_lines(function):
    clean, data = MODEL.clean[:3], MODEL.data[:3]
    assert snr(clean, function(data, DT)) > snr(clean, by_inline(function, data)) - 0.01


def test_unrelated_lines_are_filtered_alone():
    data = np.stack([make("folded", seed, traces=48, samples=128).data for seed in range(6)])
    done = seisproc.with_report(seisproc.fxdecon, data, DT)
    assert done.report["traces_filtered_by_line"] == 6 * 48
    assert np.allclose(done.output, by_inline(seisproc.fxdecon, data), atol=1e-4)


@ALL
@pytest.mark.filterwarnings("ignore:Gathers with too few")
@pytest.mark.parametrize("shape", [(2, 2, 40), (5, 5, 3), (2, 9, 17), (6, 6, 20)])
def test_small_and_degenerate_cubes_stay_finite_and_no_louder(function, shape):
    lone = np.zeros(shape)
    lone[0, 0, 1] = lone[-1, -1, 1] = 1
    for data in white(*shape), np.ones(shape), np.zeros(shape), lone, 1e30 * white(*shape):
        output = function(data, DT)
        assert output.shape == shape and np.abs(output).max() <= 1.5 * np.abs(data).max()
