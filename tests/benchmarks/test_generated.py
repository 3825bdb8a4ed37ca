"""The generated pages agree with their templates, and the README with the pages."""

import re
import sys

import pytest

from benchmarks import pages
from benchmarks.figures import __main__ as figures
from benchmarks.figures import slices
from benchmarks.papers import __main__ as papers
from benchmarks.speed import __main__ as speed
from tests.helpers import ROOT

EXPRESSION = re.compile(r"\{\{.*?\}\}")
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?")
CITATION = re.compile(r"\(\d{4}\)|doi:\S+|\*[^*]+\*")  # a year, a DOI or a title
each_page = pytest.mark.parametrize(
    "writer", [figures, papers, speed], ids=["figures", "papers", "speed"]
)


def text_of(path):
    return path.read_text(encoding="utf-8")


def test_the_templates_use_all_that_is_measured_and_nothing_else():
    assert pages.names_in(text_of(figures.TEMPLATE)) == set(
        figures.measurements(figures.PARTS, ROOT)
    )
    assert pages.names_in(text_of(papers.TEMPLATE)) == set(papers.EXPERIMENTS)
    assert pages.names_in(text_of(speed.TEMPLATE)) == set(speed.PARTS)


@each_page
def test_a_page_has_the_prose_of_its_template(writer):
    template = pages.sections(text_of(writer.TEMPLATE))
    page = pages.sections(text_of(writer.PAGE))
    assert list(page) == list(template)
    for key, section in template.items():
        pattern = ".+?".join(map(re.escape, EXPRESSION.split(section)))
        assert re.fullmatch(pattern, page[key], re.DOTALL), f"Measure {key[-1]} again."


@each_page
def test_no_number_is_typed_in_a_template(writer):
    prose = CITATION.sub("", EXPRESSION.sub("", text_of(writer.TEMPLATE)))
    assert NUMBER.findall(prose) == []


def test_a_part_is_measured_and_the_rest_is_kept():
    page = text_of(figures.PAGE)
    measured = {"slices_models": slices.on_models() | {"hz": 12345}}
    before = pages.sections(page)
    after = pages.sections(pages.render(text_of(figures.TEMPLATE), measured, page))
    changed = [key[1:] for key in before if before[key] != after[key]]
    assert changed == [("## ewt-slices", "### Models")]


def test_the_readmes_headline_figures_stand_in_the_sections_that_it_links_to():
    standing = {}
    for key, section in pages.sections(text_of(figures.PAGE)).items():
        if len(key) == 2:
            standing[key[1].removeprefix("## ").lower().replace(" ", "-")] = NUMBER.findall(section)
    headlines = pages.sections(text_of(ROOT / "README.md"))["# seisproc", "## Headline figures"]
    rows = [line for line in headlines.splitlines() if line[:1] == "|" and NUMBER.search(line)]
    assert rows
    for row in rows:
        (anchor,) = re.findall(r"docs/figures\.md#([\w-]+)", row)
        assert set(NUMBER.findall(row)) <= set(standing[anchor]), row


def test_a_folder_without_the_records_is_refused_before_anything_is_measured(
    monkeypatch, capsys, tmp_path
):
    (tmp_path / "oz01.su").touch()
    monkeypatch.setattr(sys, "argv", ["figures", "--data", str(tmp_path)])
    with pytest.raises(SystemExit):
        figures.main()
    assert "has no files whose names end in oz02.su, " in capsys.readouterr().err
