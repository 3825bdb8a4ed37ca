"""A change to a record that holds no geology changes no result.

Every command in the registry is held to this with its defaults, so a new one needs no entry here.
"""

from functools import cache

import numpy as np
import pytest
from scipy import ndimage, signal

import seisproc
from seisproc.methods.registry import COMMANDS
from seisproc.synth.models import make
from tests.helpers import noise, snr

# What a command cannot run without; and ground roll, which is a method of its own.
NEEDED = {"bandpass": {"corners": (3, 6, 60, 80)}, "gain": {"agc": 0.3}}
CALLS = {command: (command, NEEDED.get(command, {})) for command in COMMANDS}
CALLS["rtfpf --ground-roll"] = "rtfpf", {"ground_roll": True}
DT = 0.004

pytestmark = [pytest.mark.parametrize("name", CALLS), pytest.mark.parametrize("seed", [1, 2])]


@cache
def record(seed):
    """(a raw shot with ground roll, hum and random noise, its offsets)."""
    rng = np.random.default_rng(seed)
    made = make("land", seed=seed, traces=int(rng.integers(25, 45)), samples=800)
    data = signal.resample_poly(made.data, 1, round(DT / made.dt), axis=1)
    level = np.median(np.abs(data))
    times = np.arange(data.shape[1]) * DT
    data += 2 * level * np.sin(2 * np.pi * 50.1 * times + rng.uniform(0, 7, (len(data), 1)))
    return data + 0.3 * level * rng.standard_normal(data.shape), made.offsets


def processed(name, data, dt=DT, offsets=None):
    """The command's first section."""
    command, options = CALLS[name]
    function = getattr(seisproc, command.replace("-", "_"))
    result = function(data.astype("f4"), dt, offsets=offsets, **options)
    return (next(iter(result.values())) if isinstance(result, dict) else result).astype(float)


@cache
def plain(name, seed, with_offsets=False):
    data, offsets = record(seed)
    return processed(name, data, offsets=offsets if with_offsets else None)


def agreement(expected, found):
    """In dB, under an AGC, so that the quiet parts count."""
    gain = (np.abs(ndimage.uniform_filter1d(expected**2, 101)) + 1e-12 * expected.var()) ** -0.5
    return snr(expected * gain, found * gain)


def test_reversed_traces(name, seed):
    found = processed(name, record(seed)[0][::-1])[::-1]
    assert agreement(plain(name, seed), found) > 50


def test_traces_in_any_order_with_their_offsets(name, seed):
    data, offsets = record(seed)
    order = np.random.default_rng(seed).permutation(len(data))
    found = processed(name, data[order], offsets=offsets[order])
    assert agreement(plain(name, seed, True)[order], found) > 50


def test_a_gain(name, seed):
    gain = np.random.default_rng(seed).lognormal(0, 10)
    found = processed(name, gain * record(seed)[0])
    assert agreement(plain(name, seed), found if name == "gain" else found / gain) > 45


def test_a_dc_bias(name, seed):
    if name == "gain":
        pytest.skip("a gain scales the trace as it is, so that it also suits an envelope")
    data = record(seed)[0]
    bias = 5 * np.median(data.std(axis=1)) * noise(len(data), 1, seed=seed)
    error = processed(name, data + bias) - plain(name, seed)
    error -= np.median(error, axis=1, keepdims=True)  # a bias may stay or go
    assert agreement(plain(name, seed), plain(name, seed) + error) > 40


def test_finer_sampling(name, seed):
    factor = 2**seed
    fine = signal.resample_poly(record(seed)[0], factor, 1, axis=1, window=("kaiser", 12))
    found = processed(name, fine, DT / factor)[:, ::factor]
    assert agreement(plain(name, seed), found) > 20


def test_a_wild_sample_on_another_trace(name, seed):
    data = record(seed)[0].copy()
    data[3, 300] = [-1e20, 1e30][seed - 1]
    assert agreement(plain(name, seed)[8:], processed(name, data)[8:]) > 25


def test_an_awkward_length(name, seed):
    samples = [1501, 2003][seed - 1]  # just over a length at which the FFT is fast
    data = ndimage.gaussian_filter1d(noise(8, samples, seed=seed), 1.5)
    found = processed(name, data)
    assert found.shape == data.shape and np.isfinite(found).all() and found.std() > 0
