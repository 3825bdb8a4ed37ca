"""`--method published` on `surelet`, `rtfpf` and `gabor-decon`."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import seisproc
from seisproc.methods.base import Context, Target
from seisproc.methods.registry import build_method
from seisproc.methods.rtfpf.options import RtfpfOptions
from seisproc.synth.models import make
from seisproc.synth.parts import filtered
from tests import sgy
from tests.helpers import refusal, report, run, snr

CMP = make("cmp", traces=48, samples=300, snr=-5)
SHOT = make("shot", traces=64, samples=500)
ABSORBED = make("absorbed", traces=3, samples=240, snr=60, density=1.0)
RUNS = {
    "surelet": CMP,
    "rtfpf": CMP,
    "rtfpf --ground-roll": SHOT,
    "gabor-decon": ABSORBED,
}


def write(made):
    headers = {} if made.offsets is None else {"offset": made.offsets.astype(int)}
    return sgy.write("in.sgy", made.data, dt=made.dt, **headers)


@pytest.mark.parametrize("words", RUNS)
def test_the_report_says_published_and_its_command_and_a_flow_repeat_the_run(words):
    command, *switches = words.split()
    found = report(command, write(RUNS[words]), "out.sgy", "--method", "published", *switches)
    assert found["verdict"].startswith("Published method")
    assert found["parameters"]["method"] == "published"
    first = sgy.read("out.sgy")

    Path("out.sgy").unlink()
    run(*shlex.split(found["command"])[1:], "--no-report")
    assert np.array_equal(sgy.read("out.sgy"), first)

    lines = ["[[step]]", f'command = "{command}"', 'method = "published"']
    lines += [f"{switch[2:]} = true" for switch in switches]
    Path("flow.toml").write_text("\n".join(lines))
    run("run", "flow.toml", "in.sgy", "--out-dir", "done", "--jobs", 1)
    assert np.array_equal(sgy.read("done/in.sgy"), first)
    step = json.loads(Path("done/in.sgy.qc.json").read_text())["steps"][0]
    assert step["verdict"].startswith("Published method")


@pytest.mark.parametrize(
    "words",
    [
        "surelet --levels 3",
        "surelet --pool 3",
        "surelet --strength 2",
        "surelet --keep-erratic",
        "rtfpf --window 9",
        "rtfpf --iterations 1",
        "rtfpf --distribution smoothed",
        "rtfpf --ground-roll --apex 3",
        "rtfpf --ground-roll --strength 2",
        "rtfpf --ground-roll --max-frequency 20",
        "gabor-decon --estimate boxcar",
        "gabor-decon --q 50",
        "gabor-decon --phase zero",
        "gabor-decon --band 8,70",
        "gabor-decon --window 100",
        "gabor-decon --design-window 0,300",
        "gabor-decon --per-gather",
        "gabor-decon --per-trace",
    ],
)
def test_an_option_that_the_paper_fixes_is_refused(words):
    command, *options = words.split()
    status, message = refusal(command, write(ABSORBED), "o.sgy", "--method", "published", *options)
    assert status == 2 and "no effect with --method published" in message


@pytest.mark.parametrize("command", ["rtfpf", "gabor-decon"])
def test_traces_shorter_than_the_papers_window_are_refused(command):
    sgy.write("in.sgy", CMP.data[:, :9])
    assert "too short" in refusal(command, "in.sgy", "out.sgy", "--method", "published")[1]


def test_surelet_is_four_levels_of_one_trace_with_any_wavelet():
    published = seisproc.surelet(CMP.data, CMP.dt, method="published", wavelet="coif4")
    alone = seisproc.surelet(CMP.data[7], CMP.dt, method="trace", wavelet="coif4", levels=4)
    assert snr(alone, published[7]) > 100


def test_rtfpf_is_the_radial_filter_with_the_thesis_settings_and_any_velocity():
    def rtfpf(**options):
        return seisproc.rtfpf(CMP.data, CMP.dt, offsets=CMP.offsets, **options)

    published = rtfpf(method="published", velocity=2000)
    assert np.array_equal(published, rtfpf(method="radial", velocity=2000, window=11, iterations=4))
    assert snr(published, rtfpf(method="published", velocity=4000)) < 20


def test_with_ground_roll_the_lines_follow_the_reflections_and_qc_expects_slow_waves():
    """The model's ground roll is slower than 700 m/s, and its reflections faster than 1900."""

    def published(**options):
        arguments = {"method": "published", "offsets": SHOT.offsets, **options}
        return seisproc.with_report(seisproc.rtfpf, SHOT.data, SHOT.dt, **arguments)

    found = published(ground_roll=True)
    assert published().report["velocity"] < 900
    assert found.report["velocity"] > 1900
    assert snr(SHOT.clean, found.output) > snr(SHOT.clean, SHOT.data) + 8
    assert not any("--velocity" in text for text in found.report["warnings"])
    method = build_method(RtfpfOptions("published", ground_roll=True), Context(500, SHOT.dt))
    assert method.target is Target.SLOW_WAVES


def test_with_ground_roll_a_gather_too_small_for_lines_is_left_alone():
    few = SHOT.data[:3].astype("f4")
    assert np.array_equal(seisproc.rtfpf(few, SHOT.dt, method="published", ground_roll=True), few)


@pytest.mark.parametrize(
    ("reflectivity", "noise", "samples"),
    [
        ("smooth", "gaussian", 40),
        ("sparse", "gaussian", 40),
        ("smooth", "spiky", 50),
        ("sparse", "spiky", 70),
    ],
)
def test_gabor_has_the_papers_window_at_the_recorded_rate(reflectivity, noise, samples):
    """The data are oversampled, so the default would decimate them."""
    oversampled = filtered(ABSORBED.data, ABSORBED.dt, [60, 80], [1, 0])
    objective = {"reflectivity": reflectivity, "noise": noise, "lambda_": 0.1}
    found = seisproc.with_report(
        seisproc.gabor_decon, oversampled, 0.001, method="published", **objective
    ).report
    assert found["window_ms"] == pytest.approx(samples, abs=2)  # σ is a whole number of samples
    assert "working_dt_ms" not in found


def test_gabor_deconvolves_each_trace_alone_with_gcv_and_claims_no_q():
    def published(data, **options):
        return seisproc.with_report(
            seisproc.gabor_decon, data, ABSORBED.dt, method="published", **options
        )

    found = published(ABSORBED.data)
    assert (found.report["lambda_rule"], found.report["phase"]) == ("gcv", "minimum")
    assert (found.report["q"], found.report["interval_q"]) == (None, [])
    assert "absorption" not in " ".join([found.report["verdict"], *found.report["warnings"]])

    weight = found.report["lambda"]
    assert np.array_equal(published(ABSORBED.data, lambda_=weight).output, found.output)
    assert snr(found.output[1], published(ABSORBED.data[1], lambda_=weight).output) > 50

    clean, before, after = (
        filtered(x, ABSORBED.dt, [3, 8, 80, 110], [0, 1, 1, 0]).ravel()
        for x in (ABSORBED.clean, ABSORBED.data, found.output)
    )
    assert np.corrcoef(clean, after)[0, 1] > np.corrcoef(clean, before)[0, 1] + 0.3
