"""`surelet` and `rtfpf` on raw records: erratic noise, arrivals, edges and true amplitudes."""

import numpy as np
import pytest
from scipy.ndimage import grey_opening, uniform_filter1d

import seisproc
from seisproc.estimators.erratic.excess import _opening
from seisproc.estimators.erratic.remove import remove_erratic
from seisproc.estimators.erratic.spikes import find_spikes
from seisproc.estimators.first_breaks import find_arrivals
from seisproc.synth.models import make
from seisproc.synth.parts import at_snr, filtered, ricker
from seisproc.transforms.localfk import extrapolate_traces
from tests import sgy
from tests.helpers import noise, refusal, report, snr

DT, TIMES, ROWS = 0.004, np.arange(500) * 0.004, np.arange(48)[:, None]
BOTH = pytest.mark.parametrize("function", [seisproc.surelet, seisproc.rtfpf])
_RNG = np.random.default_rng(0)
EVENTS = list(zip(_RNG.uniform(0.05, 1.95, 45), _RNG.normal(size=45), strict=True))


def layers(shifts=0 * ROWS):
    return sum(size * ricker(TIMES - time - shifts, 22) for time, size in EVENTS)


def in_band(seed=0):
    return filtered(noise(48, 500, seed=seed), DT, [3, 8, 60, 90], [0, 1, 1, 0])


def kept(clean, output, axis=None):
    return (clean * output).sum(axis) / (clean**2).sum(axis)


def raw_shot():
    """(first arrivals, reflections, noise): steep, with statics, and 30 dB louder at the source."""
    away = np.abs(ROWS - 20.5)
    lag = TIMES - 0.1 - 0.03 * away - 0.006 * noise(48, 1, seed=3)
    ringing = np.where(lag > 0, np.sin(2 * np.pi * 20 * lag) * np.exp(-np.abs(lag) / 0.04), 0)
    first = 300 / away * np.exp(0.3 * noise(48, 1, seed=4)) * ringing
    return first, layers(2e-5 * away**2) * (lag > 0.05) * 3 * np.exp(-1.5 * TIMES), 0.1 * in_band()


def erratic_in(data, period=11):
    return remove_erratic(data.astype("f4"), np.ones(data.shape, bool), period)


def test_the_opening_is_scipys():
    values = noise(30, 4, 2)
    wanted = grey_opening(values, (5, 1, 1), mode="constant", cval=-np.inf)
    assert np.array_equal(_opening(values, 5), wanted)


def test_spikes_are_found_with_their_heights_and_a_spiky_event_is_not():
    data = (layers() + 0.05 * in_band()).astype("f4")
    data[:, 250] += 30
    places = [3, 17, 40], [100, 499, 7]
    data[places] += [25, -40, 60]
    rows, columns, heights = find_spikes(data, np.ones(data.shape, bool), 11)
    assert (rows.tolist(), columns.tolist()) == places
    assert heights == pytest.approx([25, -40, 60], abs=1)


def test_gaussian_noise_and_a_loud_but_good_trace_are_not_erratic():
    data = layers() + 0.3 * in_band()
    data[30] *= 6
    assert np.array_equal(erratic_in(data).cleaned, data.astype("f4"))


@BOTH
def test_erratic_noise_is_taken_out_unless_it_is_to_be_kept(function):
    made = make("folded", traces=64, noise="erratic", snr=-10)
    assert snr(made.clean, function(made.data, made.dt)) > 10
    assert snr(made.clean, function(made.data, made.dt, keep_erratic=True)) < 0


def test_the_report_counts_each_kind_and_names_the_bad_channels():
    data = np.vstack([layers() + 0.2 * in_band(seed) for seed in (1, 2)])
    data[[9, 57, 80]] += 8 * noise(3, 500)
    data[20, 300] += 50
    data[25, 100:130] += 15 * noise(30) * np.hanning(30)
    # On under half of the trace, since more would make a bad channel.
    data[70:73, 100:360] += 10 * np.hanning(260) * np.sin(30 * TIMES[:260] + [[0], [2], [1]])
    headers = {"fldr": np.repeat([1, 2], 48), "tracf": np.tile(101 + np.arange(48), 2)}
    found = report("surelet", sgy.write("in.sgy", data, DT, **headers), "out.sgy")
    assert found["bad_channels"] == [
        {"channel": 110, "traces": 2, "first_trace": 10},
        {"channel": 133, "traces": 1, "first_trace": 81},
    ]
    assert [found[key] for key in ("bad_traces", "spikes")] == [3, 1]
    assert 1 <= found["bursts"] <= 3 <= found["swell_patches"] <= 4


def test_first_arrivals_are_found_with_their_source():
    first, *rest = raw_shot()
    found = find_arrivals(first + sum(rest), 12)
    assert found.apex in (20, 21) and (first**2 * found.zone).sum(1).min() > 0
    assert (first**2 * found.zone).sum() > 0.99 * (first**2).sum() and found.zone.mean() < 0.25


@BOTH
def test_every_first_arrival_stays_and_nothing_appears_before_it(function):
    first, reflections, added = raw_shot()
    data = first + reflections + added
    output = function(data, DT)
    assert kept(first, output - reflections, 1) == pytest.approx(1, abs=0.06)
    ahead = (first != 0).argmax(axis=1)[:, None] - np.arange(500)
    before, after = ((x**2 * ((ahead > 0) & (ahead < 25))).sum(axis=1) for x in (data, output))
    assert (after < 2 * before).all()


