import numpy as np
import pytest

import seisproc
from seisproc.synth.parts import ricker
from tests.helpers import noise, snr


@pytest.mark.parametrize("jitter", [0, 1.5])
def test_fkfilter_passes_fast_events_and_rejects_slow_ones(jitter):
    offsets = 5.0 * np.arange(128) + jitter * noise(128).clip(-1.5, 1.5)
    times = np.arange(700) * 0.002 - 0.15
    fast, slow = (ricker(times - offsets[:, None] / v, 15) for v in (4000, 700))
    output = seisproc.fkfilter(fast + slow, 0.002, velocity=1500, offsets=offsets)
    assert snr(fast[20:-20], output[20:-20]) > 17


def test_fkfilter_under_agc_keeps_a_loud_trace_from_smearing():
    data = np.tile(ricker(np.arange(400) * 0.002 - 0.4, 25), (48, 1)) + 0.1 * noise(48, 400)
    loud = data + 100 * noise(48, 400, seed=1) * (np.arange(48)[:, None] == 24)
    plain, gained = (
        seisproc.fkfilter(loud, 0.002, velocity=1500, dx=5, agc=a) for a in (None, 0.3)
    )
    assert snr(data[:22], gained[:22]) > snr(data[:22], plain[:22]) + 10


@pytest.mark.parametrize(("taper", "kept"), [(10, 1), (100, 0.5), (300, 0.067)])
def test_the_taper_sets_what_passes_beside_the_fan(taper, kept):
    """An event half again as fast as the edge keeps sin²(π/2 · 50/taper) of its amplitude."""
    offsets = 5.0 * np.arange(256)
    event = ricker(np.arange(700) * 0.002 - 0.2 - offsets[:, None] / 1500, 25)
    output = seisproc.fkfilter(event, 0.002, velocity=1000, dx=5, taper=taper)
    middle = slice(100, 156)
    assert np.vdot(output[middle], event[middle]) / np.sum(event[middle] ** 2) == pytest.approx(
        kept, abs=0.03
    )
