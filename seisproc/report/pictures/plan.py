"""Maps of a cube, at the shape that the survey has on the ground."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from seisproc.arrays import Array
from seisproc.geometry.lattice import Lattice

_NARROWEST = 1 / 12  # a map's width over its length, under which it is stretched to be seen
_ARROW_POINTS = 11  # half the length of the north arrow
_INSET = 22  # in points, from the corner to its middle


@dataclass(frozen=True)
class Plan:
    """Inlines rise upwards. Crosslines run the way that makes the map no mirror image."""

    inlines: range  # of the rows that are drawn
    crosslines: range
    lattice: Lattice | None = None  # without it, bins are taken to be square
    strides: tuple[int, int] = 1, 1  # in the cube's bins, from one row and column to the next

    @property
    def size(self) -> tuple[float, float]:
        """The map's height and width: in the coordinates' unit, or else in bins."""
        height = len(self.inlines) * self.strides[0]
        width = len(self.crosslines) * self.strides[1]
        if not self.lattice:
            return height, width
        return height * abs(self.lattice.inline_step), width * abs(self.lattice.crossline_step)

    @property
    def height_over_width(self) -> float:
        height, width = self.size
        return float(np.clip(height / width, _NARROWEST, 1 / _NARROWEST))

    def show(
        self,
        axes: Axes,
        values: Array,
        title: str,
        colours: str | None = None,
        limits: tuple[float | None, float | None] = (None, None),
    ) -> AxesImage:
        """Draw (inlines, crosslines) values, or colours."""
        left, right = _edges(self.crosslines)
        bottom, top = _edges(self.inlines)
        image = axes.imshow(values, colours, origin="lower", extent=(left, right, bottom, top))
        image.set_clim(*limits)
        axes.set_aspect(self.height_over_width * (right - left) / (top - bottom))
        if self.lattice and self.lattice.signed_area < 0:
            axes.invert_xaxis()
        axes.set_title(title)
        axes.locator_params(integer=True, min_n_ticks=1)
        return image

    def annotate(self, axes: Axes) -> None:
        """Label the axes, give the survey's size, and point to the north of its coordinates."""
        height, width = self.size
        note = f"{width:.0f} by {height:.0f} in the coordinates' unit"
        if not self.lattice:
            note = "no coordinates, so bins are drawn square"
        if not _NARROWEST <= height / width <= 1 / _NARROWEST:
            note = "stretched, as the survey is very narrow"
        axes.set(title=f"{axes.get_title()}; {note}", xlabel="Crossline", ylabel="Inline")
        if self.lattice:
            north = -abs(self.lattice.inline_step) / self.lattice.inline_step  # with upwards as j
            axes.annotate(
                "N",
                (_INSET - _ARROW_POINTS * north.real, _INSET - _ARROW_POINTS * north.imag),
                (_INSET + _ARROW_POINTS * north.real, _INSET + _ARROW_POINTS * north.imag),
                xycoords="axes points",
                ha="center",
                va="center",
                bbox={"boxstyle": "circle,pad=0.15", "fc": "white", "lw": 0},
                arrowprops={"arrowstyle": "<|-", "color": "white", "lw": 1.5, "shrinkA": 0},
            )


def _edges(lines: range) -> tuple[float, float]:
    return lines[0] - lines.step / 2, lines[-1] + lines.step / 2
