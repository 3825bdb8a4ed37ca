import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisproc.synth.parts import ricker
from seisproc.transforms.localfk import LocalFK, extrapolate_traces
from seisproc.transforms.stft import as_complex, planar_power
from tests.helpers import noise

GRIDS = st.lists(st.integers(1, 25), min_size=1, max_size=2).map(tuple)


@given(GRIDS, st.integers(1, 70), st.sampled_from([4, 6, 16]), st.sampled_from([4, 30]))
def test_the_inverse_restores_a_gather_or_a_cube(grid, samples, width, length):
    data = noise(np.prod(grid), samples).astype("f4")
    transform = LocalFK((*grid, samples), width, length)
    assert np.allclose(transform.inverse(transform.forward(data)), data, atol=1e-4)


def test_a_gathers_coefficients_are_the_fft_across_the_extrapolated_traces():
    transform = LocalFK((23, 100), 10, 16)
    data = ricker(np.arange(100) - np.arange(30, 53)[:, None], 0.1)
    rows = np.pad(as_complex(transform.time.planar_spectra(data)), ((5, 7), (0, 0), (0, 0)))
    extrapolate_traces(rows[5:28], rows[4::-1])
    extrapolate_traces(rows[27:4:-1], rows[28:33])
    windows = np.array([rows[start : start + 10] for start in range(0, 30, 5)])
    wanted = np.fft.fft(windows * transform.lateral[0].window[:, None, None], axis=1, norm="ortho")
    assert np.allclose(as_complex(transform.forward(data)), wanted, atol=1e-5)


def test_a_cubes_coefficients_are_the_two_dimensional_fft_of_each_window():
    transform = LocalFK((12, 15, 40), (8, 6), 16)
    spectra = transform.time.planar_spectra(noise(12 * 15, 40))
    # The third window of inlines and the fourth of crosslines lie wholly on the cube.
    window = as_complex(spectra).reshape(12, 15, 9, -1)[4:12, 6:12]
    taper = np.outer(*(axis.window for axis in transform.lateral))[..., None, None]
    wanted = np.fft.fft2(window * taper, axes=(0, 1), norm="ortho").reshape(48, 9, -1)
    assert np.allclose(as_complex(list(transform.strips(spectra))[3])[2], wanted, atol=1e-5)


def test_crossing_planes_run_on_beyond_every_side_of_a_cube():
    """Their windows at the sides then hold as much energy as those in the middle."""
    inlines, crosslines = np.indices((24, 24)).reshape(2, -1, 1)
    times = np.arange(96) - 48
    first = ricker(times - 0.7 * (inlines - 12) - 0.6 * (crosslines - 12), 0.1)
    second = ricker(times + 0.9 * (inlines - 12) + 0.8 * (crosslines - 12), 0.1)
    powers = planar_power(LocalFK((24, 24, 96), 12, 96).forward(first + second))
    energies = powers.sum(axis=(1, 2, 3)).reshape(5, 5)
    sides = energies[[0, 4, 2, 2], [2, 2, 0, 4]]
    assert (sides > 0.8 * energies[1, 2]).all()


@given(GRIDS)
def test_blending_is_the_adjoint_of_the_cover(grid):
    transform = LocalFK((*grid, 8), 6, 4)
    by_trace = noise(np.prod(grid), 3)
    cover = transform.cover(by_trace)
    by_window = noise(*cover.shape, seed=1)
    found = np.vdot(transform.blend(by_window), by_trace)
    assert found == pytest.approx(transform.wavenumbers * np.vdot(by_window, cover), abs=1e-3)


def test_a_dip_is_continued_beyond_the_edge_and_noise_is_not():
    beyond = np.zeros((3, 200), "c8")
    wave = np.exp(1j * np.outer(np.arange(-3, 12), np.linspace(-3, 3, 200))).astype("c8")
    extrapolate_traces(wave[3:], beyond)
    assert np.allclose(beyond, wave[2::-1], atol=1e-4)
    extrapolate_traces((noise(12, 200) + 1j * noise(12, 200, seed=1)).astype("c8"), beyond)
    assert np.mean(np.abs(beyond) ** 2) < 0.02
