"""What `humfilter` must not take for hum, and what must not change its answer."""

import numpy as np
import pytest
from scipy import signal

import seisproc
from seisproc.synth.parts import filtered
from tests import sgy
from tests.helpers import noise, report, snr

FINE_DT = 0.0005


def layers(traces, samples, dt, seed=0):
    return filtered(noise(traces, samples, seed=seed), dt, [5, 20, 70, 110], [0, 1, 1, 0])


def series(hz, orders, shape, dt, seed=0):
    """Harmonics that weaken with their order, at a random phase on each trace."""
    times = np.arange(shape[1]) * dt
    phases = np.random.default_rng(seed).random((len(orders), shape[0], 1))
    waves = (np.cos(2 * np.pi * (k * hz * times + p)) for k, p in zip(orders, phases, strict=True))
    return sum(wave * orders[0] / k for k, wave in zip(orders, waves, strict=True))


QUIET = (layers(24, 2000, FINE_DT) + 0.02 * noise(24, 2000, seed=1)).astype("f4")


def with_series(hz, orders, data=QUIET, seed=0):
    return (data + 0.3 * series(hz, orders, data.shape, FINE_DT, seed)).astype("f4")


def listed(data, dt=FINE_DT):
    return report("humfilter", sgy.write("in.sgy", data, dt), "out.sgy")["lines"]


@pytest.mark.parametrize("hz", [245, 165, 147, 117, 110])
def test_the_multiples_of_a_machine_s_tone_are_not_mains(hz):
    data = with_series(hz, range(1, int(990 / hz) + 1))
    assert np.array_equal(seisproc.humfilter(data, FINE_DT), data)


def test_a_machine_s_tone_is_removed_when_it_is_named():
    assert snr(QUIET, seisproc.humfilter(with_series(245, (1, 2, 3)), FINE_DT, line_freq=245)) > 30


@pytest.mark.parametrize("orders", [(1, 3), (3,)])
def test_mains_is_found_beside_a_machine(orders):
    lines = listed(with_series(50, orders, with_series(245, (1, 2, 3, 4)), seed=1))
    found = [line["frequency_hz"] for line in lines if line["traces_affected"] > 12]
    assert found == pytest.approx([50 * k for k in orders], abs=0.1)


@pytest.mark.parametrize(
    ("hz", "orders"), [(50.1, (3,)), (60, (2, 4, 6)), (60, (6, 12)), (52.4, (3, 5, 7, 9))]
)
def test_hum_with_no_fundamental_is_found_and_its_heights_are_right(hz, orders):
    lines = [x for x in listed(with_series(hz, orders)) if x["traces_affected"] > 12]
    assert [line["harmonic"] for line in lines] == list(orders)
    assert all(x["height_before_db"] > 15 and x["height_after_db"] < 3 for x in lines)
    assert snr(QUIET, sgy.read("out.sgy")) > 25


def hammer_shot(hz, decay, seconds, lead):
    """The three nearest geophones ring, from a blow `lead` seconds into the record."""
    offsets = 1 + 2 * np.arange(24)[:, None]
    times = np.arange(round(seconds / FINE_DT)) * FINE_DT - lead - offsets / 600
    since = np.maximum(times, 0)
    body = layers(*times.shape, FINE_DT) * np.exp(-since / 0.08) * (times > 0)
    ringing = 3 * np.sin(2 * np.pi * hz * since) * np.exp(-since / decay) * (offsets < 6)
    return ((body + ringing) / offsets + 1e-3 * noise(*times.shape, seed=1)).astype("f4")


@pytest.mark.parametrize("hz", [50.0, 55.3, 120.0])
@pytest.mark.parametrize(
    ("decay", "seconds", "lead"), [(0.1, 0.3, 0), (0.2, 0.5, 0.02), (0.3, 1, 0), (0.3, 1, 0.2)]
)
def test_ringing_beside_a_hammer_is_not_hum(hz, decay, seconds, lead):
    data = hammer_shot(hz, decay, seconds, lead)
    assert np.array_equal(seisproc.humfilter(data, FINE_DT), data)


def test_hum_is_taken_from_the_traces_that_do_not_ring():
    data = hammer_shot(50.0, 0.3, 1, 0)
    hum = 0.01 * series(50.0, (1, 3), data.shape, FINE_DT)
    output = seisproc.humfilter(data + hum, FINE_DT)
    assert snr(hum[3:], (data + hum - output)[3:]) > 25 and snr(data[:3], output[:3]) > 30


@pytest.mark.parametrize("hz", [50.1, 55.0])
def test_hum_that_fades_slowly_is_still_hum(hz):
    data = layers(24, 1000, 0.002)
    hum = 5 * series(hz, (1,), data.shape, 0.002) * 10 ** -np.linspace(0, 1, 1000)
    assert snr(hum, data + hum - seisproc.humfilter(data + hum, 0.002)) > 25


def awkward_hum(seed):
    """At 4 ms. The hum beats, fades into a soft mute, and is faint on some traces."""
    times = np.arange(700) * 0.004
    strengths = np.random.default_rng(seed).lognormal(-2, 1, (40, 1))
    hum = series(49.9 + 0.02 * seed, (1, 2), (40, 700), 0.004, seed)
    hum *= strengths * (1 + 0.5 * np.sin(2 * times + seed))
    data = layers(40, 700, 0.004, seed) * np.exp(-times / 2) + hum
    return data * np.clip((times - 0.1) / 0.1, 1e-4, 1)


@pytest.mark.parametrize("seed", range(4))
def test_the_answer_does_not_depend_on_order_gain_or_bias(seed):
    data = awkward_hum(seed)
    plain = seisproc.humfilter(data, 0.004)
    assert snr(data, plain) < 15
    order = np.random.default_rng(seed).permutation(40)
    assert snr(plain[order], seisproc.humfilter(data[order], 0.004)) > 60
    assert snr(plain, seisproc.humfilter(1.37 * data, 0.004) / 1.37) > 60
    difference = seisproc.humfilter(data + 3 * noise(40, 1), 0.004) - plain
    difference -= difference.mean(axis=1, keepdims=True)  # the bias may stay or go
    assert snr(plain, plain + difference) > 60


def test_the_answer_hardly_depends_on_the_sampling():
    agreements = []
    for seed in range(8):
        data = awkward_hum(seed)
        fine = seisproc.humfilter(signal.resample(data, 2800, axis=1), 0.001)
        agreements.append(snr(seisproc.humfilter(data, 0.004), fine[:, ::4]))
    # A line on the threshold of significance may fall either way, which costs one trace.
    assert min(agreements) > 25 and np.median(agreements) > 38
