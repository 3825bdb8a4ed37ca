"""Follows docs/walk.md in a temporary folder, and draws its pictures again. Needs Chromium."""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import segyio
from matplotlib.figure import Figure
from PIL import Image

from seisproc.estimators.gain import display_gain
from seisproc.report.pictures.canvas import clip_level

DOCS = Path(__file__).parent.parent / "docs"
SCREENS = {
    "overview": ("done/index.html", "1280,570"),
    "report": ("done/windy.sgy.qc.html", "1280,900"),
}
SCREEN_WIDTH = 900  # pixels, as kept
MODEL = "line_stack.sgy"
STACKS = {
    "before.sgy": "Stack of the raw shots",
    "after.sgy": "Stack after the land flow",
    MODEL: "The model, with no noise",
}


def follow(folder):
    text = (DOCS / "walk.md").read_text(encoding="utf-8")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M):
        if language == "toml":
            (folder / "flow.toml").write_text(block)
        for line in block.splitlines() if language == "sh" else ():
            subprocess.run([sys.executable, "-m", *shlex.split(line)], cwd=folder, check=True)


def draw_stacks(folder):
    figure = Figure((10, 4.4), layout="constrained")
    panels = figure.subplots(1, len(STACKS), sharey=True)
    gains = []
    for panel, (name, title) in zip(panels, STACKS.items(), strict=True):
        with segyio.open(folder / name, ignore_geometry=True) as file:
            section = file.trace.raw[:]
            extent = 0.5, len(section) + 0.5, file.samples[-1], file.samples[0]
        live = section != 0
        gains.append(display_gain(section, live, "always"))  # as `stack --plot` draws it
        # The model has the raw stack's amplitudes, but no noise to design a gain on.
        section = section * (np.median(gains[0], axis=0) if name == MODEL else gains[-1])
        clip = clip_level(section, live)
        panel.imshow(section.T, "gray_r", aspect="auto", vmin=-clip, vmax=clip, extent=extent)
        panel.set(title=title, xlabel="CMP")
    panels[0].set_ylabel("Time, ms")
    figure.suptitle("A synthetic land line, with display gain")
    figure.savefig(folder / "stack.png", dpi=90)
    grey = Image.open(folder / "stack.png").convert("L")
    grey.point(lambda level: level | 7).save(DOCS / "stack.png", optimize=True)  # 32 greys


def photograph(folder):
    browser = "chromium", "--headless", "--no-sandbox", "--hide-scrollbars"
    for name, (page, size) in SCREENS.items():
        shot = f"--screenshot={name}.png", f"--window-size={size}", "--virtual-time-budget=5000"
        subprocess.run([*browser, *shot, page], cwd=folder, check=True, capture_output=True)
        picture = Image.open(folder / f"{name}.png").convert("RGB")
        picture.thumbnail((SCREEN_WIDTH, SCREEN_WIDTH), Image.Resampling.LANCZOS)
        few_colours = picture.quantize(192, Image.Quantize.MAXCOVERAGE)
        few_colours.save(DOCS / "walk" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for stage in follow, draw_stacks, photograph:
            stage(Path(name))
