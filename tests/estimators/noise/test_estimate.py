import numpy as np
import pytest

import seisproc
from seisproc.estimators.noise.estimate import analyse_noise
from seisproc.synth.cube import Structure
from seisproc.synth.models import make
from seisproc.synth.parts import filtered
from tests.helpers import noise, snr
from tests.records import DT, ROWS, layers

CLEAN = make("folded").clean


def analysed(data):
    return analyse_noise(data.astype("f4"), np.ones(data.shape, bool))


def test_the_level_is_found_by_trace_and_over_time():
    level = np.exp(0.6 * noise(128, 1, seed=1)) * np.linspace(0.5, 2, 500) * CLEAN.std()
    found = analysed(CLEAN + level * noise(128, 500)).noise.variance
    errors = 10 * np.log10(found / level**2)[:, 30:-30]
    assert abs(np.median(errors)) < 0.7 and errors.std() < 1.5


def test_the_spectrum_is_found_where_the_finest_band_is_silent():
    coloured = filtered(noise(128, 500), 0.002, [15, 20, 70, 75], [0, 1, 1, 0])
    found = analysed(CLEAN / CLEAN.std() + coloured / coloured.std()).noise
    assert found.variance.mean() == pytest.approx(1, abs=0.1)
    inside, outside = found.mean_spectrum(np.array([45, 150]) * 0.002)
    assert inside == pytest.approx(250 / 53, rel=0.15) and outside < 0.02


def test_clean_data_show_no_noise():
    assert analysed(CLEAN).noise.variance.mean() < 2e-3 * CLEAN.var()


@pytest.mark.parametrize("grid", [(3, 28), (24, 28)])
def test_a_cubes_noise_is_measured_under_its_signal(grid):
    clean = make("cube", gathers=24, traces=28, samples=96).clean[: grid[0]].reshape(-1, 96)
    data = (clean / clean.std() + noise(*clean.shape)).astype("f4")
    found = analyse_noise(data, np.ones(data.shape, bool), 9, grid=grid).noise
    assert found.variance.mean() == pytest.approx(1, rel=0.08)


def test_a_fault_is_not_taken_for_a_noisy_trace():
    made = make("cube", gathers=24, traces=28, samples=96, snr=30)
    fault = np.abs(Structure(24, 28, 96).fault_distances()).min(axis=0) < 1.2
    assert snr(made.clean[fault], seisproc.surelet(made.data, made.dt)[fault]) > 26


def test_a_cubes_trace_factors_follow_real_differences_and_not_chance():
    levels = np.ones((400, 1))
    levels[[50, 210, 333]] = 3
    data = (levels * noise(400, 128)).astype("f4")
    rms = analyse_noise(data, data != 0, 9, grid=(20, 20)).noise_rms(data != 0)
    assert rms[[50, 210, 333]] == pytest.approx(3, rel=0.2)
    assert rms[levels[:, 0] == 1].std() < 0.03  # half of what their own samples scatter by


def test_the_floor_does_not_collapse_on_a_long_steady_slope():
    sigma = 10 ** (-np.arange(240)[:, None] / 100)
    data = (sigma * noise(240, 300)).astype("f4")
    model = analyse_noise(data, np.ones(data.shape, bool)).noise
    errors = 10 * np.log10(model.variance[:, 30:-30] / sigma**2)
    # The quietest traces within reach stand for the floor, and they are 13 dB quieter.
    assert errors.min() > -16 and errors.max() < 2 and errors[-40:].min() > -2


def test_the_traces_beside_a_vertical_fault_are_not_taken_for_noisy_ones():
    clean = layers(0.02 * (ROWS > 20) + 0.0005 * ROWS)
    assert snr(clean[20:22], seisproc.surelet(clean, DT)[20:22]) > 25
