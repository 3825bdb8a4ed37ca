"""What a picture is drawn from."""

from dataclasses import dataclass

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.geometry.lattice import Lattice

INPUT = "input"
FORMATS = "png", "pdf", "svg"


@dataclass(frozen=True)
class Scene:
    """One gather, of which a very long one keeps only every few traces."""

    title: str
    dt: float
    numbers: Array  # in the file, from 1
    delays: Array
    live: Array
    sections: dict[str, Array]  # INPUT, and the method's by their labels
    verdict: str = ""
    reordered: bool = False  # if so, `numbers` only count the traces as they are drawn
    axis: tuple[str, Array] | None = None  # a name, and each trace's value, to label them with
    header: tuple[str, Array] | None = None  # likewise, and before `axis`: the user asked for it
    cuts: "Cuts | None" = None  # if the gather is a line of a cube
    stacks: "StackScene | None" = None  # if the input has fold


@dataclass(frozen=True)
class Cuts:
    """The other two ways through a cube."""

    across: Scene  # a line at right angles to the gather
    time: float  # of the time slice, in seconds
    slices: dict[str, Array]  # (inlines, crosslines), by label as in `Scene`; NaN in holes
    inlines: range  # of those rows and columns
    crosslines: range
    crossing: tuple[int, int]  # the numbers of the inline and the crossline that are drawn
    lattice: Lattice | None = None  # of the cube's bins, if they have coordinates
    strides: tuple[int, int] = 1, 1  # in those bins, between the slices' rows and columns


@dataclass(frozen=True)
class StackScene:
    """Stacks of some CMPs before and after a step, under an AGC and in the reflections' band."""

    cdps: Array
    times: Array  # in seconds
    before: Array
    after: Array
    subtracts: bool  # whether the two have one gain, so that their difference is what was removed


def picture_format(name: str) -> str:
    _, point, ending = name.lower().rpartition(".")
    if ending in FORMATS and not point:
        raise UsageError(f"--plot takes the picture's name, such as qc.{ending}, and not a format.")
    if ending not in FORMATS:
        raise UsageError(f"--plot {name} must end in .png, .pdf or .svg.")
    return ending
