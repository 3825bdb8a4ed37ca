import numpy as np
import pytest

from seisproc.qc.cells import cell_sums
from seisproc.qc.leakage import coherence, correlations, leakage
from seisproc.synth.models import make
from tests.helpers import noise

FOLDED = make("folded", traces=96, samples=400)


def test_leakage_is_one_for_a_scaled_copy_and_small_for_unrelated_noise():
    def mean(kept, removed):
        pairs = (kept, kept), (removed, removed), (kept, removed)
        return np.divide(*leakage(*(cell_sums(*pair) for pair in pairs)))

    assert mean(FOLDED.clean, -0.2 * FOLDED.clean) == pytest.approx(1)
    assert mean(FOLDED.clean, noise(96, 400)) < 0.06


def test_coherence_sees_events_through_statics_but_not_noise_or_hum():
    events, hum = noise(9, 900), np.sin(0.6 * np.arange(900) + 6 * noise(18, 1))
    assert coherence(events, np.roll(events, 17, axis=1)) > 0.95
    assert coherence(events, np.roll(events, -9, 1) + 3**0.5 * noise(9, 900, seed=1)) == (
        pytest.approx(0.5, abs=0.08)
    )
    assert coherence(events, noise(9, 900, seed=1)) < 0.03 and coherence(hum[:9], hum[9:]) < 0.1


def test_chance_is_the_correlation_with_the_reversed_trace():
    first, second = noise(2, 5, 200)
    lags, found, chance = correlations(first, second)
    wanted = np.correlate(second[0], first[0], "full")[199 + lags]
    assert np.allclose(found[0] * np.linalg.norm(first[0]) * np.linalg.norm(second[0]), wanted)
    assert chance == pytest.approx(np.median(correlations(first, second[:, ::-1])[1].max(axis=1)))
