import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import ShortTimeFFT

from seisproc.transforms.stft import STFT, as_complex
from tests.helpers import noise

AXES = st.integers(0, 2)


@pytest.mark.parametrize(("size", "overlap"), [(16, 2), (45, 3)])
def test_spectra_are_scipys(size, overlap):
    data = noise(3, 101)
    frames = STFT(101, size, overlap=overlap)
    theirs = ShortTimeFFT(frames.window.astype(float), frames.hop, 1, phase_shift=None)
    spectra = theirs.stft(
        np.pad(data, ((0, 0), (2 * size, 2 * size))),
        0,
        frames.count,
        k_offset=2 * size + frames.starts[0] + theirs.m_num_mid,
    )
    assert np.allclose(frames.spectra(data) * np.sqrt(size), spectra.swapaxes(1, 2), atol=1e-5)


@given(st.integers(1, 90), st.integers(1, 20), st.sampled_from([2, 3, 4]))
def test_it_is_a_tight_frame(length, hop, overlap):
    data = noise(2, length)
    frames = STFT(length, hop * overlap, overlap=overlap)
    spectra = frames.spectra(data)
    assert np.allclose(frames.traces(spectra), data, atol=1e-5)
    assert np.allclose(frames.planar_traces(frames.planar_spectra(data)), data, atol=1e-4)
    assert (np.abs(spectra) ** 2 @ frames.multiplicity).sum() == pytest.approx(
        (data**2).sum(), rel=1e-5
    )
    assert np.allclose(frames.blend(np.ones(frames.count)), 1)


@pytest.mark.parametrize(("size", "highest"), [(10, 0.5), (48, 0.2), (128, 0.5), (200, 0.4)])
def test_planar_spectra_are_the_ffts(size, highest):
    data, time = noise(5, 333).astype("f4"), STFT(333, size, highest)
    spectra = STFT(333, size).spectra(data)[..., : time.bins]
    centred = (spectra * (-1) ** np.arange(time.bins)).swapaxes(1, 2)
    assert np.allclose(as_complex(time.planar_spectra(data)), centred, atol=1e-5)
    assert np.allclose(
        time.planar_traces(time.planar_spectra(data)), time.traces(spectra), atol=1e-5
    )


@given(AXES, st.sampled_from([(4, 2), (20, 2), (6, 3), (15, 5)]))
def test_cover_is_the_mean_under_each_window(axis, framing):
    size, overlap = framing
    values = noise(7, 12, 9).astype("f4")
    frames = STFT(values.shape[axis], size, overlap=overlap)
    for each in values, values > 0, values < 99:
        parts = np.moveaxis(frames.split(each, axis), axis + 1, -1)
        assert np.allclose(frames.cover(each, axis), parts @ frames.window**2 / size, atol=1e-6)
