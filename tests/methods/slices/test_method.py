from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.methods.slices.options import SliceOptions
from seisproc.synth.models import make
from seisproc.synth.parts import filtered
from tests import sgy
from tests.helpers import listing, noise, refusal, report, run, snr

TONES, SHADOW, DT = make("tones", traces=2), make("shadow"), 0.002
METHODS = SliceOptions.specs()["method"].kind.names
EWT_OPTIONS = [
    *({"detect": name} for name in ("otsu", "locmax", "locmaxmin", "locmaxminf", "adaptive")),
    *({"trend": name} for name in ("power-law", "polynomial", "morphological", "top-hat")),
    *({"regularise": name} for name in ("gaussian", "average", "envelope")),
    {"detect": "adaptivef", "boundaries": [45, 80]},
    {"bands": 5},
]


@pytest.mark.parametrize("options", [{"method": m} for m in METHODS] + EWT_OPTIONS, ids=str)
def test_a_unit_sinusoid_reads_one_in_its_own_section_only(options):
    sections = seisproc.ewt_slices(TONES.data, DT, freq=[30, 60, 100], **options)
    levels = [
        [s[:, 300 * k + 75 : 300 * k + 225].mean() for k in range(3)] for s in sections.values()
    ]
    assert list(sections) == [30, 60, 100] and np.allclose(levels, np.eye(3), atol=0.1)


def test_ewt_parts_tones_that_sound_together():
    times = np.arange(1000) * DT
    trace = np.cos(40 * np.pi * times) + 0.5 * np.cos(70 * np.pi * times)
    sections = seisproc.ewt_slices(trace, DT, freq=[20, 35])
    assert [s[200:800].mean() for s in sections.values()] == pytest.approx([1, 0.5], abs=0.03)


@pytest.mark.parametrize("samples", [200, 211])
@pytest.mark.parametrize(
    "options", [{}, {"per_trace": True}, {"method": "emd"}, {"method": "ceemd"}], ids=str
)
def test_the_modes_sum_to_the_trace(options, samples):
    data = noise(70 if not options else 3, samples)
    modes = seisproc.ewt_modes(data, DT, **options)
    assert len(modes) >= 5 and snr(data, sum(modes)) > 90
    assert max((mode**2).sum() for mode in modes) < 0.8 * (data**2).sum()


def test_the_noise_assisted_methods_are_seeded():
    first, again, other = (
        seisproc.ewt_slices(SHADOW.data[0], DT, freq=30, method="eemd", seed=s)[30]
        for s in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_shared_boundaries_do_not_stripe():
    data = make("folded", snr=15).data
    shared, own = (
        seisproc.ewt_slices(data, DT, freq=25, bands=5, per_trace=p)[25] for p in (False, True)
    )
    assert np.diff(shared.mean(axis=1)).std() < 0.5 * np.diff(own.mean(axis=1)).std()


def test_the_shadow_ranks_the_patch_first_and_is_quiet_in_weak_and_muted_zones():
    data = (
        SHADOW.data
        * np.where(np.arange(600) < 180, 1e-3, 1)
        * (np.arange(600) > np.arange(128)[:, None] // 2)
    )
    figures = report(
        "ewt-slices",
        sgy.write("in.sgy", data),
        "s.sgy",
        "--freq",
        "15,55",
        "--shadow",
        "shadow.sgy",
    )
    first, shadow = figures["anomalies"][0], sgy.read("shadow.sgy")
    assert abs(first["trace"] - 64) < 5 and abs(first["time_ms"] - 750) < 50
    assert shadow[50:80, 350:400].mean() > 0.4 and shadow[:, :250].max() < 0.2
    assert figures["reconstruction_error_pct"] < 0.01 and len(figures["bands"]) == 5


@pytest.mark.parametrize(
    ("freq", "names"),
    [
        ("25", ["s"]),
        ("55,12.5", ["s_12.5Hz", "s_55Hz"]),
        ("10:30:10", ["s_10Hz", "s_20Hz", "s_30Hz"]),
    ],
)
def test_names_and_headers_of_the_sections(freq, names):
    source = Path(sgy.write("in.sgy", SHADOW.data[:9], cdp=np.arange(9))).read_bytes()
    run("ewt-slices", "in.sgy", "s.sgy", "--freq", freq, "--no-report")
    assert listing() == ["in.sgy", *(f"{name}.sgy" for name in names)]
    assert all(Path(f"{name}.sgy").read_bytes()[:3840] == source[:3840] for name in names)


def test_with_no_frequency_three_are_picked_and_their_files_printed():
    printed = run("ewt-slices", sgy.write("in.sgy", SHADOW.data), "s.sgy").stdout.split()
    low, middle, high = (float(name[2:-6]) for name in printed)
    assert 15 < low < middle < high < 75 and all(Path(name).exists() for name in printed)


def test_modes_are_written_and_a_failure_leaves_none():
    sgy.write("in.sgy", SHADOW.data[:9])
    Path("m_mode3.sgy").mkdir()
    words = "ewt-slices", "in.sgy", "s.sgy", "--freq", "15,55", "--modes", "m.sgy"
    assert refusal(*words)[0] == 1 and listing() == ["in.sgy", "m_mode3.sgy"]
    Path("m_mode3.sgy").rmdir()
    run(*words)
    assert snr(SHADOW.data[:9], sum(sgy.read(f"m_mode{n}.sgy") for n in range(1, 6))) > 90


def test_a_frequency_outside_the_band_is_a_warning_and_beyond_nyquist_an_error():
    sgy.write("in.sgy", filtered(noise(9, 600), DT, [5, 10, 60, 70], [0, 1, 1, 0]))
    assert (
        "noise at 150 Hz"
        in report("ewt-slices", "in.sgy", "s.sgy", "--freq", "30,150")["warnings"][0]
    )
    assert refusal("ewt-slices", "in.sgy", "s.sgy", "--freq", 250) == (
        2,
        "in.sgy: --freq 250 is not below the Nyquist frequency of 250 Hz.",
    )
