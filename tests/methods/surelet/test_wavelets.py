import numpy as np
import pytest
import pywt
from scipy.ndimage import gaussian_filter1d
from scipy.signal import group_delay

import seisproc
from seisproc.methods.surelet import wavelets
from seisproc.synth.models import make
from tests.helpers import noise, snr


def test_one_trace_derivatives_agree_with_finite_differences():
    detail = 3 * noise(2, 50)
    parent = 3 * np.abs(noise(2, 50, seed=1))
    above, below = (wavelets.let_basis(detail + step, parent)[0] for step in (1e-6, -1e-6))
    assert np.allclose((above - below) / 2e-6, wavelets.let_basis(detail, parent)[1], atol=1e-6)


def test_one_trace_sure_tracks_the_true_error():
    clean = 5 * noise(1, 256) * (np.arange(256) % 8 == 0)
    noisy = clean + noise(400, 256, seed=1)
    parent = np.abs(clean) + np.zeros((400, 1))
    basis, slopes = (
        np.einsum("k,ikn->in", [0.8, -0.8, 1, -0.4], x) for x in wavelets.let_basis(noisy, parent)
    )
    assert np.mean((basis - noisy) ** 2 + 2 * slopes - 1) == pytest.approx(
        np.mean((basis - clean) ** 2), rel=0.06
    )


@pytest.mark.parametrize("name", ["haar", "db4", "db8", "sym8", "coif3"])
def test_compensation_gives_the_low_pass_band_the_group_delay_of_the_details(name):
    bank = pywt.Wavelet(name)
    omega = np.linspace(0.8, 2.3, 9)
    taps = np.zeros(1024)
    taps[::2] = np.roll(np.fft.irfft(wavelets.delay_compensation(name, 512)), 256)
    low, extra, high = (group_delay((x, 1), omega)[1] for x in (bank.dec_lo, taps, bank.dec_hi))
    assert low + extra - 512 == pytest.approx(high, abs=0.1)


def test_visushrink_equals_pywavelets_soft_threshold():
    data = 4 * noise(3, 256)
    bands = pywt.wavedec(data, "db4", "periodization", 3)
    bands[1:] = [pywt.threshold(b, 0.5 * np.sqrt(2 * np.log(256)), "soft") for b in bands[1:]]
    found = seisproc.surelet(data, 0.004, method="visushrink", wavelet="db4", levels=3, sigma=0.5)
    assert np.allclose(found, pywt.waverec(bands, "db4", "periodization"), atol=1e-4)


def test_sureshrink_picks_the_threshold_of_least_risk():
    detail = noise(1, 200) + 4 * noise(1, 200, seed=1) * (np.arange(200) % 3 == 0)
    band = wavelets.Subband(detail, detail, np.ones((1, 200), bool), "haar", np.array([[400]]))
    size = np.abs(detail[0])
    best = min(size, key=lambda t: (np.minimum(size, t) ** 2).sum() - 2 * (size <= t).sum())
    assert np.allclose(wavelets.sureshrink_rule(band), pywt.threshold(detail, best, "soft"))


@pytest.mark.parametrize(
    ("wavelet", "samples"),
    [("sym1", 301), ("db20", 500), ("sym13", 301), ("coif5", 500), ("dmey", 301)],
)
def test_trace_works_with_every_family_and_length(wavelet, samples):
    made = make("straight", traces=8, samples=samples)
    assert (
        snr(made.clean, seisproc.surelet(made.data, made.dt, method="trace", wavelet=wavelet)) > 3
    )


def test_the_interscale_predictor_stands_at_the_details_and_earns_its_place(monkeypatch):
    step = 40.0 * (np.arange(256)[None] % 128 >= 64)
    smooth, detail = pywt.dwt(step, "sym8", "periodization")
    predicted = wavelets.predictor(wavelets.Subband(detail, smooth, detail < np.inf, "sym8", 256))
    assert (
        np.corrcoef(predicted[0], gaussian_filter1d(np.abs(detail[0]), 1, mode="wrap"))[0, 1] > 0.9
    )
    made = make("straight", traces=64, snr=5)

    def score():
        return snr(made.clean, seisproc.surelet(made.data, made.dt, method="trace"))

    with_it = score()
    monkeypatch.setattr(wavelets, "predictor", lambda band: 0 * band.smooth)
    assert with_it > score() + 0.2
