"""The injection test, on filters whose effect is known in closed form."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft

from seisproc.errors import DataError
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Context, Method, Result, Target
from seisproc.methods.fx.options import FxOptions
from seisproc.qc.cells import levels_of
from seisproc.qc.injection.reflection_model import ShotContext, _DipScan, fit_reflection_model
from seisproc.qc.injection.result import NullReason
from seisproc.qc.injection.run import run_injection_test
from seisproc.qc.losses import measure_losses
from seisproc.synth.models import make
from tests.helpers import noise, snr

DT = 0.002


def layers(period=16, dip=0.0, traces=48, samples=640):
    """Random layers through a Ricker wavelet, with an RMS of 1."""
    cycles = fft.rfftfreq(samples)
    spectrum = fft.rfft(noise(samples, seed=5)) * cycles**2 * np.exp(-((cycles * period) ** 2))
    data = fft.irfft(spectrum * np.exp(-2j * np.pi * dip * np.arange(traces)[:, None] * cycles))
    return data / data.std()


def gather_of(data, offsets=None):
    rows = np.arange(len(data))
    return Gather(data.astype("f4"), DT, data != 0, 0.0 * rows, rows + 1, rows >= 0, offsets)


def injected(function, data, offsets=None, target=Target.RANDOM_NOISE):
    method = Method(FxOptions(), Context(data.shape[1], DT))
    method.apply, method.target = lambda gather: Result({OUTPUT: function(gather.data)}), target
    gather = gather_of(data, offsets)
    return run_injection_test(method, gather, function(gather.data))


def three_trace_mean(data):
    return (np.roll(data, 1, 0) + data + np.roll(data, -1, 0)) / 3


@pytest.mark.parametrize(("period", "dip"), [(10, 0.0), (16, 1.5), (30, -4.0)])
def test_the_reflections_take_their_band_and_dip_from_the_data(period, dip):
    data = (layers(period, dip) + noise(48, 640)).astype("f4")
    model = fit_reflection_model(
        levels_of(data, data != 0).balanced(data), data != 0, ShotContext()
    )
    assert model.period == pytest.approx(period, rel=0.15) and model.crossing < 0.05
    assert np.median(model.dips) == pytest.approx(dip, abs=0.02 * period) and not model.shifts.any()


def test_a_mean_of_three_traces_keeps_flat_layers_and_a_third_of_the_noise_power():
    scores = injected(three_trace_mean, layers() + noise(48, 640)).scores
    for figures in scores.plain.figures(), scores.balanced.figures():
        assert figures["snr_in_db"] == pytest.approx(0, abs=0.7)
        assert figures["snr_out_db"] == pytest.approx(10 * np.log10(3), abs=0.7)
        assert figures["signal_preserved_pct"] == pytest.approx(100, abs=5)


def test_events_under_large_statics_are_seen_to_be_lost():
    shifts = np.random.default_rng(0).integers(-14, 15, 48)
    clean = np.array([np.roll(*pair) for pair in zip(layers(), shifts, strict=True)])
    result = injected(three_trace_mean, clean + 0.3 * noise(48, 640))
    kept = np.vdot(three_trace_mean(clean), clean) / np.vdot(clean, clean)
    assert result.null_reason is NullReason.STATICS and result.large_statics
    assert result.scores.preserved == pytest.approx(kept, abs=0.06)


def test_a_shots_own_events_show_a_loss_that_the_added_ones_escape():
    data, offsets = (layers() + noise(48, 640)).astype("f4"), np.arange(48.0)
    own = (0.15 * layers()).astype("f4")

    def spares_the_new(traces):
        return traces - own * np.vdot(traces, own) / np.vdot(data, own)

    assert 0.85 < injected(spares_the_new, data, offsets).scores.preserved < 0.95


def test_erratic_noise_counts_in_the_input_whatever_the_filter_and_in_the_output_if_left():
    clean, bursts = layers(), np.zeros((48, 640))
    bursts[5::9, 200:330] = 6 * noise(5, 130, seed=2)
    data = clean + 0.5 * noise(48, 640) + bursts
    before = []
    for function in (lambda x: 0.99 * x), three_trace_mean, (lambda x: x * (bursts == 0)):
        figures = injected(function, data).scores.plain.figures()
        assert figures["snr_out_db"] == pytest.approx(snr(clean, function(data)), abs=1.5)
        before.append(figures["snr_in_db"])
    assert before == pytest.approx([before[0]] * 3) and abs(before[0] - snr(clean, data)) < 1


def test_a_large_section_is_tried_in_part_and_a_large_shot_whole(monkeypatch):
    monkeypatch.setattr("seisproc.qc.sampling._PART_SAMPLES", 16 * 640)
    data = layers() + noise(48, 640)
    assert injected(three_trace_mean, data).traces == 16
    shot = injected(three_trace_mean, data, np.arange(48.0))
    assert shot.traces == 48 and None not in shot.scores.preserved_by_zone().values()


def test_the_zones_say_where_signal_was_lost():
    data, offsets = layers() + noise(48, 640), np.arange(48.0) - 23.5
    late = injected(lambda x: x * np.where(np.arange(640) < 420, 1, 0), data).scores
    early, rest, near, far = late.preserved_by_zone().values()
    assert early == pytest.approx(1, abs=0.05) and rest < 0.5 and near is far is None
    inner = injected(
        lambda x: x * np.where(abs(offsets) < 9, 0.3, 1)[:, None], data, offsets
    ).scores
    assert list(inner.preserved_by_zone().values())[2:] == pytest.approx([0.3, 1], abs=0.01)


def test_ground_roll_is_not_taken_for_the_reflections():
    shot = make("shot", traces=96, samples=600, snr=-15)

    def low_cut(data):
        return fft.irfft(fft.rfft(data) * np.clip(fft.rfftfreq(600, shot.dt) / 6 - 2, 0, 1))

    result = injected(low_cut, shot.data, shot.offsets, Target.SLOW_WAVES)
    kept = np.vdot(low_cut(shot.clean), shot.clean) / np.vdot(shot.clean, shot.clean)
    assert snr(shot.data, low_cut(shot.data)) < 6, "the filter takes much of the energy"
    assert result.scores.preserved == pytest.approx(kept, abs=0.08)
    assert result.null_reason is NullReason.SLOW_WAVES and not result.scores.balanced.signal


def test_first_arrivals_are_measured_on_the_data_themselves():
    after_onset = np.arange(640) - 100 - 5 * np.arange(48)[:, None]
    data = layers() * np.where(after_onset < 0, 0.01, 1)
    output = (data * np.where(after_onset < 32, 0.4, 1)).astype("f4")
    losses, without = measure_losses([(gather_of(data), output), (gather_of(layers()), 0 * data)])
    assert losses.arrivals > 40 and losses.arrivals_kept == pytest.approx(0.4, abs=0.01)
    assert without.arrivals == 0


def test_a_filter_that_only_the_added_events_wake_is_not_blamed():
    data = (layers() + noise(48, 640)).astype("f4")
    assert injected(lambda x: x * (0.999 if (x == data).all() else 0), data).scores.preserved > 0.99


def test_a_filter_that_fails_in_its_test_fails_no_run():
    data = (layers() + noise(48, 640)).astype("f4")

    def brittle(traces):
        if (traces != data).any():
            raise DataError("no")
        return traces / 2

    assert injected(brittle, data).null_reason is NullReason.UNSTABLE


@settings(max_examples=40)
@given(st.integers(1, 30), st.integers(16, 300), st.floats(0, 0.6), st.floats(0.05, 0.95))
def test_scaling_is_measured_exactly_on_any_shape_and_mute(traces, samples, muted, factor):
    data = noise(traces, samples) * (
        np.arange(samples) >= muted * samples * noise(traces, 1) % samples // 2
    )
    preserved = injected(lambda x: factor * x, data).scores.preserved
    assert preserved == pytest.approx(factor, abs=1e-3)


def test_the_scan_of_all_dips_equals_one_dip_at_a_time():
    scan = _DipScan(noise(40, 300).astype("f4"), 12, ShotContext())
    dips, weights = np.linspace(-5, 5, 7), scan.mean
    each = [(scan._along(np.full((1, 1, 1), dip)) * weights).sum(axis=2) for dip in dips]
    assert np.allclose(scan._summed_along(dips, weights), each, rtol=1e-4)
