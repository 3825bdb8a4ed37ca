import json
import shlex
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import seisproc
from seisproc.engine.traces import Traces
from seisproc.geometry.places import INFO
from seisproc.qc.figures import KEYS
from seisproc.report.collectors.picker import Picker
from seisproc.report.pictures.preserved import preserved_pct
from seisproc.synth.models import make
from tests import sgy
from tests.helpers import listing, noise, refusal, report, run, shell, snr

FOLDED = make("folded", traces=96, samples=400)
HARMFUL = "rtfpf", "--method", "plain", "--window", 9


def truth(clean, noisy, output):
    kept = np.vdot(output, clean) / np.vdot(clean, clean)
    left = np.linalg.norm(clean - output / kept) / np.linalg.norm(noisy - clean)
    return [snr(clean, noisy), snr(clean, output), 100 * kept, 100 * (1 - left)]


def test_with_a_reference_the_figures_follow_their_definitions_on_the_live_samples():
    live = np.arange(400) >= 50
    sgy.write("in.sgy", FOLDED.data * live), sgy.write("clean.sgy", FOLDED.clean)
    figures = report(*HARMFUL, "in.sgy", "out.sgy", "--reference", "clean.sgy")
    expected = truth(FOLDED.clean * live, FOLDED.data * live, sgy.read("out.sgy"))
    assert figures["basis"] == "reference"
    assert [figures[key] for key in KEYS] == pytest.approx(expected, abs=0.01)


def test_balanced_figures_are_those_of_the_record_before_its_decay():
    made, decay = make("folded", traces=48, samples=640, snr=0), np.exp(-np.arange(640) / 130)
    after = made.clean * np.where(np.arange(640) < 320, 1, 0.2)
    for name, data in ("clean", made.clean), ("a", made.data), ("b", after):
        sgy.write(f"{name}.sgy", data * decay)
    run("compare", "a.sgy", "b.sgy", "--reference", "clean.sgy", "--report", "qc.json")
    figures = json.loads(Path("qc.json").read_text())
    expected = truth(made.clean, made.data, after)
    assert figures["signal_preserved_pct"] > 97
    assert figures["balanced"]["snr_in_db"] == pytest.approx(expected[0], abs=1.5)
    assert figures["balanced"]["signal_preserved_pct"] == pytest.approx(expected[2], abs=8)
    assert figures["signal_preserved_by_zone"]["late_pct"] < 35
    assert "at late times" in figures["warnings"][0]


@pytest.mark.parametrize(
    ("words", "kind"),
    [(("surelet",), "band"), (("fxdecon",), "white"), (HARMFUL, "white")],
    ids=str,
)
def test_estimates_lie_near_the_truth_and_a_harmful_filter_is_named(kind, words):
    made = make("folded", 2, traces=96, samples=400, noise=kind, snr=3)
    figures = report(*words, sgy.write("in.sgy", made.data), "out.sgy")
    expected = truth(made.clean, made.data, sgy.read("out.sgy"))
    for found, slack in (figures, [1.5, 3, 6]), (figures["balanced"], [1.5, 3.5, 8]):
        assert (np.abs(np.subtract([found[k] for k in KEYS], expected))[:3] < slack).all()
    assert figures["basis"] == "estimated"
    assert any("--window shorter" in text for text in figures["warnings"]) == (words == HARMFUL)


@pytest.mark.parametrize("data", [FOLDED.data[:2], noise(40, 400)], ids=["few", "unrelated"])
def test_where_signal_cannot_be_told_from_noise_the_snr_is_null_with_a_reason(data):
    figures = report(*HARMFUL, sgy.write("in.sgy", data), "out.sgy")
    assert figures["snr_in_db"] is figures["balanced"]["snr_out_db"] is None
    assert "tell signal from noise" in figures["null_reason"]


def test_a_result_that_got_worse_is_a_warning():
    figures = report(*HARMFUL, sgy.write("in.sgy", make("folded", traces=32, snr=20).data), "o.sgy")
    assert any("worse than the input" in text for text in figures["warnings"])
    assert figures["verdict"].startswith("SNR fell")


def test_compare_judges_any_tool_names_the_worst_gather_and_guesses_no_output_snr():
    after = np.vstack([FOLDED.clean[:48], 0.5 * FOLDED.clean[48:]])
    fldr, before = np.repeat([7, 8], 48), FOLDED.clean + 0.3 * noise(96, 400)
    sgy.write("a.sgy", before, fldr=fldr), sgy.write("b.su", after, fldr=fldr)
    printed = run("compare", "a.sgy", "b.su", "--report", "qc.json").stdout
    figures, expected = json.loads(Path("qc.json").read_text()), truth(FOLDED.clean, before, after)
    assert figures["signal_preserved_pct"] == pytest.approx(expected[2], abs=3)
    assert figures["snr_in_db"] == pytest.approx(expected[0], abs=1)
    assert figures["snr_out_db"] is figures["balanced"]["noise_reduced_pct"] is None
    assert "another tool" in figures["null_reason"] and "dB in the input" in printed
    assert figures["worst_gathers"][0]["trace_range"] == [49, 96] and "  FFID 8  " in printed
    assert [row["name"] for row in figures["flagged_gathers"]] == ["FFID 8"]


