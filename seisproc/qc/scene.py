"""What a picture is drawn from."""

from dataclasses import dataclass

from seisproc.arrays import Array
from seisproc.errors import UsageError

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
    verdict: str = ""


def picture_format(name: str) -> str:
    ending = name.rpartition(".")[2].lower()
    if ending not in ("png", "pdf", "svg"):
        raise UsageError(f"--plot {name} must end in .png, .pdf or .svg.")
    return ending
