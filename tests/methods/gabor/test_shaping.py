"""The output has the band of the geology: continuity, shaping, the low cut and --slope."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import seisproc
from seisproc.methods.gabor.continuity import LayerPaths
from seisproc.synth.earths import DT, EARTHS
from seisproc.synth.parts import filtered
from seisproc.transforms.shifts import delayed
from tests.helpers import noise, snr
from tests.methods.gabor.models import made, share_of_power

pytestmark = pytest.mark.filterwarnings("ignore:The data show no absorption")


def dipping_layers(corners, traces=64, samples=600):
    trace = filtered(noise(1, samples), DT, corners, [0, 1, 1, 0])
    layers = delayed(np.tile(trace / trace.std(), (traces, 1)), 0.4 * np.arange(traces)[:, None])
    return layers.astype(np.float32)


def level_db(data, low, high):
    return 10 * np.log10(share_of_power(data, low, high) * data.var() / (high - low))


@pytest.mark.parametrize("lines", [1, 4])
def test_neighbours_follow_the_dip_and_skip_the_near_traces(lines):
    layers = dipping_layers([5, 10, 40, 60], 24)
    data = np.vstack([layers * (-1) ** line for line in range(lines)])
    positions = np.indices((lines, 24)).reshape(2, -1).T * [20, 1]
    spoilt = data.copy()
    spoilt[8:17] += 5
    found, known = LayerPaths(data, data != 0, positions, 20, (5, 9)).neighbours(spoilt)
    rows = [12, *range(24, len(data))]
    assert known[:, 50:-50].all() and snr(data[rows, 50:-50], found[rows, 50:-50]) > 15


def test_noise_that_near_traces_share_is_not_whitened_and_geology_is():
    """Above 70 Hz, 15 dB down, lie either layers or noise that is smooth over three traces."""
    low = dipping_layers([4, 10, 50, 70])
    migrated = gaussian_filter1d(noise(64, 600, seed=1), 1.2, axis=0)
    migrated = filtered(migrated, DT, [50, 70, 110, 130], [0, 1, 1, 0])
    rises = []
    for high in dipping_layers([50, 70, 110, 130]), migrated / migrated.std():
        data = low + 0.18 * high
        found = seisproc.with_report(seisproc.gabor_decon, data, DT, stacked=True)
        rises.append(level_db(found.output, 80, 105) - level_db(found.output, 20, 45))
        assert found.report["coherence_after"] > 0.85
    assert rises[0] > -2 and rises[1] < -9


def test_the_verdict_gives_the_coherence_of_known_noise():
    """A trace at an SNR of 1 correlates with the mean of ten others by 1/√(2·1.1)."""
    layers = dipping_layers([5, 10, 40, 60])
    added = filtered(noise(64, 600, seed=1), DT, [5, 10, 40, 60], [0, 1, 1, 0])
    data = layers + added / added.std()
    report = seisproc.with_report(seisproc.gabor_decon, data, DT, stacked=True).report
    assert report["coherence_before"] == pytest.approx(2.2**-0.5, abs=0.09)
    assert f"coherence from {report['coherence_before']:.2f} to" in report["verdict"]


def test_nothing_is_raised_below_the_low_cut():
    data = filtered(dipping_layers([0.1, 0.2, 60, 90]), DT, [0, 6, 12], [0.04, 0.04, 1])
    found = seisproc.with_report(seisproc.gabor_decon, data, DT, stacked=True)
    assert 6 < found.report["low_cut_hz"] < 12
    assert level_db(found.output, 0, 6) < level_db(data, 0, 6) + 1
    assert abs(level_db(found.output, 14, 20) - level_db(found.output, 30, 50)) < 3


def test_the_slope_is_in_db_an_octave():
    data = made(EARTHS["Stack"], snr=40).data
    white, blue = (seisproc.gabor_decon(data, DT, phase="zero", slope=x) for x in (0, 3))
    rises = [level_db(blue, hz, 1.3 * hz) - level_db(white, hz, 1.3 * hz) for hz in (15, 60)]
    assert rises[1] - rises[0] == pytest.approx(6, abs=0.5)
    assert blue.std() == pytest.approx(data.std(), rel=0.02)


def test_a_time_variant_filter_is_evened_out():
    def tilt(data):
        """By how many dB the second half is duller than the first."""
        early, late = (level_db(x, 50, 70) - level_db(x, 15, 35) for x in np.split(data, 2, axis=1))
        return early - late

    data = made(EARTHS["Stack, time-variant filter"], snr=40).data
    assert tilt(data) > 10 and abs(tilt(seisproc.gabor_decon(data, DT, phase="zero"))) < 2.5


def test_the_edges_of_a_mute_and_of_the_trace_are_not_sharpened():
    data = filtered(noise(48, 400), DT, [5, 10, 60, 80], [0, 1, 1, 0])[:, 100:300]
    data[:, :40] = 0
    output = seisproc.gabor_decon(data, DT, stacked=True)
    assert output.std(axis=0)[40:].max() < 3 * output[:, 60:180].std()
