import numpy as np
import pytest

from seisproc.estimators.noise.estimate import analyse_noise
from seisproc.synth.cube import Structure
from seisproc.synth.migrated import migrated_noise
from seisproc.synth.models import make
from seisproc.synth.parts import at_snr, ricker
from tests import sgy
from tests.helpers import noise, report, snr
from tests.records import BOTH, DT, TIMES, kept, layers

ROWS = np.arange(128)[:, None]
FAULTED = layers(0.03 * np.sin(ROWS / 30) + 0.02 * (ROWS >= 70))
SMILES = at_snr(FAULTED, migrated_noise(np.random.default_rng(0), FAULTED, DT), 8)


def analysed(data):
    data = data.astype("f4")
    return analyse_noise(data, np.ones(data.shape, bool), stacked=True)


def test_the_level_and_the_correlation_between_traces_are_measured():
    found = analysed(FAULTED + SMILES)
    model = found.noise
    assert model.energy == pytest.approx((SMILES**2).sum(), rel=0.3)
    assert found.migrated_share > 0.9
    drawn = model.draw(np.random.default_rng(1))
    for lag in 1, 2:
        estimated, true = (np.mean(x[lag:] * x[:-lag]) / x.var() for x in (drawn, SMILES))
        assert estimated == pytest.approx(true, abs=0.12)


@pytest.mark.parametrize("level", [-5, 10])
def test_independent_noise_is_the_flat_case(level):
    assert analysed(FAULTED + at_snr(FAULTED, noise(*FAULTED.shape), level)).noise.lateral is None


@BOTH
def test_a_stack_is_cleaned_even_beside_its_fault_and_a_gather_is_not(function):
    data = FAULTED + SMILES
    output = function(data, DT, stacked=True)
    assert snr(FAULTED, output) > 11.5
    assert snr(FAULTED[65:75], output[65:75]) > snr(FAULTED[65:75], data[65:75]) + 0.5
    assert snr(data, function(data, DT)) > 25


@BOTH
def test_a_greater_strength_removes_more(function):
    data = FAULTED + SMILES
    removed = [np.var(data - function(data, DT, stacked=True, strength=x)) for x in (0.5, 1, 2)]
    assert removed[1] > 1.5 * removed[0] and removed[2] > 1.1 * removed[1]


@BOTH
def test_a_diffraction_and_a_steep_flank_stay(function):
    diffraction = (
        2 * ricker(TIMES - np.hypot(0.5, 0.012 * (ROWS - 30)), 22) * (np.abs(ROWS - 30) < 30)
    )
    flank = 2 * ricker(TIMES - 1.5 + 0.008 * (ROWS - 100), 22) * (ROWS > 80)
    plain = function(FAULTED + SMILES, DT, stacked=True)
    added = function(FAULTED + SMILES + diffraction + flank, DT, stacked=True) - plain
    assert kept(diffraction, added) > 0.85 and kept(flank, added) > 0.85


@BOTH
def test_a_chaotic_body_in_a_clean_stack_stays(function):
    body = 3 * SMILES * (np.abs(ROWS - 25) < 20) * (np.abs(TIMES - 1) < 0.3)
    assert kept(body, function(FAULTED + body, DT, stacked=True) - FAULTED) > 0.95


@BOTH
def test_a_cube_is_cleaned_with_its_channel_kept(function):
    made = make("cube", gathers=32, traces=32, samples=96, snr=8, noise="migrated")
    output = function(made.data, made.dt)
    assert snr(made.clean, output) > 10
    inside = Structure(32, 32, 96).channel_thickness() > 0
    assert kept(made.clean[inside, 36:60], output[inside, 36:60]) > 0.85


def test_the_report_counts_migrated_noise_as_noise():
    sgy.write("in.sgy", FAULTED + SMILES, DT, fldr=0, tracf=0, cdp=np.arange(128) + 1)
    figures = report("surelet", "in.sgy", "out.sgy")
    assert figures["snr_in_db"] == pytest.approx(8, abs=2)
    assert figures["snr_out_db"] == pytest.approx(snr(FAULTED, sgy.read("out.sgy")), abs=3)
    assert figures["migrated_noise_pct"] > 90


def test_the_verdict_says_when_next_to_nothing_was_changed():
    figures = report("surelet", sgy.write("in.sgy", FAULTED + SMILES, DT), "out.sgy")
    assert figures["verdict"].startswith("Next to nothing was changed")
