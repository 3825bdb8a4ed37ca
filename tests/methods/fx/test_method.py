import numpy as np
import pytest

import seisproc
from seisproc.methods.fx.prediction import predict
from seisproc.synth.models import make
from seisproc.synth.parts import filtered
from tests.helpers import snr


def test_a_sum_of_exponentials_is_predicted_exactly_to_the_edges():
    series = np.exp(1j * np.outer([0.3, -1.1], np.arange(75))).sum(axis=0)[:, None].astype("c8")
    assert np.allclose(predict(series, 30, 3, 0), series, atol=1e-3)


@pytest.mark.parametrize(("traces", "length"), [(4, 1), (20, 5), (48, 16)])
def test_prediction_equals_damped_least_squares(traces, length):
    noise = np.random.default_rng(0).standard_normal((traces, 2)) @ [1, 1j]
    y = 3 * np.exp(0.4j * np.arange(traces)) + noise
    lagged = np.lib.stride_tricks.sliding_window_view(y, length + 1)
    rows = np.vstack([lagged[:, ::-1], lagged.conj()])
    normal = rows.conj().T @ rows
    ridge = 0.01 * normal.diagonal().mean() * np.eye(length)
    fit = rows[:, 1:] @ np.linalg.solve(normal[1:, 1:] + ridge, normal[1:, 0])
    explained = np.vdot(rows[:, 0], fit).real
    fit *= 1 - 2 * length * (normal[0, 0].real / explained - 1) / len(rows)
    expected = np.full((2, traces), np.nan, complex)
    expected[0, length:] = fit[: len(lagged)]
    expected[1, :-length] = fit[len(lagged) :].conj()
    found = predict(y[:, None], traces, length, 0.01)[:, 0]
    assert np.allclose(found, np.nanmean(expected, axis=0), atol=1e-4)


def test_noise_goes_and_crossing_events_stay():
    made = make("straight")
    assert snr(made.clean, seisproc.fxdecon(made.data, made.dt)) > 11
    assert snr(made.clean, seisproc.fxdecon(made.clean, made.dt)) > 25


def test_frequencies_outside_the_band_pass():
    made = make("straight")
    output = seisproc.fxdecon(made.data, made.dt, band=(1, 60))
    assert snr(*(filtered(x, made.dt, [75, 85], [0, 1]) for x in (made.data, output))) > 25
    assert snr(made.clean, filtered(output, made.dt, [50, 55], [1, 0])) > 11
