"""The picture that suits a method's view."""

from collections.abc import Callable
from functools import partial

from seisproc.methods.views import DeconView, FilterView, GainView, SlicesView, View
from seisproc.report.pictures import canvas, cube, decon, denoise, gain, slices, stacks
from seisproc.report.scene import Scene, picture_format

_DRAWINGS: dict[type, Callable[..., None]] = {
    FilterView: denoise.draw,
    DeconView: decon.draw,
    SlicesView: slices.draw,
    GainView: gain.draw,
}
_CURVES: dict[type, Callable[..., None]] = {
    DeconView: decon.draw_curves,
    SlicesView: slices.draw_curves,
    GainView: gain.draw_curves,
}
_CURVES_HEIGHT = 3.0  # inches


def picture(scene: Scene, view: View, name: str) -> bytes:
    """The bytes of the file `name`."""
    draw = partial(_DRAWINGS[type(view)], view=view)
    form = picture_format(name)
    if scene.stacks:
        return canvas.rendered(scene, partial(stacks.draw_beneath, above=draw), form, stacks.HEIGHT)
    if not scene.cuts:
        return canvas.rendered(scene, draw, form)
    whole = partial(cube.draw_beneath, above=draw, denoiser=isinstance(view, FilterView))
    return canvas.rendered(scene, whole, form, cube.HEIGHT)


def curves(scene: Scene, view: View) -> bytes:
    """A PNG of the low row alone, which a page sets beneath its own sections."""
    draw = partial(_CURVES[type(view)], view=view)
    return canvas.rendered(scene, draw, "png", _CURVES_HEIGHT)
