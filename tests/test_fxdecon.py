import numpy as np

import seisproc
from seisproc.methods.fx.method import predict
from seisproc.synth.models import make
from seisproc.synth.parts import filtered
from tests.helpers import snr


def test_a_sum_of_exponentials_is_predicted_exactly_to_the_edges():
    series = np.exp(1j * np.outer([0.3, -1.1], np.arange(75))).sum(axis=0)[None].astype("c8")
    assert np.allclose(predict(series, 30, 3, 0), series, atol=1e-3)


def test_noise_goes_and_crossing_events_stay():
    made = make("straight")
    assert snr(made.clean, seisproc.fxdecon(made.data, made.dt)) > 11
    assert snr(made.clean, seisproc.fxdecon(made.clean, made.dt)) > 25


def test_frequencies_outside_the_band_pass():
    made = make("straight")
    output = seisproc.fxdecon(made.data, made.dt, band=(1, 60))
    assert snr(*(filtered(x, made.dt, [75, 85], [0, 1]) for x in (made.data, output))) > 25
    assert snr(made.clean, filtered(output, made.dt, [50, 55], [1, 0])) > 11
