import numpy as np
import pytest
import pywt
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import nnls
from scipy.signal import group_delay

import seisproc
from seisproc.estimators.noise.model import NoiseModel
from seisproc.methods.surelet import multi, wavelets
from seisproc.methods.surelet.mixture import Removal, mix
from seisproc.synth.models import make
from seisproc.transforms.localfk import LocalFK
from seisproc.transforms.stft import STFT
from tests import sgy
from tests.helpers import noise, refusal, report, snr

FOLDED = make("folded")
SMALL = make("straight", traces=64, samples=240).clean * 3


def white(shape):
    frames = STFT(shape[1], 64)
    return NoiseModel(frames, np.ones(shape, "f4"), np.ones((frames.count, 33), "f4"))


def removals(data):
    data, model = data.astype("f4"), white(data.shape)
    patches = LocalFK(data.shape, 16, 32)
    return [
        *multi.patch_removals(
            data, patches.time.planar_spectra(data), model, patches, [2.6, 5], prior=False
        ),
        multi.slant_removal(data, model, 10),
    ]


def test_lateral_divergences_agree_with_finite_differences():
    data = SMALL + noise(*SMALL.shape)
    base, kept = removals(data), 0
    for seed in range(1, 13):
        probe = noise(*data.shape, seed=seed)
        pairs = zip(removals(data + 0.01 * probe), base, strict=True)
        kept += np.array([np.vdot(probe, probe - (a.part - b.part) / 0.01) for a, b in pairs]) / 12
    assert kept == pytest.approx([data.size - removal.divergence for removal in base], rel=0.1)


def test_the_divergence_of_lasting_dips_agrees_with_finite_differences():
    data = (SMALL + noise(*SMALL.shape)).astype("f4")

    def removal(values):
        return multi.reverberant_removal(values, white(data.shape), LocalFK(data.shape, 16, 32))

    base, probes = removal(data), noise(8, *data.shape, seed=1).astype("f4")
    kept = [np.vdot(p, p - (removal(data + 0.01 * p).part - base.part) / 0.01) for p in probes]
    assert np.mean(kept) == pytest.approx(data.size - base.divergence, rel=0.1)


def test_lateral_sure_tracks_the_true_error():
    clean, risks, errors = 3 * make("straight", traces=256, samples=512).clean, 0, 0
    for seed in range(16):
        added = noise(*clean.shape, seed=seed)
        found = removals(clean + added)
        risks += np.array([(r.part**2).sum() - 2 * r.divergence + (added**2).sum() for r in found])
        errors += np.array([((added - r.part) ** 2).sum() for r in found])
    assert risks == pytest.approx(errors, rel=0.12)


def test_the_mixture_is_the_best_on_a_grid():
    parts = noise(3, 1, 500).astype("f4")
    divergences = np.array([300.0, 100.0, -200.0])
    weights = mix([Removal("", *pair) for pair in zip(parts, divergences / 1.04, strict=True)])[1]
    grid = np.array([(a, b, 100 - a - b) for a in range(101) for b in range(101 - a)]) / 100
    risks = ((grid @ parts[:, 0]) ** 2).sum(axis=1) - 2 * grid @ divergences
    assert weights == pytest.approx(grid[risks.argmin()], abs=0.01)


def test_one_trace_derivatives_agree_with_finite_differences():
    detail, parent = 3 * noise(2, 50), 3 * np.abs(noise(2, 50, seed=1))
    above, below = (wavelets.let_basis(detail + step, parent)[0] for step in (1e-6, -1e-6))
    assert np.allclose((above - below) / 2e-6, wavelets.let_basis(detail, parent)[1], atol=1e-6)


def test_one_trace_sure_tracks_the_true_error():
    clean = 5 * noise(1, 256) * (np.arange(256) % 8 == 0)
    noisy, parent = clean + noise(400, 256, seed=1), np.abs(clean) + np.zeros((400, 1))
    basis, slopes = (
        np.einsum("k,ikn->in", [0.8, -0.8, 1, -0.4], x) for x in wavelets.let_basis(noisy, parent)
    )
    assert np.mean((basis - noisy) ** 2 + 2 * slopes - 1) == pytest.approx(
        np.mean((basis - clean) ** 2), rel=0.06
    )


@pytest.mark.parametrize("name", ["haar", "db4", "db8", "sym8", "coif3"])
def test_compensation_gives_the_low_pass_band_the_group_delay_of_the_details(name):
    bank, omega = pywt.Wavelet(name), np.linspace(0.8, 2.3, 9)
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


@pytest.mark.parametrize("samples", [301, 500])
@pytest.mark.parametrize("wavelet", ["sym1", "db20", "sym13", "coif5", "dmey"])
def test_trace_works_with_every_family_and_length(wavelet, samples):
    made = make("straight", traces=8, samples=samples)
    assert (
        snr(made.clean, seisproc.surelet(made.data, made.dt, method="trace", wavelet=wavelet)) > 3
    )


