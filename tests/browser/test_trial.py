"""The page of a trial."""

import numpy as np
import pytest

from tests import sgy
from tests.browser.conftest import NARROW
from tests.browser.looking import chosen, drag, drawn, fits, plots, press, read_out
from tests.helpers import run

NAME = "<b>in.sgy"


@pytest.fixture
def trial():
    """A 50 Hz tone, of which the settings pass all, half and none."""
    trace = np.sin(2 * np.pi * 50 * 0.002 * np.arange(200))
    sgy.write(NAME, np.tile(trace, (30, 1)), offset=10 * np.arange(30))
    corners = "corners=0,0,100,120/0,0,20,80/0,0,10,20"
    run("trial", "bandpass", NAME, "t.html", "--vary", corners, "-j", 1)
    return "t.html"


def levels(page):
    given, *others = (drawn(page, n)[100:-100].std() for n in range(plots(page).count()))
    return np.array(others) / given


def test_the_panels_share_one_gain_and_flip_together(visit, trial):
    page = visit(trial)
    assert levels(page) == pytest.approx([1, 0.5, 0], abs=0.04)
    assert levels(press(page, "r")) == pytest.approx([0, 0.5, 1], abs=0.04)
    assert levels(press(page, "[", "[", "f")) == pytest.approx([1, 0.5, 0], abs=0.04)


def test_a_zoom_of_one_panel_is_a_zoom_of_all(visit, trial):
    page = visit(trial)
    drag(page, (0.5, 0.5), (0.9, 0.9), 2)
    assert {read_out(page, 0.02, 0.01, n).rpartition(" · ")[0] for n in range(4)} == {
        "Offset 150 · Channel 16 · Trace 16 · 200 ms"
    }


def test_the_settings_can_be_flipped_in_place(visit, trial):
    page = visit(trial)
    first, box = drawn(press(page, "s")).std(), plots(page).bounding_box()
    assert drawn(press(page, "s")).std() / first == pytest.approx(0.5, abs=0.04)
    assert plots(page).bounding_box() == box and chosen(page, "steps") == "corners 0,0,20,80"
    assert plots(press(page, "b")).count() == 4


def test_a_command_line_is_copied_whole_and_a_name_stays_text(visit, trial):
    page = visit(trial, NARROW, permissions=["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy").nth(1).click()
    page.get_by_text("Copied").wait_for()
    assert page.evaluate("navigator.clipboard.readText()") == (
        "seisproc bandpass '<b>in.sgy' '<b>in_bandpass.sgy' --corners 0,0,20,80"
    )
    assert NAME in page.inner_text("h1") and fits(page)


def test_two_options_make_rows_and_columns_with_an_error_in_its_place(visit):
    run("synth", "folded", "in.sgy", "--traces", 60, "--samples", 200)
    varied = "--vary", "length=4,8", "--vary", "window-traces=20,40"
    run("trial", "fxdecon", "in.sgy", "t.html", *varied, "-j", 1)
    page = visit("t.html")
    a, b, c, d = (card.bounding_box() for card in page.locator(".setting").all())
    assert (a["y"], c["y"], a["x"], b["x"]) == (b["y"], d["y"], c["x"], d["x"])
    assert "too few" in page.locator(".setting").nth(2).inner_text() and plots(page).count() == 4
    assert "signal preserved" in page.locator(".setting").first.inner_text()
