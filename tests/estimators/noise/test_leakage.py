import numpy as np
import pytest

from seisproc.estimators.noise import leakage
from seisproc.synth.cube import Structure
from seisproc.synth.models import make
from seisproc.synth.parts import at_snr, ricker
from tests.helpers import noise, snr
from tests.records import BOTH, DT, ROWS, TIMES, kept, layers, white_noise_model


def test_what_stands_above_the_noise_is_put_back_and_the_noise_is_not():
    signal = np.tile(8 * ricker(TIMES[:128] - 0.25, 25), (400, 1))
    at_fault = np.arange(400) % 20 == 10
    output = np.where(at_fault[:, None], 0, signal).astype("f4")
    data = (signal + noise(400, 128)).astype("f4")
    restored = leakage.put_back_leaks(data, output, white_noise_model(400, 128), 10, (20, 20))
    assert kept(signal[at_fault], restored[at_fault]) > 0.6
    assert (restored - output)[np.arange(400) % 20 < 7].std() < 0.1


@BOTH
def test_the_put_back_sharpens_a_cubes_faults(function, monkeypatch):
    made = make("cube", gathers=24, traces=28, samples=96, snr=5)
    fault = np.abs(Structure(24, 28, 96).fault_distances()).min(axis=0) < 1.2
    with_it = snr(made.clean[fault], function(made.data, made.dt)[fault])
    monkeypatch.setattr(leakage, "put_back_leaks", lambda data, output, *_: output)
    assert with_it > snr(made.clean[fault], function(made.data, made.dt)[fault]) + 0.15


@BOTH
@pytest.mark.parametrize("dip", [0, 0.004])
def test_amplitudes_hold_up_to_the_sides_a_mute_and_a_gap(function, dip):
    clean = layers(dip * (ROWS - 24))
    live = (TIMES > 0.025 * ROWS - 0.2) & (np.abs(ROWS - 14) > 1)
    output = function((clean + at_snr(clean, noise(48, 500), 10)) * live, DT)
    alive = live.any(axis=1)
    assert kept((clean * live)[alive], output[alive], 1) == pytest.approx(1, abs=0.05)
    beside_the_mute = live & ~np.roll(live, -2, axis=0) & (ROWS > 16) & (ROWS < 46)
    assert kept(clean * beside_the_mute, output) == pytest.approx(1, abs=0.09)
