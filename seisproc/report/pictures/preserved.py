"""Where a filter kept the events of a gather, and where it lost them.

With c what a trace's neighbours say of it, the map is the local Σx̂c / Σyc. Noise is unrelated to
c and drops out, even where a filter only turns it down, which would raise a local similarity.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from scipy.ndimage import gaussian_filter

from seisproc.arrays import Array
from seisproc.estimators.noise.estimate import analyse_noise, can_analyse
from seisproc.methods.base import OUTPUT
from seisproc.qc.cells import levels_of
from seisproc.qc.injection.reflection_model import ShotContext, along_reflections
from seisproc.report.pictures import canvas
from seisproc.report.scene import INPUT, Scene

_TRACES = 2.5
_PERIODS = 2.0  # σ of the window
_LEAST_CORRELATION = 0.4  # of y and c, which noise alone seldom reaches in such a window


def preserved_pct(before: Array, after: Array, live: Array, reflections_only: bool) -> Array:
    """At each sample; NaN where there are no such events."""
    if not (can_analyse(live) and before.any()):
        return np.full(before.shape, np.nan)
    peak = np.abs(before).max()
    before = (before / peak).astype(np.float32)
    after = (after / peak).astype(np.float32)
    analysis = analyse_noise(before, live)
    levels = levels_of(before, live)
    before = levels.balanced(before)
    after = levels.balanced(after)
    if reflections_only:
        shared = along_reflections(before, live, ShotContext())
    else:
        shared = levels.balanced(analysis.corrections.redo(analysis.coherent))
    kept, there, *energies = (
        gaussian_filter(x, (_TRACES, _PERIODS * analysis.period), truncate=2.5)
        for x in (after * shared, before * shared, before**2, shared**2)
    )
    clear = live & (there > _LEAST_CORRELATION * np.sqrt(energies[0] * energies[1]))
    return 100 * kept / np.where(clear, there, np.nan)


def draw_preserved(axes: Axes, scene: Scene, reflections_only: bool) -> AxesImage:
    """With its colour bar. Grey is where there is nothing coherent to keep."""
    kept = preserved_pct(
        scene.sections[INPUT], scene.sections[OUTPUT], scene.live, reflections_only
    )
    title = "Reflections kept" if reflections_only else "Coherent events kept"
    image = canvas.section(axes, scene, kept, title, (0, 100), "RdYlBu", False)
    axes.set_facecolor("0.8")
    axes.figure.colorbar(image, ax=axes, label="Amplitude kept (%); grey has no events", aspect=40)
    return image
