"""The sections that a page can flip between, and whose gain each is drawn on."""

from dataclasses import dataclass, field
from typing import Any

from seisproc.methods.base import OUTPUT, Method, Product
from seisproc.qc.profile import shown_products
from seisproc.report.scene import INPUT


@dataclass(frozen=True)
class Layer:
    name: str
    section: str  # its key among the sections that were kept
    base: int  # the layer that sets its gain
    like: int  # the layer whose balance in time and frequency it has: its base, unless deconvolved
    less: str | None = None  # the key of a section that is subtracted from it
    scale: str = "seismic"  # layers of one base and scale share a clip; this one is about zero
    gained: bool = True  # whether it is in its base's units, and so takes the display gain
    timed: bool = True  # as in `Product`


def section_key(step: int, label: str) -> str:
    return f"{step}:{label}"


def subtracts(method: Method) -> bool:
    """Whether its input less its output means anything."""
    return method.options.filter and not (method.changes_gain or method.changes_spectrum)


@dataclass
class Layers:
    """The input's layer is the first."""

    all: list[Layer] = field(default_factory=lambda: [Layer("Input", INPUT, 0, 0)])

    def add_step(self, step: int, method: Method, source: int = 0) -> list[int]:
        """The step's input, which is layer `source`, and then its output and its other layers."""
        given = self.all[source]
        first = len(self.all)
        base = first if method.changes_gain else given.base
        like = first if method.changes_gain or method.changes_spectrum else given.like
        for product in shown_products(method):
            key = section_key(step, product.label)
            scale = _scale(product)
            gained = product.scaled or product.seismic
            name = _name(product)
            self.all.append(Layer(name, key, base, like, None, scale, gained, product.timed))
            if product.label == OUTPUT and subtracts(method):
                self.all.append(Layer("Removed", given.section, base, like, key))
        return [source, *range(first, len(self.all))]

    def described(self) -> list[dict[str, Any]]:
        keys = "name", "base", "like", "scale", "gained", "timed"
        return [{key: getattr(layer, key) for key in keys} for layer in self.all]


def _name(product: Product) -> str:
    name = product.label.replace("_", " ").replace("Hz", " Hz").replace("mode", "mode ")
    return name[0].upper() + name[1:]


def _scale(product: Product) -> str:
    waves = product.seismic or product.destination == "modes"
    return "seismic" if waves else product.destination
