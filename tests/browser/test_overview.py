"""The overview of a batch."""

from pathlib import Path

import pytest

from tests.browser.conftest import NARROW
from tests.browser.looking import drawn, fits, settled
from tests.helpers import shell
from tests.pages import line

ODD = "=<img src=x onerror=alert(1)> #1 100%?.sgy"


@pytest.fixture
def overview():
    line("good.sgy", 1)
    line(ODD, 2)
    Path("cut.sgy").write_bytes(Path("good.sgy").read_bytes()[:-100])
    Path("flow.toml").write_text('[[step]]\ncommand = "bandpass"\ncorners = "5,10,60,80"\n')
    words = "run", "flow.toml", "good.sgy", ODD, "cut.sgy", "--out-dir", "night", "--html", "-j", 1
    assert shell(*words).returncode == 1
    return "night/index.html"


def names(page):
    return page.locator("tbody th:visible").all_inner_texts()


def test_the_failure_comes_first_and_the_table_sorts_and_filters(visit, overview):
    page = visit(overview)
    assert names(page)[0] == "cut.sgy" and ODD in names(page) and not page.locator("img").count()
    page.get_by_role("button", name="Traces").click()
    assert names(page) == ["good.sgy", ODD, "cut.sgy"]
    page.get_by_role("searchbox").fill("good")
    assert names(page) == ["good.sgy"]
    page.get_by_role("searchbox").fill("")
    page.locator(".filters button").first.click()
    assert names(page) == ["cut.sgy"]


def test_an_odd_name_leads_to_its_page_on_a_phone(visit, overview):
    page = visit(overview, NARROW)
    assert fits(page)
    page.get_by_role("link", name=ODD).click()
    page.wait_for_selector(".plot canvas")
    assert ODD in page.inner_text("h1") and drawn(page).std() > 0.05 and fits(page)


def test_the_rows_agree_with_the_search_box_after_back(visit, overview):
    page = visit(overview)
    page.get_by_role("searchbox").fill("good")
    page.get_by_role("link", name="good.sgy").click()
    page.wait_for_selector(".plot canvas")
    page.go_back()
    assert settled(page).get_by_role("searchbox").input_value() == "good"
    assert names(page) == ["good.sgy"]
