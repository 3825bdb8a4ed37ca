"""The picture that suits a method's view."""

from collections.abc import Callable
from functools import partial

from seisproc.methods.views import DeconView, FilterView, SlicesView, View
from seisproc.qc.pictures import canvas, cube, decon, denoise, slices
from seisproc.qc.scene import Scene, picture_format

_DRAWINGS: dict[type, Callable[..., None]] = {
    FilterView: denoise.draw,
    DeconView: decon.draw,
    SlicesView: slices.draw,
}


def picture(scene: Scene, view: View, name: str) -> bytes:
    """The bytes of the file `name`."""
    draw, form = partial(_DRAWINGS[type(view)], view=view), picture_format(name)
    if not scene.cuts:
        return canvas.rendered(scene, draw, form)
    whole = partial(cube.draw_beneath, above=draw, denoiser=isinstance(view, FilterView))
    return canvas.rendered(scene, whole, form, cube.HEIGHT)
