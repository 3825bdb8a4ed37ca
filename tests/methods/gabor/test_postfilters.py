"""The filters that follow the inversion."""

import numpy as np
import pytest

import seisproc
from seisproc.methods.gabor.postfilters import TraceBlocks
from seisproc.synth.earths import DT, EARTHS, Earth
from tests.methods.gabor.models import (
    frequencies,
    made,
    share_of_power,
)


def test_a_time_variant_filter_is_evened_out():
    def tilt(data):
        """By how many dB the second half is duller than the first."""
        early, late = (
            share_of_power(x, 50, 70) / share_of_power(x, 15, 35) for x in np.split(data, 2, axis=1)
        )
        return 10 * np.log10(early / late)

    data = made(EARTHS["Stack, time-variant filter"], snr=40).data
    assert tilt(data) > 10 and abs(tilt(seisproc.gabor_decon(data, DT, phase="zero"))) < 2.5


def test_a_direct_wave_that_does_not_ring_is_given_no_echo():
    ringing = made(Earth(q=((0, 200),), ringing=(0.12, 0.4))).data
    direct = np.fft.irfft(Earth().source(frequencies(ringing)))
    data = ringing + 30 * ringing.std() * np.roll(direct / direct.max(), 200)
    levels = np.abs(seisproc.gabor_decon(data, DT).mean(axis=0))
    assert levels[255:270].max() < 0.1 * levels[195:210].max()


def test_groups_sum_each_trace_once_and_interpolate_a_plane():
    places = np.indices((24, 32)).reshape(2, -1).T + np.array([5, 9])
    groups, plane = TraceBlocks(places), (places @ [1.0, 2.0]).astype(np.float32)
    assert groups.sums(np.ones(len(places))).tolist() == [64] * 12
    spread = groups.interpolate(groups.sums(plane) / 64)
    assert spread.reshape(24, 32)[4:-4, 4:-4] == pytest.approx(plane.reshape(24, 32)[4:-4, 4:-4])
