"""The picture that suits a command."""

from seisproc.qc.pictures import canvas, decon, denoise, slices
from seisproc.qc.scene import Scene, picture_format

_OWN = {"gabor-decon": decon.draw, "ewt-slices": slices.draw}


def picture(scene: Scene, name: str) -> bytes:
    """The bytes of the file `name`."""
    return canvas.rendered(
        scene, _OWN.get(scene.report["step"], denoise.draw), picture_format(name)
    )
