import numpy as np
import pytest
from scipy.optimize import nnls

import seisproc
from seisproc.estimators.noise.shrinkage import SignalEstimate, shrink_with_divergence
from seisproc.methods.surelet import constants, multi
from seisproc.synth.models import make
from seisproc.synth.parts import filtered
from seisproc.transforms.localfk import LocalFK
from tests.helpers import noise, snr
from tests.records import white_noise_model


def lasting_dips(data):
    return multi.shrink_lasting_dips(
        data, white_noise_model(*data.shape), LocalFK(data.shape, 16, 32)
    )


def slant_stacks(data):
    return multi.shrink_slant_stacks(data, white_noise_model(*data.shape), 10)


@pytest.mark.parametrize("denoiser", [lasting_dips, slant_stacks])
def test_the_divergence_agrees_with_finite_differences(denoiser):
    data = (3 * make("straight", traces=64, samples=240).clean + noise(64, 240)).astype("f4")
    found = denoiser(data)
    probes = noise(12, 64, 240, seed=1).astype("f4")
    slopes = [np.vdot(p, denoiser(data + 0.01 * p).signal - found.signal) / 0.01 for p in probes]
    assert np.mean(slopes) == pytest.approx(found.divergence, rel=0.1)


def test_the_mixture_has_the_least_sure_on_a_grid():
    data, *signals = noise(4, 1, 500).astype("f4")
    divergences = np.array([-300.0, -100.0, 200.0])
    estimates = list(map(SignalEstimate, signals, divergences / constants.NOISE_MARGIN))
    mixture, weights = multi.mix(data, estimates)
    grid = np.array([(a, b, 100 - a - b) for a in range(101) for b in range(101 - a)]) / 100
    risks = ((data - grid @ np.vstack(signals)) ** 2).sum(axis=1) + 2 * grid @ divergences
    assert weights == pytest.approx(grid[risks.argmin()], abs=0.01)
    assert np.allclose(mixture, weights @ np.vstack(signals), atol=1e-5)


def test_the_mixture_is_nearly_the_best_that_the_truth_would_choose():
    clean = 3 * make("straight", traces=128, samples=400).clean
    data = (clean + noise(*clean.shape)).astype("f4")
    transform = LocalFK(data.shape, 16, 32)
    spectra = transform.time.planar_spectra(data)
    shrunk = shrink_with_divergence(spectra, white_noise_model(128, 400), transform, [2.6, 5])
    estimates = [*shrunk, slant_stacks(data)]
    signals = np.stack([estimate.signal.ravel() for estimate in estimates]).astype(float)
    # The last equation holds the sum of the weights to 1.
    best = nnls(np.vstack([signals.T, np.full(3, 1e3)]), np.append(clean.ravel(), 1e3))[0]
    mixtures = multi.mix(data, estimates)[0].ravel(), best @ signals, signals.mean(axis=0)
    ours, ideal, equal = (np.sum((clean.ravel() - x) ** 2) for x in mixtures)
    assert ours - ideal < 0.3 * (equal - ideal)


def test_sure_gives_the_weight_to_the_denoiser_that_suits_the_data():
    def weights(model):
        made = make(model, noise="white")
        found = seisproc.with_report(seisproc.surelet, made.data, made.dt).report["weights"]
        return {each["denoiser"]: each["weight"] for each in found}

    assert weights("straight")["slant stack"] > 0.3 > 0.1 > weights("folded")["slant stack"]
    made = make("straight")
    assert snr(made.clean, seisproc.surelet(made.data, made.dt)) > 19.3


def test_wide_windows_are_spared_where_they_would_not_help_and_still_reported(monkeypatch):
    rng = np.random.default_rng(0)
    # Each run of eight traces has dips of its own, which last all the way down.
    runs = [rng.standard_normal(900) for _ in range(10)]
    slopes = rng.integers(-2, 3, 10)
    clean = [
        np.roll(run, k * slope) for run, slope in zip(runs, slopes, strict=True) for k in range(8)
    ]
    clean = filtered(np.array(clean), 0.004, [5, 10, 30, 40], [0, 1, 1, 0])
    monkeypatch.setattr(multi, "shrink_slant_stacks", None)
    found = seisproc.with_report(seisproc.surelet, clean / clean.std() + noise(80, 900), 0.004)
    weights = {each["denoiser"]: each["weight"] for each in found.report["weights"]}
    assert weights["80 traces"] == weights["slant stack"] == 0