@BOTH
def test_a_narrow_bright_spot_stays(function):
    spot = 12 * ricker(TIMES - 1, 22) * (np.abs(ROWS - 24) <= 2)
    output = function(layers() + spot + 0.2 * in_band(), DT)
    assert kept(spot, output - layers()) == pytest.approx(1, abs=0.07)


@BOTH
def test_amplitude_with_offset_and_a_diffractions_tails_survive_at_10_db(function):
    offsets = np.arange(96)[:, None]
    wavelet = ricker(TIMES - np.hypot(0.5, 0.004 * offsets), 25)
    amplitudes = 1 - 2 * (offsets / 95) ** 2  # through zero, to the opposite polarity
    away = np.abs(offsets - 48)
    diffraction = ricker(TIMES - np.hypot(1.1, 0.018 * away), 25) / np.sqrt(1 + away / 6)
    clean = amplitudes * wavelet + diffraction
    output = function(clean + at_snr(clean, noise(96, 500), 10), DT)
    errors = kept(wavelet, output, 1) - amplitudes[:, 0]
    assert np.abs(errors).max() < 0.05
    for tail in np.s_[:16], np.s_[80:]:
        assert kept(diffraction[tail], output[tail]) == pytest.approx(1, abs=0.05)


def test_a_dip_is_continued_beyond_the_edge_and_noise_is_not():
    beyond = np.zeros((3, 200), "c8")
    wave = np.exp(1j * np.outer(np.arange(-3, 12), np.linspace(-3, 3, 200))).astype("c8")
    extrapolate_traces(wave[3:], beyond)
    assert np.allclose(beyond, wave[2::-1], atol=1e-4)
    extrapolate_traces((noise(12, 200) + 1j * noise(12, 200, seed=1)).astype("c8"), beyond)
    assert np.mean(np.abs(beyond) ** 2) < 0.02


@BOTH
@pytest.mark.parametrize("dip", [0, 0.004])
def test_amplitudes_hold_up_to_the_sides_a_mute_and_a_gap(function, dip):
    clean = layers(dip * (ROWS - 24))
    live = (TIMES > 0.025 * ROWS - 0.2) & (np.abs(ROWS - 14) > 1)
    output = function((clean + at_snr(clean, noise(48, 500), 10)) * live, DT)
    alive = live.any(axis=1)
    assert kept((clean * live)[alive], output[alive], 1) == pytest.approx(1, abs=0.05)
    beside_the_mute = live & ~np.roll(live, -2, axis=0) & (ROWS > 16) & (ROWS < 46)
    assert kept(clean * beside_the_mute, output) == pytest.approx(1, abs=0.09)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (seisproc.surelet, {}),
        (seisproc.surelet, {"method": "visushrink"}),
        (seisproc.rtfpf, {}),
        (seisproc.fxdecon, {}),
        (seisproc.fkfilter, {"velocity": 1e5, "dx": 10}),
        (seisproc.humfilter, {}),
    ],
)
def test_max_attenuation_bounds_every_denoiser(function, options):
    hum = np.sin(2 * np.pi * 50 * TIMES + 6 * noise(48, 1)) * (function is seisproc.humfilter)
    data = noise(48, 500) + 20 * hum
    data[5] *= 30

    def losses(**limit):
        before, after = (
            uniform_filter1d(x**2, 100) for x in (data, function(data, DT, **options, **limit))
        )
        return 10 * np.log10(before / np.maximum(after, 1e-20))

    assert np.median(losses()) > 9
    limited = losses(max_attenuation=6)
    assert limited.max() < 6.7 and np.median(limited) > 4


@BOTH
def test_noise_keeps_its_look_on_a_raw_record_but_not_on_a_gained_one(function):
    def neighbours(data, **options):
        done = seisproc.with_report(function, data, DT, **options)
        late = done.output[:, 300:] / np.sqrt(uniform_filter1d(done.output**2, 60))[:, 300:]
        return np.mean(late[1:] * late[:-1]), done.report.get("max_attenuation_db")

    raw = in_band() + 30 * layers() * np.exp(-8 * TIMES)
    (natural, limit), (wormy, _) = neighbours(raw), neighbours(raw, max_attenuation=200)
    assert limit == 12 and natural < 0.4 and natural < 0.6 * wormy
    assert neighbours(in_band() + layers())[1] is None


def test_keep_erratic_needs_a_method_that_takes_it_out():
    sgy.write("in.sgy", layers())
    status, message = refusal("rtfpf", "in.sgy", "out.sgy", "--ground-roll", "--keep-erratic")
    assert status == 2 and "no effect with --ground-roll" in message


def test_the_source_is_found_on_a_spread_too_short_for_much_moveout():
    away = np.abs(ROWS - 13.4) + 0.5
    lag = TIMES - 0.002 * away
    data = 300 / away**1.5 * np.sin(2 * np.pi * 20 * lag) * np.exp(-lag / 0.04) * (lag > 0)
    data = (data + 0.01 * in_band()).astype("f4")
    assert find_arrivals(data, 12).apex in (13, 14)
    assert kept(data, seisproc.surelet(data, DT), 1)[10:17] == pytest.approx(1, abs=0.03)
