"""The report of a run, as a user works it."""

import re
from pathlib import Path

import numpy as np
import pytest

from tests import sgy
from tests.browser.conftest import FIREFOX, LAPTOP, NARROW
from tests.browser.looking import chosen, drag, drawn, fits, pixels, place, plots, press, read_out
from tests.helpers import noise, refusal, run
from tests.pages import line

BANDPASS = "bandpass", "--corners", "0,0,60,80"
TIMES = 0.002 * np.arange(200)


def report(*words):
    run(*words, "--report", "qc.html", "-q", *(["-j", 1] if words[0] != "compare" else []))
    return "qc.html"


@pytest.fixture
def tones(visit):
    """40 traces of 20 Hz, with 100 Hz at half the amplitude, which is removed."""
    trace = np.sin(2 * np.pi * 20 * TIMES) + 0.5 * np.sin(2 * np.pi * 100 * TIMES)
    sgy.write("in.sgy", np.tile(trace, (40, 1)), offset=100 + 10 * np.arange(40))
    return visit(report(*BANDPASS, "in.sgy", "out.sgy"))


def cycles(section):
    """Down the section, of its strongest wave."""
    return np.abs(np.fft.rfft(section.mean(axis=1)))[1:].argmax() + 1


def test_keys_and_buttons_flip_in_place_on_one_gain(tones):
    output, removed, given = (drawn(press(tones, key)) for key in "ori")
    assert (cycles(output), cycles(removed)) == (8, 40)
    assert removed.std() / output.std() == pytest.approx(0.5, abs=0.03)
    assert np.abs(given - output - removed).mean() < 0.02
    assert np.array_equal(drawn(press(tones, "f")), removed) and chosen(tones, "flips") == "Removed"
    tones.get_by_role("button", name="Output").click()
    assert np.array_equal(drawn(tones), output)
    plots(tones).focus()
    assert np.array_equal(drawn(press(tones, "Space")), removed)


def test_gain_and_own_scales(tones):
    before = drawn(press(tones, "r")).std()
    assert drawn(press(tones, "]", "]")).std() / before == pytest.approx(2, rel=0.03)
    assert tones.inner_text("#gain-shown") == "+6 dB"
    assert drawn(press(tones, "[", "[", "e")).std() == pytest.approx(0.5**0.5, abs=0.06)


def test_a_removed_part_too_faint_to_see_is_raised_and_says_by_how_much(visit):
    trace = np.sin(2 * np.pi * 20 * TIMES) + 0.012 * np.sin(2 * np.pi * 100 * TIMES)
    sgy.write("in.sgy", np.tile(trace, (40, 1)))
    sgy.write("out.sgy", np.tile(np.sin(2 * np.pi * 20 * TIMES), (40, 1)))
    page = visit(report("compare", "in.sgy", "out.sgy"))
    output, removed = (drawn(press(page, key)) for key in "or")
    assert plots(page).get_attribute("aria-label").startswith("Removed ×20.")
    assert removed.std() / output.std() == pytest.approx(20 * 0.012, rel=0.06)
    assert abs(float(read_out(page, 0.5, 0.507).rpartition(" ")[2].replace("−", "-"))) < 0.013
    assert plots(press(page, "e")).get_attribute("aria-label").startswith("Removed.")


def test_an_agc_leaves_a_faint_precursor_of_the_first_breaks_faint(visit):
    level = np.where(TIMES[-1] / 2 > TIMES, 1e-3, 1) * np.logspace(0, 2, 30)[:, None]
    sgy.write("in.sgy", level * np.sin(2 * np.pi * 40 * TIMES))
    page = visit(report("compare", "in.sgy", "in.sgy"))
    page.select_option("#balance", "each")
    assert drawn(page)[:100].std() < 0.05 * drawn(page)[-100:].std()


