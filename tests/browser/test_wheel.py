"""The pages work from an installed wheel, which must hold their templates, styles and scripts."""

import subprocess
import sys
from pathlib import Path

from tests.browser.looking import drawn
from tests.helpers import ROOT
from tests.pages import line


def test_the_pages_from_a_wheel_outside_the_checkout(visit):
    def outside(*words):
        return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout

    outside(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", "dist", ROOT)
    outside(sys.executable, "-m", "venv", "fresh")
    outside("fresh/bin/pip", "install", "-q", "--no-compile", next(Path("dist").glob("*.whl")))
    where = outside("fresh/bin/python", "-c", "import seisproc; print(seisproc.__file__)")
    assert Path(where.strip()).is_relative_to(Path("fresh").resolve())

    line("in.sgy", 2)
    Path("flow.toml").write_text('[[step]]\ncommand = "gain"\nagc = 50\n')
    outside("fresh/bin/seisproc", "run", "flow.toml", "in.sgy", "--out-dir", "done", "--html")
    outside("fresh/bin/seisproc", "trial", "gain", "in.sgy", "t.html", "--vary", "agc=40,80")
    page = visit("done/index.html")
    page.get_by_role("link", name="page").click()
    page.wait_for_selector(".plot canvas")
    assert drawn(page).std() > 0.1 and drawn(visit("t.html"), 2).std() > 0.1
