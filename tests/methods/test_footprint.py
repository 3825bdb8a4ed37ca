import numpy as np
import pytest

import seisproc
from seisproc.geometry.grid import Lines
from seisproc.methods.base import OUTPUT, Method, Result
from seisproc.methods.design import DesignError
from seisproc.methods.findings import NoiseFindings
from seisproc.methods.footprint import StripeDesign
from seisproc.methods.surelet.method import Surelet
from seisproc.synth.models import make
from tests import sgy
from tests.estimators.footprint.models import DT, FOLDS, NOISE, SHAPE, STRIPES
from tests.helpers import refusal, report, run, snr

SIZE = "--gathers", 24, "--traces", 32, "--samples", 128


@pytest.mark.parametrize("command", ["surelet", "rtfpf"])
def test_footprint_is_always_reported_and_removed_on_request(command):
    run("synth", "cube", "in.sgy", *SIZE, "--snr", 15, "--footprint", "3,4.5")
    kept = report(command, "in.sgy", "kept.sgy")
    removed = report(command, "in.sgy", "removed.sgy", "--footprint")
    assert kept["footprint"] == removed["footprint"]
    periods = {x["direction"]: x[f"period_{x['direction']}s"] for x in kept["footprint"][:2]}
    assert periods == {"inline": 3, "crossline": 4.5}
    assert "--footprint removes it" in kept["warnings"][0]
    assert removed["verdict"].startswith("Footprint was removed: stripes every")
    clean = sgy.read("in_clean.sgy")
    assert snr(clean, sgy.read("removed.sgy")) > snr(clean, sgy.read("kept.sgy")) + 2
    # The stripes count as noise, and not as lost signal.
    assert removed["warnings"] == []
    assert removed["signal_preserved_pct"] > kept["signal_preserved_pct"] - 1.5
    assert removed["snr_in_db"] == pytest.approx(snr(clean, sgy.read("in.sgy")), abs=2)


def test_a_clean_cube_comes_back_as_without_the_option():
    made = make("cube", gathers=16, traces=20, samples=64, snr=10)
    plain = seisproc.surelet(made.data, made.dt)
    assert np.array_equal(seisproc.surelet(made.data, made.dt, footprint=True), plain)


def test_the_option_needs_a_cube():
    run("synth", "folded", "in.sgy", "--traces", 16, "--samples", 64)
    status, message = refusal("surelet", "in.sgy", "out.sgy", "--footprint")
    assert status == 2 and "--footprint needs a post-stack cube" in message


def test_a_design_follows_the_line_numbers_on_a_coarser_grid():
    stripes = StripeDesign.from_json(
        {"cycles_per_inline": 0.3, "cycles_per_crossline": None, "strength_pct": 5}
    )
    peak = stripes.peak(Lines(range(1, 90, 2), range(1, 50)))
    assert (peak.inline, peak.crossline) == (pytest.approx(-0.4), None)
    with pytest.raises(DesignError, match="other than 0"):
        StripeDesign.from_json(stripes.to_json() | {"cycles_per_inline": 0})


def test_a_cube_of_many_tiles_is_designed_on_a_square_whatever_its_sort(monkeypatch):
    monkeypatch.setattr(Method, "cube_samples", 1)
    monkeypatch.setattr("seisproc.engine.sample._SAMPLES", 1 << 12)
    monkeypatch.setattr("seisproc.engine.sample._WIDE_SIDES", (32, 32))
    # Only the footprint's part of the work is at issue.
    monkeypatch.setattr(
        Surelet, "_filter_laterally", lambda _, x: Result({OUTPUT: x.data}, NoiseFindings())
    )
    clean = FOLDS + NOISE
    stripes = STRIPES["gain"][1] + STRIPES["oblique"][1]
    outputs = np.zeros((2, *SHAPE))
    for crosswise, output in enumerate(outputs):
        i, x = np.indices(SHAPE[:2]).reshape(2, -1, order="F" if crosswise else "C")
        path = sgy.write(
            f"in{crosswise}.sgy", (clean + stripes)[i, x], DT, iline=90 - i, xline=5 + 2 * x
        )
        run("surelet", path, f"out{crosswise}.sgy", "--footprint", "-j", 1, "-q")
        output[i, x] = sgy.read(f"out{crosswise}.sgy")
    assert np.allclose(*outputs, atol=1e-4)
    for axis in 0, 1:  # a seam would stand out on its line
        assert (outputs[0] - clean).std(axis=(axis, 2)).max() < 0.35 * stripes.std()
