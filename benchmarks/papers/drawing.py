"""Draws sections, and saves pictures that are small enough to keep in the repository."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image  # which matplotlib requires

from seisproc.arrays import Array

_DPI = 70
_COLOURS = 128  # a palette halves the size of a picture of noise


def show_section(axes: Axes, section: Array, dt: float, clip: float, title: str) -> None:
    """Draw (traces, samples) in grey, from -`clip` to `clip`."""
    extent = 0.5, len(section) + 0.5, section.shape[1] * dt, 0
    axes.imshow(section.T, cmap="gray", vmin=-clip, vmax=clip, aspect="auto", extent=extent)
    axes.set_title(title, loc="left", fontsize=10)
    axes.set(xlabel="Trace", ylabel="Time (s)")
    axes.label_outer()


def save(figure: Figure, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=_DPI)
    picture = Image.open(drawn).convert("RGB")
    picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
