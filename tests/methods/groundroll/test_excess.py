"""The prediction of each trace from the others, and what is left where there is none."""

import numpy as np

from seisproc.methods.groundroll.excess import leave_one_out
from seisproc.synth import shots
from tests.helpers import snr
from tests.methods.groundroll.models import attenuate_model


def test_the_smoother_agrees_with_the_dense_solution():
    rng = np.random.default_rng(0)
    observed = rng.standard_normal((9, 1)) + 1j * rng.standard_normal((9, 1))
    variances, steps = rng.lognormal(0, 2, (9, 1)), rng.uniform(0.5, 0.99, 8)
    along = np.concatenate([[0], np.cumsum(np.log(steps))])
    prior = np.exp(-np.abs(along[:, None] - along))
    means, errors = leave_one_out(observed, variances, steps)
    for row in range(9):
        rest = np.arange(9) != row
        weights = np.linalg.solve(
            (prior + np.diag(variances[:, 0]))[rest][:, rest], prior[row, rest]
        )
        assert np.allclose(means[row], weights @ observed[rest])
        assert np.allclose(errors[row], 1 - weights @ prior[row, rest])


def test_noise_is_turned_down_but_not_into_layers_or_a_blank():
    made = shots.scattered_noise(np.random.default_rng(0))
    cone = np.s_[28:52, 400:650]
    inside = attenuate_model(made)[0][cone]
    assert 0.1 * made.clean.std() < inside.std() < 0.33 * made.data[cone].std()
    assert (inside[1:] * inside[:-1]).sum() / (inside**2).sum() < 0.25


def test_the_flat_apex_of_ground_roll_on_a_line_beside_the_source_is_no_reflection():
    made, along = shots.broadside(np.random.default_rng(0))
    assert snr(made.clean[24:40], attenuate_model(made, along)[0][24:40]) > 8


def test_slow_waves_that_fill_the_spread_are_turned_down_and_not_into_hyperbolas():
    made = shots.surface_waves_only(np.random.default_rng(0))
    before = made.data[:, 120:250]
    after = attenuate_model(made)[0][:, 120:250]
    likeness = (before * after).sum(axis=1) / np.sqrt(
        (before**2).sum(axis=1) * (after**2).sum(axis=1)
    )
    assert (after**2).sum() < 0.1 * (before**2).sum() and np.median(likeness) > 0.7
