import numpy as np

import seisproc
from seisproc.estimators.erratic.remove import remove_erratic
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import noise, report, snr
from tests.records import DT, TIMES, in_band, layers


def test_gaussian_noise_and_a_loud_but_good_trace_are_not_erratic():
    data = layers() + 0.3 * in_band()
    data[30] *= 6
    data = data.astype("f4")
    assert np.array_equal(remove_erratic(data, np.ones(data.shape, bool), 11).cleaned, data)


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


def test_a_strong_reflection_on_a_stack_shelters_no_noise():
    """It rises as steeply as a first arrival does."""
    made = make("folded", traces=256, noise="erratic", snr=-10)
    assert snr(made.clean, seisproc.surelet(made.data, made.dt)) > 14


def test_where_nothing_can_be_predicted_no_trace_is_left_blank():
    data = in_band().astype("f4")
    data[20:22] *= 30
    levels = remove_erratic(data, np.ones(data.shape, bool), 11).cleaned.std(axis=1)
    assert np.abs(20 * np.log10(levels[20:22] / levels[:20].mean())).max() < 6
