"""A page names the bad shots of a line, and shows them first."""

import json
from pathlib import Path

import numpy as np
import pytest

from seisproc.report.pages import page as pages
from tests import shots
from tests.browser.conftest import LAPTOP, NARROW
from tests.browser.looking import chosen, drawn, fits, pixels, press, settled
from tests.helpers import run

BANDPASS = "bandpass", "--corners", "0,0,80,100"


@pytest.fixture
def opened(visit):
    def page_of(faults, *more, records=None, size=LAPTOP):
        shots.write("in.sgy", shots.spoilt(shots.line(30), faults), records)
        reports = "--report", "qc.html", "--report", "qc.json"
        run(*BANDPASS, "in.sgy", "out.sgy", *reports, "-j", 1, "-q", *more)
        return settled(visit("qc.html", size))

    return page_of


def buttons(page, part="span"):
    return page.locator(f"#views button {part}").all_inner_texts()


def click_on_chart(page, gather):
    canvas = page.locator("#line canvas").first
    width = canvas.bounding_box()["width"]
    canvas.click(position={"x": 44 + (width - 54) * (gather - 0.5) / 30, "y": 50})
    return settled(page)


def test_a_page_of_three_gathers_has_both_noisy_shots(opened, monkeypatch):
    monkeypatch.setattr(pages, "_ROOM", 175_000)
    monkeypatch.setattr("seisproc.report.pages.choice.LEAST_WIDTH", shots.TRACES)
    page = opened({6: shots.noisy, 21: shots.noisy})
    assert sorted(buttons(page)[:2]) == ["FFID 107", "FFID 122"]
    assert buttons(page, "small") == ["Most unusual", "2nd most unusual", "Typical"]
    assert "is noisy" in press(page, "n").inner_text("#reason")
    assert drawn(press(page, "r")).std() > 0.1


def test_a_dead_shot_is_named_and_the_charts_break_at_it(opened):
    page = opened({11: shots.dead})
    assert page.inner_text("#unusual summary") == "1 unusual gather: FFID 112 (dead)"
    assert page.inner_text("#dead") == "FFID 112, dead" and page.is_disabled("#dead")
    for canvas in page.locator("#line canvas").all():
        image = pixels(canvas)[14:-36]  # between the red triangles and the axis
        at = [round(44 + (image.shape[1] - 54) * (x - 0.5) / 30) for x in (11.5, 12, 12.5, 9.5)]
        *gap, joined = (np.count_nonzero((image[:, x] > 0) & (image[:, x] < 160)) for x in at)
        assert gap == [0, 0, 0] and joined > 0
    assert click_on_chart(page, 12).inner_text("#reason").startswith("FFID 112 is dead.")


def test_the_page_opens_on_a_shot_that_is_swamped_by_hum(opened):
    page = opened({16: shots.humming})
    assert "FFID 117" in chosen(page, "views") and "near 50 Hz" in page.inner_text("#reason")
    spectrum = np.abs(np.fft.rfft(drawn(press(page, "i")), axis=0)).mean(axis=1)
    assert spectrum.argmax() == 40  # cycles in 800 ms


def test_no_gather_of_an_ordinary_line_is_called_bad(opened):
    page = opened({})
    assert set(buttons(page, "small")) == {"Typical"} and not page.locator("#unusual").count()
    assert "worst" not in page.inner_text("body").lower()


def test_a_shot_that_lost_its_first_arrivals_comes_first(visit):
    data = shots.line(30)
    shots.write("after.sgy", 0.99 * shots.spoilt(data, {24: shots.without_arrivals}))
    run("compare", shots.write("in.sgy", data), "after.sgy", "--report", "qc.html", "-q")
    page = visit("qc.html")
    assert "FFID 125" in chosen(page, "views")
    assert page.inner_text("#reason") == "This gather kept 56% of its first arrivals (usual: 99%)."


@pytest.mark.parametrize("size", [LAPTOP, NARROW], ids=["laptop", "phone"])
def test_the_list_and_the_buttons_are_in_the_order_of_the_json(opened, size):
    page = opened(
        {3: shots.noisy, 8: shots.weak, 16: shots.humming, 20: shots.half_dead}, size=size
    )
    ranked = [row["name"] for row in json.loads(Path("qc.json").read_text())["unusual_gathers"]]
    page.click("#unusual summary")
    assert len(ranked) == 4 and page.locator("#unusual td b").all_inner_texts() == ranked
    assert buttons(page)[:4] == ranked and fits(page)


def test_the_page_names_the_option_that_adds_a_gather_and_it_does(opened):
    page = opened({})
    absent = next(n for n in range(1, 31) if f"FFID {100 + n}" not in buttons(page))
    assert f"--page-gather {absent} adds it" in click_on_chart(page, absent).inner_text("#reason")
    page = opened({}, "--page-gather", absent)
    assert chosen(page, "views").split() == ["FFID", str(100 + absent), "Asked", "for"]


def test_repeated_record_numbers_have_distinct_buttons(opened):
    page = opened({2: shots.weak, 17: shots.weak}, records=1 + np.arange(30) % 15)
    assert sorted(buttons(page)[:2]) == ["FFID 3 (gather 18)", "FFID 3 (gather 3)"]
    assert len(set(buttons(page))) == 8


def test_a_flows_warnings_and_controls_leave_room_for_the_section(visit):
    faults = {1: shots.clipped, 3: shots.corrupt, 5: shots.noisy}
    shots.write("in.sgy", shots.spoilt(shots.line(8), faults))
    Path("flow.toml").write_text('[[step]]\ncommand = "gabor-decon"\n[[step]]\ncommand = "fxdecon"')
    run("run", "flow.toml", "in.sgy", "--out-dir", "out", "--html", "-j", 1, "-q")
    phone = settled(visit("out/in.sgy.qc.html", {"width": 400, "height": 800}))
    assert phone.locator("#plots").bounding_box()["y"] < 520
    phone.click("#warnings > summary")
    assert phone.locator("#warnings p:visible").count() >= 3
    page = settled(visit("out/in.sgy.qc.html", LAPTOP))
    assert page.locator("#warnings p:visible").count() >= 3
    before = page.locator("#plots").bounding_box()
    assert press(page, "s", "s").locator("#plots").bounding_box() == before


def test_a_cubes_buttons_leave_the_spectra_on_a_laptops_screen(visit):
    run("synth", "cube", "in.sgy")
    run(*BANDPASS, "in.sgy", "out.sgy", "--report", "qc.html", "-j", 1, "-q")
    page = settled(visit("qc.html", LAPTOP))
    spectra = page.locator("#spectra").bounding_box()
    assert len(buttons(page)) == 14 and spectra["y"] + spectra["height"] <= 800