def test_compare_does_not_blame_a_tool_for_the_ground_roll_that_it_removed():
    shot = make("shot", traces=64, samples=400, snr=-15)
    (
        sgy.write("a.sgy", shot.data, offset=shot.offsets.astype(int)),
        sgy.write("b.sgy", shot.clean),
    )
    run("compare", "a.sgy", "b.sgy", "--report", "qc.json")
    figures = json.loads(Path("qc.json").read_text())
    assert figures["balanced"]["signal_preserved_pct"] is None and not figures["bad_gathers"]
    assert figures["snr_in_db"] is None and "steep coherent waves" in figures["null_reason"]


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_figures_do_not_depend_on_the_unit(scale):
    data = FOLDED.data[:24].astype(float)
    plain, scaled = (seisproc.with_report(seisproc.fxdecon, x, 0.002) for x in (data, scale * data))
    assert scaled.report["balanced"] == pytest.approx(plain.report["balanced"], abs=0.1)


@pytest.mark.parametrize(
    ("other", "dt", "words"),
    [
        (FOLDED.data[:9], 0.002, "in shape"),
        (FOLDED.data[:, :9], 0.002, "in shape"),
        (FOLDED.data, 0.004, "sample interval"),
    ],
)
def test_files_that_differ_are_refused(other, dt, words):
    status, message = refusal(
        "compare", sgy.write("a.sgy", FOLDED.data), sgy.write("b.sgy", other, dt)
    )
    assert status == 1 and words in message and "b.sgy" in message


def test_the_text_report_fits_a_mail_and_its_command_repeats_the_run():
    name = sgy.write("a [long] $name é " + "x" * 90 + ".sgy", FOLDED.data)
    run(*HARMFUL, name, "out.sgy", "--dx", 12.5)
    text, first = Path("out.sgy.qc.txt").read_text(encoding="utf-8"), Path("out.sgy").read_bytes()
    assert all(len(line) <= 80 or name in line for line in text.splitlines())
    assert text.count(name) == 2 and text.index("SNR went") < text.index("WARNING")
    assert "n/a" not in text and "leakage" not in text
    Path("out.sgy").unlink()
    run(*shlex.split(text.partition("To repeat it")[2].replace("\\\n", ""))[1:])
    assert Path("out.sgy").read_bytes() == first


def test_a_gate_keeps_the_report_and_no_output():
    sgy.write("in.sgy", FOLDED.data)
    status, message = refusal(
        *HARMFUL, "in.sgy", "out.sgy", "--min-signal-preserved", 80, "--removed", "r.sgy"
    )
    assert status == 3 and listing() == ["in.sgy", "out.sgy.qc.txt"] and "80%" in message
    assert "FAILED" in Path("out.sgy.qc.txt").read_text()
    assert report("surelet", "in.sgy", "out.sgy", "--min-signal-preserved", 80)["gate_passed"]


@pytest.mark.parametrize(("loud_kept", "quiet_kept", "passes"), [(1, 0.3, False), (0.6, 1, True)])
def test_the_gate_reads_the_balanced_figure(loud_kept, quiet_kept, passes):
    """A loud third of the record decides the true-amplitude figure, and not the balanced one."""
    loud = np.arange(400) < 130
    clean = FOLDED.clean * np.where(loud, 100, 1)
    # The filter is held to almost no change, so the reference alone sets what counts as kept.
    sgy.write("in.sgy", clean * np.where(loud, loud_kept, quiet_kept) + 1e-3 * noise(96, 400))
    words = "fxdecon", "in.sgy", "out.sgy", "--reference", sgy.write("clean.sgy", clean)
    words += "--max-attenuation", 0.01, "--min-signal-preserved", 75
    if passes:
        run(*words, "--report", "qc.json")
    else:
        assert refusal(*words, "--report", "qc.json")[0] == 3
    found = json.loads(Path("qc.json").read_text())
    assert found["gate_passed"] is passes
    assert (found["balanced"]["signal_preserved_pct"] >= 75) is passes
    assert (found["signal_preserved_pct"] >= 75) is not passes


