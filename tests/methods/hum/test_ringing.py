"""Signal that rings is not hum."""

import numpy as np
import pytest

import seisproc
from seisproc.synth.parts import filtered
from tests.helpers import noise, snr
from tests.methods.hum.models import DT, FINE_DT, layers, series


def ringing_shot(hz):
    """(traces that ring from their first arrival on, which samples come before it)."""
    times = np.arange(2000) * DT - np.linspace(0.5, 1.2, 24)[:, None]
    tone = 3 * np.exp(-np.maximum(times, 0) / 0.7) * np.sin(2 * np.pi * hz * times)
    layers = filtered(noise(24, 2000), DT, [5, 20, 70, 110], [0, 1, 1, 0]) * np.exp(-times / 0.7)
    return ((tone + layers) * (times > 0) + 0.01 * noise(24, 2000, seed=1)).astype("f4"), times < 0


@pytest.mark.parametrize(("hz", "muted"), [(50.0, False), (55.0, False), (55.0, True)])
def test_signal_that_rings_after_the_first_arrival_is_not_hum(hz, muted):
    data, early = ringing_shot(hz)
    data[early & muted] = 0
    assert np.array_equal(seisproc.humfilter(data, DT), data)


def test_hum_is_taken_from_a_record_that_also_rings():
    data, early = ringing_shot(55.0)
    hum = 0.3 * np.cos(2 * np.pi * (60 * DT * np.arange(2000) + noise(24, 1)))
    output = seisproc.humfilter(data + hum, DT)
    assert snr(data, output) > 30 and output[early].std() < 0.015


def hammer_shot(hz, decay, seconds, lead):
    """The three nearest geophones ring, from a blow `lead` seconds into the record."""
    offsets = 1 + 2 * np.arange(24)[:, None]
    times = np.arange(round(seconds / FINE_DT)) * FINE_DT - lead - offsets / 600
    since = np.maximum(times, 0)
    body = layers(*times.shape, FINE_DT) * np.exp(-since / 0.08) * (times > 0)
    ringing = 3 * np.sin(2 * np.pi * hz * since) * np.exp(-since / decay) * (offsets < 6)
    return ((body + ringing) / offsets + 1e-3 * noise(*times.shape, seed=1)).astype("f4")


@pytest.mark.parametrize("hz", [50.0, 120.0])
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
