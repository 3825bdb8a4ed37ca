"""Stuck channels and clipping."""

import json

import numpy as np
import pytest

from seisproc.engine.traces import Traces
from seisproc.estimators.recording import clipped
from seisproc.geometry.places import INFO
from seisproc.methods.registry import COMMANDS
from seisproc.synth.parts import filtered
from tests import sgy
from tests.engine.test_awkward_traces import DATA, DEFAULTS, process
from tests.helpers import noise, report, run


def live(samples):
    samples = np.atleast_2d(np.asarray(samples, np.float32))
    return Traces.bare(samples, np.zeros(len(samples), INFO)).live()


@pytest.mark.parametrize(
    ("trace", "count"),
    [
        ([7] * 40, 0),
        ([0] * 9 + [-1] * 16 + [0] * 9, 0),
        ([np.nan] + [7] * 14 + [np.inf] * 3 + [7] * 9, 0),
        ([7] * 15, 15),
        ([0] * 20 + [1] + [0] * 20, 1),
        ([1] + [0] * 38 + [1], 40),
        ([7] * 30 + [8] + [7] * 9, 40),
    ],
    ids=["stuck", "muted", "gaps", "short", "spike", "two spikes", "one count of signal"],
)
def test_which_samples_are_live(trace, count):
    assert live(trace).sum() == count


def test_stuck_channels_among_coarse_traces_equal_a_plain_search():
    rng = np.random.default_rng(0)
    samples = rng.choice([3, 4, 0, np.nan], (3000, 24), p=[0.86, 0.02, 0.04, 0.08])
    expected = []
    for trace in samples:
        kept = np.trim_zeros(trace[np.isfinite(trace)])
        expected.append(len(kept) >= 16 and len(set(kept)) == 1)
    assert 0.1 < np.mean(expected) < 0.9
    assert (~live(samples).any(axis=1)).tolist() == expected


@pytest.mark.parametrize("words", [*DEFAULTS, ["gain", "--agc", 200]], ids=str)
def test_a_stuck_channel_is_dead_to_every_command(words):
    stuck, blank = DATA.copy(), DATA.copy()
    stuck[7], stuck[15, :30], stuck[15, 30:] = 1e-3, 0, -500
    blank[[7, 15]] = 0
    figures = report(*words, sgy.write("in.sgy", stuck), "stuck.sgy")
    assert [figures[f"{kind}_traces"] for kind in ("dead", "biased", "clipped")] == [2, 0, 0]
    expected = process(words, blank)
    if COMMANDS[words[0]].denoiser:
        expected[[7, 15]] = stuck[[7, 15]]
    assert np.array_equal(sgy.read("stuck.sgy"), expected)


def test_info_leaves_a_stuck_channel_of_integers_out_of_the_amplitudes():
    counts = np.rint(100 * noise(8, 50)).clip(-200, 200)
    counts[3] = 32767
    found = json.loads(run("info", sgy.write("in.sgy", counts, code=3), "--json").stdout)
    assert (found["dead_traces"], found["amplitude_range"]) == (1, [-200, 200])


def band_limited(dt):
    traces = filtered(noise(1000, 500), dt, [5, 10, 40, 60], [0, 1, 1, 0])
    return traces / np.abs(traces).max(axis=1, keepdims=True)


@pytest.mark.parametrize("dt", [0.0005, 0.002, 0.004])
@pytest.mark.parametrize("peak", [12, 50, 127, 1000])
def test_rounding_is_not_clipping(peak, dt):
    assert not clipped(np.rint(peak * band_limited(dt))).any()


@pytest.mark.parametrize("dt", [0.0005, 0.002, 0.004])
@pytest.mark.parametrize("peak", [50, 127, 32767])
def test_clipping_is_found_in_coarse_integers_too(peak, dt):
    assert clipped(np.rint(peak * np.clip(2 * band_limited(dt), -1, 1))).mean() > 0.9


def test_light_clipping_shows_where_the_traces_share_one_limit():
    cut = np.rint(50 * np.clip(1.4 * band_limited(0.004), -1, 1))
    alone = np.mean([clipped(trace[None]) for trace in cut])
    assert clipped(cut).mean() > max(alone + 0.2, 0.7)
