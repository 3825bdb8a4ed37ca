"""Where a filter kept the events of a gather, and where it lost them.

With c what a trace's neighbours say of it, the map is the local Σx̂c / Σyc. Noise is unrelated to
c and drops out, even where a filter only turns it down, which would raise a local similarity.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from scipy.ndimage import gaussian_filter

from seisproc.arrays import Array
from seisproc.estimators.noise.estimate import analyse, can_analyse
from seisproc.methods.base import OUTPUT
from seisproc.qc.cells import levels_of
from seisproc.qc.pictures import canvas
from seisproc.qc.scene import INPUT, Scene

_TRACES, _PERIODS = 2.5, 2.0  # σ of the window
_LEAST_COHERENT = 0.12  # of the local energy, which noise alone seldom reaches in such a window


def preserved_pct(before: Array, after: Array, live: Array) -> Array:
    """At each sample; NaN where there are no coherent events."""
    if not (can_analyse(live) and before.any()):
        return np.full(before.shape, np.nan)
    peak = np.abs(before).max()
    before, after = (before / peak).astype(np.float32), (after / peak).astype(np.float32)
    analysis, levels = analyse(before, live), levels_of(before, live)
    shared = analysis.corrections.redo(analysis.coherent)
    before, after, shared = map(levels.evened, (before, after, shared))
    kept, there, energy = (
        gaussian_filter(x, (_TRACES, _PERIODS * analysis.period), truncate=2.5)
        for x in (after * shared, before * shared, before**2)
    )
    return 100 * kept / np.where(live & (there > _LEAST_COHERENT * energy), there, np.nan)


def draw_preserved(axes: Axes, scene: Scene) -> AxesImage:
    """With its colour bar. Grey is where there is nothing coherent to keep."""
    kept = preserved_pct(scene.sections[INPUT], scene.sections[OUTPUT], scene.live)
    image = canvas.section(axes, scene, kept, "Coherent events kept", (0, 100), "RdYlBu", False)
    axes.set_facecolor("0.8")
    axes.figure.colorbar(image, ax=axes, label="Amplitude kept (%); grey has no events", aspect=40)
    return image
