"""The names of the files that a run writes."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from seisproc.errors import UsageError
from seisproc.files.outputs import is_device
from seisproc.methods.base import Product
from seisproc.parameters.options import DESIGN
from seisproc.segy.reader import STREAM


def labelled(name: str, label: str) -> str:
    """slice.sgy and 15Hz give slice_15Hz.sgy."""
    path = Path(name)
    return str(path.parent / f"{path.stem}_{label}{path.suffix}")


def step_file(output: str, number: int, side: str) -> str:
    """shot.sgy, 2 and removed give shot_step2_removed.sgy. A design ends in .json."""
    if is_device(output):
        raise UsageError(f"Step {number}'s {side} is named after the output, so give that a file.")
    name = labelled(output, f"step{number}_{side}")
    return f"{name.removesuffix(Path(output).suffix)}.json" if side == DESIGN else name


def product_names(products: list[Product], destinations: Mapping[str, str]) -> dict[str, str]:
    """The file for each label: its destination's name, with the label added if several share it."""
    sharing = Counter(product.destination for product in products)
    names = {}
    for product in products:
        name = destinations[product.destination]
        if sharing[product.destination] > 1:
            if name == STREAM:
                raise UsageError("Standard output takes one section; give a file name for several.")
            name = labelled(name, product.label)
        names[product.label] = name
    return names
