"""How sharp and how even the sections are, by each method."""

import numpy as np
import pytest
from scipy import stats

import seisproc
from seisproc.synth import wedge
from seisproc.synth.models import make
from seisproc.synth.parts import ricker
from tests.methods.slices.models import layers

DT = 0.002
WEDGE, THICKNESS = make("wedge"), wedge.thicknesses(101)
MIDDLES = np.arange(101), np.rint((wedge.top_time(250) + THICKNESS / 2) / DT).astype(int)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_level_follows_the_spectrum_and_not_the_boundaries(seed):
    data, hz = layers([4, 8, 70, 90], seed=seed), list(range(20, 51, 3))
    ours, plain = (
        np.log10([s.mean() for s in seisproc.ewt_slices(data, DT, freq=hz, method=m).values()])
        for m in ("ewt", "cwt")
    )
    assert 20 * np.ptp(ours - plain) < 2.5


@pytest.mark.parametrize("method", ["ewt", "centred"])
@pytest.mark.parametrize("hz", [18, 30, 45])
def test_a_reflection_is_shorter_than_by_the_cwt(hz, method):
    lone = ricker(np.arange(-250, 250) * DT, 30)
    ours, cwt = (seisproc.ewt_slices(lone, DT, freq=hz, method=m)[hz] for m in (method, "cwt"))
    assert ours.argmax() == 250
    assert sum(ours > ours.max() / 2) < 0.95 * sum(cwt > cwt.max() / 2)


@pytest.mark.parametrize(("method", "tolerance"), [("ewt", 0.25), ("centred", 0.1)])
def test_the_wedge_is_brightest_near_the_tuning_thickness(method, tolerance):
    for hz, section in seisproc.ewt_slices(
        WEDGE.data, DT, freq=[18, 30, 45], method=method
    ).items():
        assert THICKNESS[section[MIDDLES].argmax()] == pytest.approx(0.5 / hz, rel=tolerance)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_zone_of_low_frequency_stands_out_from_the_flanks_of_ordinary_reflections(seed):
    data = make("shadow", (seed, 0)).data
    ours, cwt = (seisproc.ewt_slices(data, DT, freq=15, method=m)[15] for m in ("ewt", "cwt"))
    contrasts = [
        section[50:80, 345:405].mean() / section[:, :280].mean() for section in (ours, cwt)
    ]
    assert contrasts[0] > 2 * contrasts[1]


def test_the_published_form_is_one_method_away_and_boundary_options_use_the_modes():
    data = layers([4, 8, 70, 90])[:3]
    published, spelt_out, modes, default = (
        seisproc.ewt_slices(data, DT, freq=25, **options)[25]
        for options in (
            {"method": "published"},
            {"per_trace": True, "transitions": "published"},
            {"bands": 5},
            {},
        )
    )
    assert np.array_equal(published, spelt_out) and not np.allclose(modes, default, rtol=0.1)


def test_synchrosqueezing_leaves_no_holes_in_a_shadow():
    gathers = (make("shadow", (seed, 0), traces=15, samples=1000).data for seed in range(6))
    sections = (seisproc.ewt_slices(x[6:9], DT, freq=15, method="sswt")[15] for x in gathers)
    pairs = ((section[:, 570:680].ravel(), section[:, 50:450].ravel()) for section in sections)
    chances = [stats.mannwhitneyu(a, b).statistic / a.size / b.size for a, b in pairs]
    assert np.mean(chances) > 0.95