def test_the_report_of_a_pipe_says_that_its_estimates_may_differ():
    sgy.write("in.su", FOLDED.data, fldr=np.arange(96) // 32 + 1)
    piped = shell("fxdecon", "-", "piped.su", "--jobs", 1, input=Path("in.su").read_bytes())
    assert piped.returncode == 0
    run("fxdecon", "in.su", "filed.su", "--jobs", 1)
    assert Path("piped.su").read_bytes() == Path("filed.su").read_bytes()
    assert "Note: The length of a pipe" in Path("piped.su.qc.txt").read_text()
    assert "pipe" not in Path("filed.su.qc.txt").read_text()


def test_the_map_shows_where_events_were_lost_and_is_blank_in_mere_noise():
    clean = FOLDED.clean * (np.arange(96) < 64)[:, None]
    before = clean + 0.2 * FOLDED.clean.std() * noise(96, 400)
    after = clean * np.where(np.arange(400) < 200, 1, 0.3) + 0.5 * (before - clean)
    kept = preserved_pct(before, after, np.ones(before.shape, bool), False)
    assert np.nanmedian(kept[:56, :160]) == pytest.approx(100, abs=4)
    assert np.nanmedian(kept[:56, 240:]) == pytest.approx(30, abs=4)
    assert np.isnan(kept[76:]).mean() > 0.9


@pytest.fixture
def drawn(monkeypatch):
    """The axes of the pictures that get saved."""
    axes, save = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda f, *a, **k: (axes.extend(f.axes), save(f, *a, **k))
    )
    return axes


@pytest.mark.parametrize(
    ("model", "words", "titles"),
    [
        ("hum", ["humfilter"], ["Removed", "About the line at 50."]),
        ("shot", ["rtfpf", "--ground-roll"], ["Phase velocity, 1 shot", "Group velocity"]),
        ("shot", ["fkfilter", "--velocity", 1500], ["Reflections kept", "Output f-k spectrum"]),
        (
            "absorbed",
            ["gabor-decon"],
            ["Wavelet", "Interval Q", "Autocorrelation", "Early and late"],
        ),
        (
            "shadow",
            ["ewt-slices", "--freq", "15,55", "--shadow", "s.sgy"],
            ["55 Hz", "Shadow", "by ewt"],
        ),
    ],
)
def test_each_picture_has_what_suits_its_method(model, words, titles, drawn):
    run("synth", model, "$in_$.sgy")
    run(*words, "$in_$.sgy", "out.sgy", "--plot", "qc.png", "--no-report", "-q")
    assert imread("qc.png").std() > 0.1
    assert all(any(title in axes.get_title() for axes in drawn) for title in titles)


def test_a_denoisers_panels_share_one_clip_and_show_the_chosen_gather_at_true_times(drawn):
    sgy.write("in.sgy", FOLDED.data, fldr=np.repeat([1, 2], 48), delrt=500)
    run(
        "fxdecon",
        "in.sgy",
        "out.sgy",
        "--plot",
        "qc.svg",
        "--plot-gather",
        2,
        "--plot-times",
        "600,900",
    )
    images = [image for axes in drawn for image in axes.get_images()]
    assert len(images) == 4 and len({image.get_clim() for image in images[:3]}) == 1
    assert images[0].get_extent() == pytest.approx([48.5, 96.5, 901, 599])


@pytest.mark.parametrize(
    ("style", "name", "start"), [("image", "p.pdf", b"%PDF"), ("wiggle", "p.png", b"\x89PNG")]
)
def test_plot(style, name, start):
    run("plot", sgy.write("in.sgy", FOLDED.data[:12]), "--style", style, "--plot", name)
    assert Path(name).read_bytes().startswith(start)
    assert (
        refusal("plot", "in.sgy", "--plot-gather", 2)[0]
        == refusal("plot", "in.sgy", "--plot", "p.jpg")[0]
        == 2
    )


def test_a_long_section_is_thinned_evenly_for_its_picture():
    picker, info = Picker(None, None, 0.002), np.ones(700, INFO)
    tracemalloc.start()
    for start in range(0, 70000, 700):
        info["number"] = start + 1 + np.arange(700)
        picker.add(Traces.bare(np.ones((700, 500), "f4"), info), {})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    numbers = picker.scene("").numbers
    assert set(np.diff(numbers)) == {64} and numbers[-1] > 69900 and peak < 40e6


def test_an_unchanged_file_is_estimated_to_keep_all_and_remove_none():
    run("compare", sgy.write("in.sgy", make("folded").data), "in.sgy", "--report", "qc.json")
    figures = json.loads(Path("qc.json").read_text())
    assert (figures["signal_preserved_pct"], figures["noise_reduced_pct"]) == (100, 0)


def test_a_failed_gate_says_that_an_earlier_output_stays():
    Path("out.sgy").write_text("earlier")
    name = sgy.write("in.sgy", make("folded").data)
    status, message = refusal("surelet", name, "out.sgy", "--min-signal-preserved", 100)
    assert status == 3 and "earlier out.sgy stays" in message