def test_an_agc_evens_the_input_and_gives_the_other_sections_the_same_gain(visit):
    fading = np.exp(-12 * TIMES) * np.logspace(0, 2, 30)[:, None]
    sgy.write("in.sgy", fading * np.sin(2 * np.pi * 40 * TIMES))
    sgy.write("half.sgy", 0.5 * sgy.read("in.sgy"))
    page = visit(report("compare", "in.sgy", "half.sgy"))
    given, output = (drawn(press(page, key)) for key in "io")
    assert given[-150:, :50].std() > 0.7 * given[:150, -50:].std()
    assert output.std() / given.std() == pytest.approx(0.5, abs=0.03)
    page.select_option("#balance", "each")
    assert drawn(page).std() == pytest.approx(given.std(), rel=0.02)
    page.select_option("#balance", "none")
    assert drawn(page)[-150:, :50].std() < 0.01


def test_a_gain_is_shown_with_no_display_gain_to_hide_it(visit):
    sgy.write("in.sgy", noise(30, 200) / (TIMES + 0.002) ** 2)
    page = visit(report("gain", "in.sgy", "out.sgy", "--t-power", 2))
    given, output = (drawn(press(page, key))[-150:].std() for key in "io")
    assert given < 0.01 and output > 0.2


def test_zoom_pan_and_the_readout(tones):
    whole = drawn(tones)
    assert re.fullmatch(
        r"Offset 300 · Channel 21 · Trace 21 · 212 ms · Output ≈ (1|0\.99\d)",
        read_out(tones, 20.5 / 40, 106.5 / 200),
    )
    drag(tones, (0.25, 0.5), (0.5, 0.75))
    assert cycles(drawn(tones)) == 2 and "Offset 200 " in read_out(tones, 0.05, 0.5)
    assert "Offset 210 " in read_out(press(tones, "ArrowRight"), 0.03, 0.5)
    tones.keyboard.down("Shift")
    drag(tones, (0.9, 0.5), (0.4, 0.5))
    tones.keyboard.up("Shift")
    assert "Offset 260 " in read_out(tones, 0.03, 0.5)
    assert cycles(drawn(press(tones, "r"))) == 10
    assert np.array_equal(drawn(press(tones, "o", "0")), whole)
    tones.keyboard.down("Control")
    tones.mouse.wheel(0, -100)
    tones.keyboard.up("Control")
    tones.wait_for_selector(".zoomed")
    if FIREFOX:  # to which Playwright sends two single clicks
        plots(tones).dispatch_event("dblclick")
    else:
        tones.mouse.dblclick(*place(tones, 0.5, 0.5))
    assert np.array_equal(drawn(tones), whole)


@pytest.mark.skipif(bool(FIREFOX), reason="the touches are sent by Chromium's own protocol")
def test_two_fingers_zoom(visit):
    line("in.sgy", 1)
    page = visit(report(*BANDPASS, "in.sgy", "out.sgy"), NARROW, has_touch=True)
    touch = page.context.new_cdp_session(page)
    for kind, apart in ("touchStart", 0.1), ("touchMove", 0.2), ("touchMove", 0.4):
        points = [place(page, 0.5 + side * apart, 0.3) for side in (-1, 1)]
        fingers = [{"x": x, "y": y} for x, y in points]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    page.wait_for_selector(".zoomed")


def test_traces_stand_at_their_true_times(visit):
    data = np.zeros((20, 200)) + 1e-3
    data[:10, 100], data[10:, 50] = 1, 1
    sgy.write("in.sgy", data, delrt=np.repeat([1000, 1100], 10))
    page = visit(report("gain", "in.sgy", "out.sgy", "--t-power", 0))
    page.locator("#gain").fill("-24")
    section = drawn(press(page, "i"))
    left, right = (part.argmax() / len(section) for part in (section[:400, 20], section[200:, -20]))
    assert left == pytest.approx(right + 200 / len(section), abs=0.003)
    assert "1200 ms · Input ≈ 1" in read_out(page, 0.9, 100.5 / 250)


