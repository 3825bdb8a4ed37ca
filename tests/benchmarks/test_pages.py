import jinja2
import pytest

from benchmarks import pages
from seisproc import __version__

TEMPLATE = """\
# Title

Written for seisproc {{ version }}.

## One

### Field

{{ table(["Case", "SNR"], first) }}

```sh
# not a heading
```

## Two

### Field

It gives {{ second | number(2) }}.
"""
BOTH = {"first": [("a", 1.26), ("b", None)], "second": -0.001}


def test_a_page_holds_what_was_measured():
    page = pages.render(TEMPLATE, BOTH)
    assert f"for seisproc {__version__}.\n" in page
    assert "| Case | SNR |\n|---|---|\n| a | 1.3 |\n| b |  |\n\n```sh\n# not a heading\n```" in page
    assert page.endswith("## Two\n\n### Field\n\nIt gives 0.00.\n")


def test_a_section_that_was_not_measured_is_kept(tmp_path):
    template = tmp_path / "template.md"
    template.write_text(TEMPLATE)
    page = tmp_path / "page.md"
    pages.write(template, page, {"first": BOTH["first"]})
    assert page.read_text().endswith(f"### Field\n\n{pages.NOT_MEASURED}\n")
    pages.write(template, page, {"second": BOTH["second"]})
    assert page.read_text() == pages.render(TEMPLATE, BOTH)


def test_an_earlier_version_is_named_until_the_whole_page_is_measured():
    earlier = pages.render(TEMPLATE, BOTH).replace(__version__, "0.0.1")
    mixed = pages.render(TEMPLATE, {"second": 3}, earlier)
    assert f"seisproc 0.0.1 and {__version__}.\n" in mixed
    assert pages.render(TEMPLATE, {}, mixed) == mixed
    assert "0.0.1" not in pages.render(TEMPLATE, BOTH, mixed)


def test_a_figure_that_is_missing_is_an_error():
    with pytest.raises(jinja2.UndefinedError):
        pages.render("# Title\n{{ hum.snr }}", {"hum": {}})
    with pytest.raises(ValueError, match="does not fit"):
        pages.markdown_table(["Case", "SNR"], [("a",)])


@pytest.mark.parametrize(
    ("values", "text"),
    [([12.6, -0.2, float("nan")], "0 to 13"), ([2.9, 3.1], "3"), ([float("nan")], "")],
)
def test_a_span(values, text):
    assert pages.span(values) == text
