"""The picture that suits a method's view."""

from collections.abc import Callable
from functools import partial

from seisproc.methods.views import DeconView, FilterView, SlicesView, View
from seisproc.qc.pictures import canvas, decon, denoise, slices
from seisproc.qc.scene import Scene, picture_format

_DRAWINGS: dict[type, Callable[..., None]] = {
    FilterView: denoise.draw,
    DeconView: decon.draw,
    SlicesView: slices.draw,
}


def picture(scene: Scene, view: View, name: str) -> bytes:
    """The bytes of the file `name`."""
    return canvas.rendered(scene, partial(_DRAWINGS[type(view)], view=view), picture_format(name))
