"""What a picture is drawn from."""

from dataclasses import dataclass, field
from typing import Any

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.geometry.gather import Gather
from seisproc.methods.base import Method

INPUT = "input"


@dataclass(frozen=True)
class Scene:
    """One gather, of which a very long one keeps only every few traces."""

    title: str
    dt: float
    numbers: Array  # in the file, from 1
    delays: Array
    live: Array
    sections: dict[str, Array]  # INPUT, and the method's by their labels
    block: Gather | None = None  # neighbouring traces of the input, as the method saw them
    method: Method | None = None
    report: dict[str, Any] = field(default_factory=dict)


def picture_format(name: str) -> str:
    ending = name.rpartition(".")[2].lower()
    if ending not in ("png", "pdf", "svg"):
        raise UsageError(f"--plot {name} must end in .png, .pdf or .svg.")
    return ending
