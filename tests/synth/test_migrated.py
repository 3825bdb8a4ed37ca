import numpy as np
import pytest
from scipy import fft

from seisproc.synth.migrated import footprint_stripes
from seisproc.synth.models import make
from tests.helpers import refusal, run, snr


@pytest.mark.parametrize(
    ("model", "size"), [("folded", {}), ("cube", {"gathers": 40, "traces": 40, "samples": 100})]
)
def test_migrated_noise_has_the_signals_spectrum_and_no_dip_beyond_the_aperture(model, size):
    made = make(model, snr=5, noise="migrated", **size)
    noise = made.data - made.clean
    assert snr(made.clean, made.data) == pytest.approx(5)
    hz = fft.rfftfreq(noise.shape[-1], made.dt)
    spectra = [np.abs(fft.rfft(x)).reshape(-1, len(hz)) ** 2 for x in (noise, made.clean)]
    centroids = [np.average(hz, weights=x.mean(axis=0)) for x in spectra]
    assert centroids[0] == pytest.approx(centroids[1], rel=0.1)
    for axis in range(noise.ndim - 1):
        lines = np.moveaxis(noise, axis, -2)
        power = np.abs(fft.rfft2(lines * np.hanning(lines.shape[-2])[:, None])) ** 2
        wavenumbers = np.abs(fft.fftfreq(lines.shape[-2], 12.5))[:, None]
        angles = np.degrees(np.arctan2(2500 * wavenumbers, 2 * hz))
        assert power[..., angles > 45].sum() < 0.01 * power.sum()
        assert power[..., angles > 15].sum() > 0.2 * power.sum()


def test_footprint_lies_at_its_wavenumbers_and_fades():
    flat = np.broadcast_to(np.sin(np.arange(200.0)), (40, 45, 200))
    stripes = footprint_stripes(np.random.default_rng(0), flat, 0.004, (4, 4.5))
    power = (np.abs(fft.fft2(stripes, axes=(0, 1))) ** 2).sum(axis=2)
    peaks = power[[10, 20, 30], 0].sum() + power[0, [10, 20, 25, 35]].sum()
    assert peaks > 0.95 * power.sum()
    assert stripes[..., :50].std() > 1.5 * stripes[..., -50:].std()


def test_only_a_cube_takes_footprint():
    run("synth", "cube", "c.sgy", "--gathers", 4, "--traces", 6, "--footprint", "2,4.5")
    status, message = refusal("synth", "folded", "f.sgy", "--footprint", "4,6")
    assert (status, message) == (2, "--footprint has no effect on the model folded.")
