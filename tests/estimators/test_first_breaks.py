from itertools import product

import numpy as np
import pytest

from seisproc.estimators.first_breaks import best_path, find_arrivals, pick_first_breaks
from tests.helpers import noise
from tests.records import raw_shot

PERIOD = 12  # samples
BREAKS = 60 + 7 * np.abs(np.arange(48) - 20.5)


def shot(breaks=BREAKS):
    lag = np.arange(500) - breaks[:, None]
    return noise(48, 500) + 30 * np.sin(2 * np.pi * lag / PERIOD) * np.exp(-np.abs(lag) / 60) * (
        lag > 0
    )


def test_the_path_is_the_best_of_all():
    scores = noise(5, 6)
    paths = [path for path in product(range(6), repeat=5) if np.abs(np.diff(path)).max() <= 2]
    best = max(
        paths, key=lambda path: scores[range(5), path].sum() - 0.2 * (np.diff(path) ** 2).sum()
    )
    assert tuple(best_path(scores, 0.2, 2)) == best


def test_picks_lie_within_a_period_even_on_dead_and_noisy_traces():
    data = shot()
    data[9] = 0
    data[30] = 100 * noise(500, seed=1)
    data[40, 20:30] += 300
    assert np.abs(pick_first_breaks(data, PERIOD).times - BREAKS).max() < PERIOD


def test_the_start_of_recording_is_no_onset():
    data = shot() * (np.arange(500) >= 30)
    assert np.abs(pick_first_breaks(data, PERIOD).times - BREAKS).max() < PERIOD


@pytest.mark.parametrize(
    "data",
    [noise(48, 500), shot(np.full(48, 200.0)), np.zeros((48, 500))],
    ids=["noise", "flat layer", "dead"],
)
def test_what_has_no_moveout_and_no_source_is_no_arrival(data):
    found = find_arrivals(data, PERIOD)
    assert found.apex is None and not found.zone.any()


def test_first_arrivals_are_found_with_their_source():
    first, *rest = raw_shot()
    found = find_arrivals(first + sum(rest), 12)
    assert found.apex in (20, 21) and (first**2 * found.zone).sum(1).min() > 0
    assert (first**2 * found.zone).sum() > 0.99 * (first**2).sum() and found.zone.mean() < 0.25
