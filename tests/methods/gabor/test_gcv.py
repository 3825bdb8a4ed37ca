"""Generalised cross-validation, against dense brute force and known answers."""

import numpy as np
import pytest

import seisproc
from seisproc.methods.gabor.estimators import estimate_wavelets
from seisproc.methods.gabor.gcv import cross_validate, gcv_score, problem_score
from seisproc.methods.gabor.inversion import InverseProblem
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.prepare import prepare
from seisproc.synth.models import make
from seisproc.synth.parts import absorbed_wavelets, filtered
from seisproc.transforms.admm import Solver
from seisproc.transforms.convolution import Nonstationary
from tests import sgy
from tests.helpers import noise, refusal, report, run
from tests.methods.gabor.models import (
    as_gather,
)
from tests.transforms.dense import OBJECTIVES, dense, reweighted_least_squares

MADE = make("absorbed", traces=16, samples=240)


def correlation(found):
    pair = (filtered(x, MADE.dt, [3, 8, 80, 110], [0, 1, 1, 0]) for x in (MADE.clean, found))
    return np.corrcoef([x[:, :-30].ravel() for x in pair])[0, 1]


def problem_of(method):
    data = (MADE.data / MADE.data.std()).astype("f4")
    gather = as_gather(data)
    options = GaborOptions(method, estimate="constant-q", phase="minimum")
    prepared = prepare(gather, options)
    return InverseProblem(prepared, estimate_wavelets(prepared, options)[0], options)


def linear_gcv(problem, residual_matrix):
    """V from the whole matrix I - A that takes a trace to its misfit."""
    counted = problem.gather.usable
    misfits = (problem.gather.data * problem.data_weights) @ residual_matrix.T
    freedom = np.broadcast_to(np.diag(residual_matrix), counted.shape)[counted].mean()
    return np.mean(misfits[counted] ** 2) / freedom**2


@pytest.mark.parametrize("objective", OBJECTIVES, ids=str)
def test_the_score_equals_that_of_a_dense_solution_with_its_exact_degrees_of_freedom(objective):
    samples = 96
    wavelets = absorbed_wavelets(np.arange(samples) * 0.002, 0.002, 40, 40)[:, :32]
    wavelets /= np.linalg.norm(wavelets, axis=1, keepdims=True)
    matrix = dense(wavelets, 0, np.ones(samples))
    trace = matrix @ (4 * noise(samples) * (np.arange(samples) % 9 == 2))
    trace += 0.1 * noise(samples, seed=1)

    model = reweighted_least_squares(matrix, trace, objective)
    misfit = trace - matrix @ model
    if objective.spiky:
        df = np.sum(np.abs(misfit) < 1e-4)
    elif objective.sparse:
        df = np.sum(np.abs(model) > 1e-3)
    else:
        normal = matrix.T @ matrix
        df = np.trace(np.linalg.solve(normal + objective.weight * np.eye(samples), normal))
    power = 1 if objective.spiky else 2
    expected = np.mean(np.abs(misfit) ** power) / (1 - df / samples) ** power

    operator = Nonstationary(wavelets, 0, np.ones(samples))
    solver = Solver(operator, objective, 0.1, 1.0)

    def misfits_of(pairs):
        _, left, _ = solver.solve(operator.as_data(pairs.reshape(-1, samples)), 0, 2000)
        return operator.data_traces(left).reshape(pairs.shape)

    copies = np.tile(trace.astype("f4"), (128, 1))
    found = gcv_score(misfits_of, copies, np.ones(copies.shape, bool), 0.002, power)
    assert 0.1 < df / samples < 0.9
    assert found == pytest.approx(expected, rel=0.08)


def test_the_chosen_weight_is_that_of_a_dense_search():
    problem = problem_of("projected")
    operator = problem._form.operator
    identity = np.eye(MADE.data.shape[1], dtype="f4")
    matrix = operator.model_traces(operator.adjoint(operator.as_data(identity))).astype(float)
    weights = np.geomspace(1e-5, 1, 41)
    scores = [
        linear_gcv(problem, weight * np.linalg.inv(matrix @ matrix.T + weight * identity))
        for weight in weights
    ]
    chosen = cross_validate([problem])
    assert abs(np.log10(chosen.damping / weights[np.argmin(scores)])) < 0.25
    assert not chosen.warning


def test_the_classic_forms_score_equals_that_of_its_whole_influence_matrix():
    problem = problem_of("classic")
    identity = np.eye(MADE.data.shape[1], dtype="f4")
    residual_matrix = problem.paired_misfits(0.01, identity.reshape(-1, 2, len(identity)))
    expected = linear_gcv(problem, residual_matrix.reshape(identity.shape).T)
    assert problem_score(problem, 0.01) == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("reflectivity", ["smooth", "sparse"])
@pytest.mark.parametrize("kind", ["gaussian", "spiky"])
def test_gcv_recovers_the_reflectivity_under_each_objective(reflectivity, kind):
    """With spikes, V's lowest minimum is where they are fitted, and that result is worthless."""
    data = MADE.data.copy()
    if kind == "spiky":
        places = np.random.default_rng(2).random(data.shape) < 0.01
        data += 0.5 * np.abs(data).max() * places * np.sign(noise(*data.shape))
    objective = {"reflectivity": reflectivity, "noise": kind, "stacked": False}
    output = seisproc.gabor_decon(data, MADE.dt, lambda_="gcv", **objective)
    assert (
        correlation(output) > correlation(seisproc.gabor_decon(data, MADE.dt, **objective)) - 0.03
    )
    assert correlation(output) > 0.8


@pytest.mark.parametrize(
    "words", [[], ["--method", "classic", "--estimate", "boxcar"], ["--reflectivity", "sparse"]]
)
def test_the_reported_weight_repeats_a_file_of_unlike_gathers(words):
    noisier = MADE.data + 0.2 * MADE.data.std() * noise(*MADE.data.shape)
    sgy.write("in.sgy", np.vstack([MADE.data, noisier]), fldr=np.repeat([1, 2], 16))
    chosen = report("gabor-decon", "in.sgy", "gcv.sgy", "--lambda", "gcv", *words)
    given = report("gabor-decon", "in.sgy", "given.sgy", "--lambda", chosen["lambda"], *words)
    assert (chosen["gathers"], chosen["lambda_rule"], given["lambda_rule"]) == (2, "gcv", "given")
    assert np.array_equal(sgy.read("gcv.sgy"), sgy.read("given.sgy"))


def test_noise_that_is_not_white_misleads_gcv_and_the_report_says_so():
    band_limited = filtered(MADE.data, MADE.dt, [70, 100], [1, 0]) * np.hanning(240) ** 0.5
    sgy.write("in.sgy", band_limited)
    warnings = report("gabor-decon", "in.sgy", "out.sgy", "--lambda", "gcv")["warnings"]
    assert any(text.startswith("Cross-validation") for text in warnings)


def test_white_data_have_nothing_to_validate():
    sgy.write("in.sgy", white := noise(16, 240).astype("f4"))
    run("gabor-decon", "in.sgy", "out.sgy", "--lambda", "gcv")
    assert np.corrcoef(sgy.read("out.sgy").ravel(), white.ravel())[0, 1] > 0.99


def test_a_wrong_word_for_lambda_is_told_the_right_one():
    sgy.write("in.sgy", MADE.data)
    status, message = refusal("gabor-decon", "in.sgy", "out.sgy", "--lambda", "cv")
    assert status == 2 and message.endswith("or gcv.")