def test_the_spectra_follow_the_window(visit):
    trace = np.sin(2 * np.pi * np.where(TIMES < 0.2, 30, 125) * TIMES)
    sgy.write("in.sgy", np.tile(trace, (20, 1)))
    page = visit(report(*BANDPASS, "in.sgy", "out.sgy"))

    def input_at(hz):
        box = page.locator("#spectra canvas").bounding_box()
        page.mouse.move(box["x"] + 44 + (box["width"] - 54) * hz / 250, box["y"] + 50)
        return re.search("Input ([^,]*)", page.inner_text("#spectra p"))[1]

    assert plots(page) and input_at(125) in ("0", "−1") and input_at(30) in ("0", "−1")
    drag(page, (0.1, 0.55), (0.9, 0.95))
    assert plots(page) and (input_at(125), input_at(30)) == ("0", "off the scale")


def test_styles_and_side_by_side(tones):
    grey = drawn(tones)
    colour, wiggle = drawn(press(tones, "w")), drawn(press(tones, "w"))
    assert np.abs(colour - grey).mean() > 0.1 and np.abs(wiggle - colour).mean() > 0.1
    assert plots(press(tones, "b")).count() == 3 and fits(tones)


def test_the_chart_names_a_gather_and_leads_to_it(visit):
    line("in.sgy", 20, odd=115)
    page = visit(report(*BANDPASS, "in.sgy", "out.sgy"))
    odd = drawn(press(page, "r"))
    assert "FFID 115" in chosen(page, "views") and drawn(press(page, "n")).std() < odd.std() / 2
    chart = page.locator("#line figure").first
    canvas = chart.locator("canvas")
    at = {"x": 44 + (canvas.bounding_box()["width"] - 54) * 14.5 / 20, "y": 50}
    canvas.hover(position=at)
    assert chart.locator("p").inner_text().startswith("FFID 115 has") and pixels(canvas).std() > 0
    canvas.click(position=at)
    assert "FFID 115" in chosen(page, "views") and np.array_equal(drawn(page), odd)


def test_a_flows_steps_lead_into_one_another_and_their_removed_parts_add_up(visit):
    sgy.write("in.sgy", np.tile(noise(200), (30, 1)))
    steps = (f'[[step]]\ncommand = "bandpass"\ncorners = "0,0,{x},{x + 9}"\n' for x in (120, 40))
    Path("flow.toml").write_text("".join(steps))
    run("run", "flow.toml", "in.sgy", "--out-dir", "done", "--html", "-j", 1)
    page = visit("done/in.sgy.qc.html")
    page.locator("#gain").fill("-6")
    whole, first, second = (
        [drawn(press(page, key)) for key in "ior"] + [press(page, "s")] for _ in range(3)
    )
    assert np.array_equal(first[1], second[0]) and np.array_equal(whole[1], second[1])
    assert np.abs(whole[2] - first[2] - second[2]).max() < 0.04 < second[2].std()


@pytest.mark.parametrize(
    ("model", "words", "flips"),
    [
        ("absorbed", ["gabor-decon", "--wavelets", "w.sgy"], "Input Output Wavelets"),
        (
            "shadow",
            ["ewt-slices", "--freq", "15,55", "--shadow", "s.sgy"],
            "Input 15 Hz 55 Hz Shadow",
        ),
        ("cube", ["fxdecon"], "Input Output Removed"),
    ],
)
def test_every_view_of_every_section_draws_and_fits_a_phone(visit, model, words, flips):
    run("synth", model, "in.sgy")
    page = visit(report(*words, "in.sgy", "out.sgy"), NARROW)
    assert " ".join(page.locator("#flips button").all_inner_texts()) == flips
    for _ in range(page.locator("#views button").count()):
        for flip in range(page.locator("#flips button").count()):
            assert drawn(press(page, str(flip + 1))).std() > 0
        press(page, "n")
    widths = page.locator("img").evaluate_all("(all) => all.map((x) => x.naturalWidth)")
    assert fits(page) and len(widths) == (model != "cube") and all(widths)


def test_a_failed_gate_and_its_flag_are_plain_to_see(visit):
    run("synth", "folded", "in.sgy")
    words = "fxdecon", "in.sgy", "out.sgy", "--min-signal-preserved", 100, "--report", "qc.html"
    assert refusal(*words, "-j", 1)[0] == 3
    page = visit("qc.html")
    assert page.inner_text(".verdict.bad").startswith("FAILED") and drawn(page).std() > 0.1
    assert page.inner_text("#reason.bad").startswith("This gather kept")


