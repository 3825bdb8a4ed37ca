import numpy as np

from seisproc.estimators.faults import find_faults
from tests.records import layers

ROWS = np.arange(64)[:, None]


def test_a_fault_is_found_at_its_step_and_a_fold_is_not():
    section = layers(0.05 * np.sin(ROWS / 12) + 0.02 * (ROWS > 40)).astype("f4")
    found = find_faults(section, (64,), 11)
    shares = found.steps[0].sum(axis=1) / found.power.sum(axis=1)
    assert shares[40] > 1 and np.delete(shares, 40).max() < 0.05


def test_in_a_cube_it_is_found_only_across_its_strike():
    cube = np.tile(layers(0.02 * (ROWS[:12] > 5))[:, :100], (9, 1)).astype("f4")
    along, across = find_faults(cube, (9, 12), 11).steps
    assert along.max() < 1e-4 * across.max()
    assert (across.sum(axis=1).reshape(9, 12).argmax(axis=1) == 5).all()
