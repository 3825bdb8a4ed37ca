"""`rtfpf --ground-roll` on whole files: headers, the other shots, and the report."""

import numpy as np
import pytest

import seisproc
from tests import sgy
from tests.helpers import noise, report
from tests.methods.groundroll.models import DT, SHOT, attenuate


def test_headers_of_a_stack_are_believed_unless_the_amplitudes_are_a_shots():
    def run(data):
        sgy.write("in.sgy", data, DT, cdp=np.arange(80) + 1, binary={3229: ("h", 4)})
        return report("rtfpf", "in.sgy", "out.sgy", "--ground-roll")

    assert run(SHOT.data)["ground_roll_confidence"] == 1
    balanced = SHOT.data / SHOT.data.std(axis=1, keepdims=True)
    assert attenuate(balanced)[1].confidence == 1
    assert any("stacked" in warning for warning in run(balanced)["warnings"])
    assert np.array_equal(sgy.read("out.sgy"), balanced.astype("f4"))


def test_the_shots_of_a_line_are_treated_alike_and_one_alone_as_in_the_line():
    clean = SHOT.clean[40:]
    roll = (SHOT.data - SHOT.clean)[40:]
    shares = 0.058, 0.04, 0.01, 0.05, 0.066
    shots = [clean + x * roll + 0.03 * noise(40, 700, seed=n) for n, x in enumerate(shares)]
    assert attenuate(shots[2], SHOT.offsets[40:])[1] is None, "one must be too weak to be found"
    offsets = np.tile(SHOT.offsets[40:], 5)
    sgy.write("in.sgy", np.vstack(shots), DT, fldr=np.arange(200) // 40 + 1, offset=offsets)
    found = report("rtfpf", "in.sgy", "out.sgy", "--ground-roll", "--save-design", "line.json")
    outputs = sgy.read("out.sgy").reshape(5, 40, 700)
    taken = np.array([np.vdot(x, roll) for x in shots - outputs]) / np.vdot(roll, roll) / shares
    assert taken.min() > 0.15 and np.ptp(np.delete(taken, 2)) < 0.2 and not found["warnings"]
    for point in found["dispersion"]:
        true = 260 + 360 / (1 + (point["frequency_hz"] / 13) ** 2)
        assert point["phase_velocity"] == pytest.approx(
            true, rel=2 * point["uncertainty_pct"] / 100
        )
    assert len(found["dispersion"]) == 4
    report("rtfpf", "in.sgy", "one.sgy", "--design", "line.json", "--select", "fldr=3")
    assert np.array_equal(sgy.read("one.sgy"), outputs[2])


def test_a_source_that_cannot_be_placed_asks_for_the_apex():
    sgy.write("in.sgy", SHOT.data[40:] * np.logspace(0, 3, 40)[:, None], DT)
    warnings = report("rtfpf", "in.sgy", "out.sgy", "--ground-roll")["warnings"]
    assert any("do not agree" in warning and "--apex" in warning for warning in warnings)


def test_the_apex_counts_dead_and_auxiliary_traces():
    data = np.vstack([noise(2, 700), SHOT.data * (np.arange(80) > 2)[:, None]])
    sgy.write("in.sgy", data, DT, trid=np.r_[6, 6, [1] * 80])
    found = report("rtfpf", "in.sgy", "out.sgy", "--ground-roll")
    assert abs(found["apex_trace"] - 42.5) < 1 and found["white_noise_removed_pct"] == 0
    told = report("rtfpf", "in.sgy", "out.sgy", "--ground-roll", "--apex", 42.5)
    alone = seisproc.rtfpf(SHOT.data[3:].astype("f4"), DT, ground_roll=True, apex=37.5)
    assert told["apex_trace"] in (42, 43) and np.allclose(alone, sgy.read("out.sgy")[5:])


@pytest.mark.parametrize("apex", [10.5, -3])
def test_the_apex_is_counted_from_the_files_first_trace_in_either_direction(apex):
    data = SHOT.data[30:] if apex > 0 else SHOT.data[44:]
    found = [
        seisproc.with_report(seisproc.rtfpf, x, DT, ground_roll=True, apex=place)
        for x, place in ((data, apex), (data[::-1], len(data) + 1 - apex))
    ]
    assert np.allclose(found[0].output, found[1].output[::-1], atol=1e-4 * data.std())
    assert found[0].report["apex_trace"] == pytest.approx(apex, abs=0.5)
    assert found[1].report["apex_trace"] == pytest.approx(len(data) + 1 - apex, abs=0.5)


def test_a_filter_that_changes_nothing_is_said_to_keep_all_the_signal():
    sgy.write("in.sgy", SHOT.data, DT, offset=SHOT.offsets)
    found = report("rtfpf", "in.sgy", "out.sgy", "--ground-roll", "--max-attenuation", 1e-6)
    assert found["signal_preserved_pct"] == pytest.approx(100, abs=0.3)