def test_markup_in_a_name_and_a_textual_header_stays_text(visit):
    name, words = (
        "<img src=x onerror=alert(1)>&amp;.sgy",
        "</pre></script><script>alert(2)</script>",
    )
    Path(name).write_bytes(sgy.text_block(words) + sgy.build(noise(20, 100))[3200:])
    page = visit(report(*BANDPASS, name, "out.sgy"))
    page.get_by_text("textual header").click()
    assert name in page.inner_text("h1") and name in page.title()
    assert f"'{name}'" in page.text_content(".command pre") and words in page.inner_text("body")
    assert page.locator("img").count() == 0 and drawn(page).std() > 0.1


def test_every_control_is_reached_by_the_keyboard_and_has_a_name(tones):
    plots(tones)
    reached = set()
    for _ in range(30):
        tones.keyboard.press("Tab")
        reached.add(tones.evaluate("document.activeElement.id || document.activeElement.tagName"))
    assert {"gain", "balance", "zoom-in", "style", "axis", "own", "beside", "CANVAS"} <= reached
    nameless = r"^ *- (button|combobox|slider|checkbox|img)(:| \[|$)"
    assert not re.search(nameless, tones.locator("body").aria_snapshot(), re.M)


@pytest.mark.parametrize("warnings", [1, 4])
def test_warnings_leave_the_readout_on_a_laptops_screen(visit, monkeypatch, warnings):
    texts = [f"Warning {n} runs over two lines. " * 8 for n in range(warnings)]
    monkeypatch.setattr("seisproc.report.reporting.Reporting.warnings", lambda *_: texts)
    line("in.sgy", 1)
    page = visit(report(*BANDPASS, "in.sgy", "out.sgy"), LAPTOP)
    assert "Output ≈" in read_out(page, 0.5, 0.1)
    readout, section = page.locator("#readout").bounding_box(), plots(page).bounding_box()
    assert readout["y"] + readout["height"] <= 800
    assert warnings > 1 or section["y"] + section["height"] <= readout["y"]


def test_the_keyboard_moves_a_cursor_that_is_read_out(tones):
    tones.locator("#beside").focus()
    assert "Trace 21 · 200 ms · Output ≈" in press(tones, "Tab").inner_text("#readout")
    press(tones, "Shift+ArrowRight", "Shift+ArrowDown", "Shift+ArrowDown", "Shift+ArrowDown")
    said, box = tones.inner_text("#readout"), tones.locator(".cursor").bounding_box()
    assert "Trace 22 · 212 ms" in said
    assert "212 ms · Removed" in press(tones, "r").inner_text("#readout")
    assert "ms" not in press(tones, "o", "Tab").inner_text("#readout")
    assert not tones.locator(".cursor").is_visible()
    tones.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert tones.inner_text("#readout") == said.rpartition(" · ")[0]


def test_the_keyboard_reads_the_charts_and_goes_to_a_gather(visit):
    line("in.sgy", 20, odd=119)
    page = press(visit(report(*BANDPASS, "in.sgy", "out.sgy")), "n")
    page.locator("#views button").last.focus()
    assert press(page, "Tab", "Home").inner_text("#spectra p").startswith("0 Hz: Input")
    assert press(page, "End", "ArrowRight").inner_text("#spectra p").startswith("250 Hz: Input")
    press(page, "Tab", "Tab", "End", "ArrowLeft")
    assert page.locator("#line figure p").first.inner_text().startswith("FFID 119 has")
    assert "FFID 119" not in chosen(page, "views")
    assert "FFID 119" in chosen(press(page, "Enter"), "views")


@pytest.mark.parametrize("shape", [(9000, 1500), (150, 40_000), (60_000, 40)], ids=str)
def test_a_large_input_gives_a_page_under_ten_megabytes(visit, shape):
    sgy.write("in.sgy", noise(*shape), fldr=1 + np.arange(shape[0]) // 3000)
    page = visit(report(*BANDPASS, "in.sgy", "out.sgy", "--gather-key", "fldr"))
    assert Path("qc.html").stat().st_size < 10e6 and drawn(page).std() > 0.01
