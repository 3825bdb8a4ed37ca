import numpy as np
import pytest

import seisproc
from seisproc.estimators.noise.estimate import analyse_noise
from seisproc.estimators.noise.floor import fit_noise_floor
from seisproc.synth.models import make
from seisproc.synth.parts import filtered, ricker
from tests.helpers import noise

LAYERS = make("folded", traces=48, samples=600, noise="white")
TIMES = np.arange(600) * LAYERS.dt


def test_the_band_ends_just_above_the_signal_and_white_noise_above_it_is_no_signal():
    data = (LAYERS.data / LAYERS.data.std()).astype("f4")
    analysis = analyse_noise(data, data != 0)
    assert 60 < analysis.highest / LAYERS.dt < 130
    assert analysis.above_band is None or np.mean(analysis.above_band**2) < 1e-3


@pytest.mark.parametrize("function", [seisproc.surelet, seisproc.rtfpf])
def test_a_small_event_of_high_frequency_is_kept(function):
    event = 10 * LAYERS.clean.std() * ricker(TIMES - 0.3, 170) * (np.arange(48)[:, None] < 30)
    change = function(LAYERS.data + event, LAYERS.dt) - function(LAYERS.data, LAYERS.dt)
    assert np.vdot(change, event) / np.vdot(event, event) > 0.85


@pytest.mark.parametrize("function", [seisproc.surelet, seisproc.rtfpf])
def test_a_weak_clean_signal_above_the_band_is_kept(function):
    """Beside strong noise of low frequency, it is a thousandth of the energy."""
    strong = filtered(noise(48, 600), LAYERS.dt, [3, 8, 40, 50], [0, 1, 1, 0])
    weak = 0.05 * np.sin(2 * np.pi * 200 * TIMES) * np.hanning(600) * np.ones((48, 1))
    data = LAYERS.clean / LAYERS.clean.std() + strong / strong.std()
    change = function(data + 2 * weak, LAYERS.dt) - function(data, LAYERS.dt)
    assert np.vdot(change, weak) / np.vdot(weak, weak) == pytest.approx(2, rel=0.1)


def test_a_few_traces_with_overstated_noise_do_not_move_the_band(monkeypatch):
    def overstated(*arguments):
        variance, spectrum = fit_noise_floor(*arguments)
        variance[::12] *= 1e4
        return variance, spectrum

    data = (LAYERS.data / LAYERS.data.std()).astype("f4")
    true = analyse_noise(data, data != 0).highest
    monkeypatch.setattr("seisproc.estimators.noise.estimate.fit_noise_floor", overstated)
    monkeypatch.setattr("seisproc.estimators.noise.estimate._share_on_both_sides", lambda *_: 1)
    assert analyse_noise(data, data != 0).highest == pytest.approx(true, rel=0.15)
