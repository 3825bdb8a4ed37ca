import numpy as np
import pytest

from seisproc.methods.rtfpf.layers import LayerFilter, amplitude_unit
from seisproc.transforms import wigner
from tests.helpers import noise


def filtered(column, lags, gates=None, reaching=None):
    """On flat paths, each sample's series is its column."""
    data = np.tile(column[:, None], 8).astype("f4")
    gates = np.ones(len(column)) if gates is None else gates
    layers = LayerFilter(0 * data, np.tile(gates[:, None], 8).astype("f4"), 40, lags, 100)
    reaching = np.ones(lags) if reaching is None else reaching
    reaching = np.tile(reaching[:, None, None], (1, len(column), 1)).astype("f4")
    return layers.peak_filtered(data, layers.table(data), reaching)[:, 4]


def test_it_finds_the_peak_of_the_distribution_and_not_a_weighted_mean():
    lags = 10
    column = np.sign(np.sin(np.arange(60) / 2.2))
    unit = amplitude_unit(column, lags)
    phase = 2 * np.pi * np.append(0, np.cumsum(column[1:] + column[:-1]) / 2) / unit
    rows = np.arange(lags, 60 - lags)
    m = np.arange(1, lags + 1)
    grid = np.linspace(-1, 1, 20001)
    turns = phase[rows[:, None] + m] - phase[rows[:, None] - m]
    heights = np.cos(turns[..., None] - 4 * np.pi * m[:, None] * grid / unit).sum(axis=1)
    peaks = grid[heights.argmax(axis=1)]
    linear = np.convolve(column, wigner.kernel(lags), "valid")
    assert np.abs(filtered(column, lags)[rows] - peaks).max() < 0.2 * np.abs(linear - peaks).max()


def test_a_closed_gate_keeps_a_step_whole_and_both_sides_are_still_filtered():
    step = np.where(np.arange(60) < 30, 1.0, -1.0)
    gates = np.arange(60) != 29
    assert np.allclose(filtered(step, 7, gates), step, atol=1e-4)
    assert abs(filtered(step, 7)[29]) < 0.2
    errors = [filtered(step + 0.1 * noise(60, seed=seed), 7, gates) - step for seed in range(40)]
    assert np.std(errors, axis=0)[28:32].max() < 0.05


def test_a_mixture_of_windows_is_the_mixture_of_their_weighted_means():
    column = 5 + 0.01 * noise(60)  # so nearly constant that the peak is linear in it
    reaching = np.array([0.8, 0.8, 0.5, 0.5, 0.5, 0.5])
    means = [np.convolve(column, wigner.kernel(lags), "same") for lags in (2, 6)]
    expected = 0.2 * column + 0.3 * means[0] + 0.5 * means[1]
    assert filtered(column, 6, reaching=reaching)[6:-6] == pytest.approx(expected[6:-6], abs=5e-5)
