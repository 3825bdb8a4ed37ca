"""The default of `ewt-slices`: its banks, their average, and what must not change it."""

import shlex

import numpy as np
import pytest
from scipy import signal
from scipy.ndimage import gaussian_filter1d

import seisproc
from seisproc.methods.slices.average import AveragedEwt
from seisproc.methods.slices.banks import Banks
from seisproc.synth.models import make
from seisproc.synth.parts import filtered
from seisproc.transforms.ewt import MeyerBank
from tests import sgy
from tests.helpers import noise, report, run, snr

DT = 0.002
TIMES = np.arange(700) * DT
LAYERS = filtered(noise(700) + 0.5 * noise(12, 700, seed=1), DT, [4, 20, 45, 90], [0, 1, 1, 0])


def sections_of(data, dt=DT, **options):
    return np.array(list(seisproc.ewt_slices(data, dt, freq=[15, 30, 55], **options).values()))


def report_of(data, **options):
    return seisproc.with_report(seisproc.ewt_slices, data, DT, freq=30, **options).report


def test_the_average_equals_its_equations_at_the_full_rate():
    boundaries = (0.045, 0.075, 0.13), (0.052, 0.09), (0.038, 0.064, 0.11)
    frequency = 0.06
    width = 0.15 * frequency
    trace = LAYERS[0] * signal.windows.tukey(700, 0.3)
    grid = np.fft.rfftfreq(2800)
    total = 0
    total_weight = 0
    for edges in boundaries:
        bank = MeyerBank(np.array([edges]), grid)
        section = 0
        bank_weight = 0
        for band in range(bank.count):
            gains = bank.squared_at(band, grid)[0]
            gain = np.interp(frequency, grid, gains)
            if gain == 0:
                continue
            gains = gains * np.interp(grid / frequency, [1 / 8, 1 / 4, 2.2, 3], [0, 1, 1, 0])
            z = signal.hilbert(np.fft.irfft(np.fft.rfft(trace, 2800) * gains))
            turns = gaussian_filter1d(np.roll(z, -1) * np.roll(z, 1).conj(), 0.87 / frequency)
            weight = (1 + ((np.angle(turns) / (4 * np.pi) - frequency) / width) ** 2) ** -2
            ratio = gains.sum() / 2800 / (0.55 * frequency)
            section += weight * z
            bank_weight += weight * gain * (2 * ratio / (1 + ratio**2)) ** 2
        total += bank_weight * section
        total_weight += bank_weight
    ewt = AveragedEwt(trace[None].astype("f4"), Banks(boundaries, 0.038, False), 1 / frequency)
    assert snr(np.abs(total / total_weight)[:700], ewt.section(frequency, width)[0]) > 25


@pytest.mark.parametrize("hz", [6, 30, 47.3, 190])
@pytest.mark.parametrize("phase", [0.1, 1.7])
def test_a_steady_tone_reads_one_up_to_both_ends(hz, phase):
    section = seisproc.ewt_slices(np.sin(2 * np.pi * hz * TIMES + phase), DT, freq=hz)[hz]
    assert section == pytest.approx(1, abs=0.02)


def test_a_tone_beside_the_frequency_is_weaker_than_by_the_cwt():
    tone = np.cos(2 * np.pi * 34.5 * TIMES)
    ours, cwt = (seisproc.ewt_slices(tone, DT, freq=30, method=m)[30] for m in ("ewt", "cwt"))
    assert ours[100:-100] == pytest.approx(0.25, abs=0.02)
    assert cwt[100:-100].min() > 0.6


def test_a_weak_component_under_the_band_has_a_boundary_in_every_bank():
    trace = 0.2 * np.cos(2 * np.pi * 18 * TIMES) + np.cos(2 * np.pi * 40 * TIMES)
    assert all(any(20 < hz < 36 for hz in bank) for bank in report_of(trace)["banks_hz"])
    assert seisproc.ewt_slices(trace, DT, freq=18)[18] == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize(
    "options",
    [
        *({"detect": name} for name in ("otsu", "locmax", "locmaxmin", "adaptive")),
        *({"trend": name} for name in ("power-law", "polynomial", "morphological", "top-hat")),
        *({"regularise": name} for name in ("gaussian", "average", "envelope")),
    ],
    ids=str,
)
def test_the_options_of_detection_move_the_averaged_banks(options):
    data = make("shadow", traces=20).data
    plain, changed = (report_of(data, **given)["banks_hz"] for given in ({}, options))
    assert len(changed) == 9
    assert changed != plain
    if options != {"detect": "otsu"}:  # which chooses among the default's own minima
        assert changed[1:] != plain[1:]
    assert 10 < snr(sections_of(data), sections_of(data, **options)) < 60


def test_the_modes_and_the_reports_bands_are_one_of_the_averaged_banks():
    found = report_of(LAYERS)
    first = found["banks_hz"][0]
    assert [band["low_hz"] for band in found["bands"]] == [0, *first]
    assert report_of(LAYERS, bands=5)["banks_hz"] == [first]
    modes = seisproc.ewt_modes(LAYERS, DT)
    hz = np.fft.rfftfreq(700, DT)
    centres = [np.average(hz, weights=(np.abs(np.fft.rfft(x)) ** 2).sum(axis=0)) for x in modes]
    assert np.searchsorted(first, centres).tolist() == [0, 1, 2, 3, 4]


def test_direction_gain_bias_and_sample_interval_do_not_matter():
    plain = sections_of(LAYERS)
    finer = signal.resample_poly(LAYERS, 4, 1, axis=1, window=("kaiser", 12))
    assert snr(plain, sections_of(LAYERS[::-1])[:, ::-1]) > 80
    assert snr(plain, sections_of(1.37 * LAYERS) / 1.37) > 80
    assert snr(plain, sections_of(LAYERS + 10 * noise(12, 1))) > 60
    assert snr(plain, sections_of(finer, DT / 4)[..., ::4]) > 25


@pytest.mark.filterwarnings("ignore:.*outside the data's band")
@pytest.mark.parametrize("samples", [1, 2, 3, 7, 16, 33, 6001])
def test_any_length_of_trace_gives_bounded_sections(samples):
    data = noise(3, samples)
    for section in seisproc.ewt_slices(data, DT, freq=[0.1, 30, 249]).values():
        assert section.shape == data.shape
        assert section.max() <= 2 * np.abs(data).max()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "by the EWT, averaged over 9 filter banks."),
        ("--trend top-hat --balance", "by the EWT, averaged over 9 filter banks."),
        ("--bands 3", "by the EWT, with one bank."),
        ("--method centred", "by a band-pass centred on each frequency."),
        ("--method published", "published EWT (Shirazi, 2018), with one bank for each trace."),
        ("--method published --detect locmax", "for each trace, but with --detect locmax."),
    ],
)
def test_the_report_names_the_method_and_its_command_repeats_the_run(options, words):
    source = sgy.write("in.sgy", LAYERS)
    found = report("ewt-slices", source, "s.sgy", "--freq", 30, *options.split())
    first = sgy.read("s.sgy")
    run(*shlex.split(found["command"])[1:])
    assert found["verdict"].endswith(words)
    assert np.array_equal(first, sgy.read("s.sgy"))