@pytest.mark.parametrize(("kind", "least"), [("white", 14), ("band", 10), ("uneven", 12)])
def test_multi_needs_no_knowledge_of_the_noise(kind, least):
    made = make("folded", noise=kind)
    assert snr(made.clean, seisproc.surelet(made.data, made.dt)) > least


def test_clean_data_are_kept():
    assert snr(FOLDED.clean, seisproc.surelet(FOLDED.clean, FOLDED.dt)) > 30


def test_true_amplitudes_survive_decay_spreading_trace_gains_and_reversals():
    gain = 10 ** np.linspace(0, -4, 500) / (3 + np.abs(np.arange(128) - 60)[:, None])
    gain *= np.exp(0.5 * noise(128, 1)) * np.where(np.arange(128)[:, None] == 40, -1, 1)
    made = make("folded", snr=6)
    assert snr(made.clean, seisproc.surelet(made.data * gain, made.dt) / gain) > 12


def test_statics_are_not_taken_for_noise():
    turns = np.exp(2j * np.pi * np.fft.rfftfreq(500) * 0.7 * noise(128, 1))
    jittered = np.fft.irfft(np.fft.rfft(FOLDED.clean) * turns)
    assert snr(jittered, seisproc.surelet(jittered, FOLDED.dt)) > 25


def test_strength_orders_what_is_removed():
    removed = [
        (FOLDED.data - seisproc.surelet(FOLDED.data, 0.002, strength=s)).std() for s in (0.3, 1, 3)
    ]
    assert removed[0] < 0.95 * removed[1] < 0.95 * removed[2]


def test_few_traces_fall_back_with_a_warning():
    made = make("straight", traces=3)
    with pytest.warns(UserWarning, match="trace by trace"):
        assert snr(made.clean, seisproc.surelet(made.data, made.dt)) > 4


@pytest.mark.parametrize("function", [seisproc.surelet, seisproc.fxdecon, seisproc.rtfpf])
def test_a_long_section_in_blocks_agrees_with_the_whole(function, monkeypatch):
    made = make("folded", traces=600, samples=400, snr=3)
    whole = function(made.data, made.dt)
    monkeypatch.setattr("seisproc.engine.tiles._MOST_TRACES", 256)
    cut = function(made.data, made.dt)
    assert 17 < snr(whole, cut) < 100
    errors = [((x - made.clean) ** 2).reshape(25, -1).sum(axis=1) for x in (whole, cut)]
    assert (errors[1] < 1.5 * errors[0]).all() and errors[1].sum() < 1.1 * errors[0].sum()


def test_the_report_gives_the_noise_level_in_the_files_unit():
    sgy.write("in.sgy", 1e4 * (SMALL + noise(*SMALL.shape)))
    assert report("surelet", "in.sgy", "out.sgy")["noise_rms"] == pytest.approx(1e4, rel=0.05)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--method", "trace", "--wavelet", "bior2.2"], "not orthogonal; it takes haar, db1 to"),
        (["--method", "trace", "--wavelet", "morl"], "coif1 to"),
        (["--method", "trace", "--levels", 8], "at most 7"),
        (["--wavelet", "db4"], "no effect with --method multi"),
    ],
)
def test_usage_errors(options, words):
    status, message = refusal("surelet", sgy.write("in.sgy", SMALL), "out.sgy", *options)
    assert status == 2 and words in message


def test_sure_gives_the_weight_to_the_denoiser_that_suits_the_data():
    def weights(model):
        made = make(model, noise="white")
        found = seisproc.with_report(seisproc.surelet, made.data, made.dt).report["weights"]
        return {each["denoiser"]: each["weight"] for each in found}

    assert weights("straight")["slant stack"] > 0.3 > 0.1 > weights("folded")["slant stack"]
    made = make("straight")
    assert snr(made.clean, seisproc.surelet(made.data, made.dt)) > 19.3


def test_the_mixture_is_nearly_the_best_that_the_truth_would_choose():
    clean = 3 * make("straight", traces=128, samples=400).clean
    added = noise(*clean.shape)
    found = removals(clean + added)
    parts = np.stack([removal.part.ravel() for removal in found]).astype(float)
    best = nnls(np.vstack([parts.T, np.full(3, 1e3)]), np.append(added.ravel(), 1e3))[0]
    ours, ideal, equal = (
        np.sum((added.ravel() - x) ** 2)
        for x in (mix(found)[0].ravel(), best @ parts, parts.mean(0))
    )
    assert ours - ideal < 0.3 * (equal - ideal)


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
