"""Follows docs/walk.md in a temporary folder, and draws its pictures again. Needs Chromium."""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parent.parent / "docs"
WIDTH = 800
SCREENS = {
    "trial": ("trial.html", "1300,900"),
    "overview": ("done/index.html", "1300,400"),
    "report": ("done/line1.sgy.qc.html", "1300,900"),
}


def follow(folder):
    text = (DOCS / "walk.md").read_text(encoding="utf-8")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
        if language == "toml":
            (folder / "flow.toml").write_text(block)
        for line in block.splitlines() if language == "sh" else ():
            subprocess.run([sys.executable, "-m", *shlex.split(line)], cwd=folder, check=True)


def photograph(folder):
    browser = "chromium", "--headless", "--no-sandbox", "--hide-scrollbars"
    for name, (page, size) in SCREENS.items():
        shot = f"--screenshot={name}.png", f"--window-size={size}", "--virtual-time-budget=5000"
        subprocess.run([*browser, *shot, page], cwd=folder, check=True, capture_output=True)


def keep_small(folder):
    for name in "raw", *SCREENS:
        picture = Image.open(folder / f"{name}.png").convert("RGB")
        picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
        few_colours = picture.quantize(192, Image.Quantize.MAXCOVERAGE)
        few_colours.save(DOCS / "walk" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for stage in follow, photograph, keep_small:
            stage(Path(name))
