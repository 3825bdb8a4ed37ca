"""The fit of the source, Q and the noise."""

import numpy as np
import pytest

import seisproc
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.prepare import prepare
from seisproc.methods.gabor.spectrogram import spectrogram
from seisproc.methods.gabor.whittle import fit_spectral_model
from seisproc.synth.earths import DT, EARTHS, Earth
from tests.methods.gabor.models import (
    as_gather,
    decon,
    likeness,
    made,
    q_at,
)


def test_the_report_places_an_absorbing_layer_and_bounds_its_q():
    figures = decon(made(EARTHS["Gas"], traces=48, samples=800).data)[1]
    above, inside = q_at(figures, 200), q_at(figures, 800)
    assert above["q_low"] < 150 < (above["q_high"] or np.inf) and 15 < inside["q"] < 30
    assert inside["q_low"] < inside["q"] < inside["q_high"] < above["q_low"]
    assert figures["q"] == pytest.approx(1.6 / (1.3 / 150 + 0.3 / 20), rel=0.25)


def test_water_absorbs_nothing_even_under_noise():
    model = made(EARTHS["Deep water"], snr=10)
    output, figures = decon(model.data)
    assert q_at(figures, 200)["q"] is None and figures["q"] == pytest.approx(40, rel=0.25)
    assert likeness(model.clean, output) > 0.7


def test_constant_q_is_one_interval_and_recovers_a_known_q():
    data = made(Earth(q=((0, 50),)), traces=48).data
    gather = prepare(as_gather((data / data.std()).astype("f4")), GaborOptions())
    observed = spectrogram(gather.data, gather.usable, gather.frame_size)
    absorption = fit_spectral_model(observed, gather, constant_q=True).absorption
    assert 1 / absorption.inverse_q == pytest.approx([50], rel=0.1)


def test_unrelated_traces_with_no_absorption_are_not_taken_for_noise():
    earth = Earth(q=((0, np.inf),), hz=25)
    traces = [made(earth, seed, 1, 400, snr=35) for seed in range(16)]
    output = seisproc.gabor_decon(np.vstack([x.data for x in traces]), DT, stacked=False)
    assert likeness(np.vstack([x.clean for x in traces]), output) > 0.9
