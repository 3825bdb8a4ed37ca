"""Where a filter took energy from a gather, and how much."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import Array
from seisproc.methods.base import OUTPUT
from seisproc.report.pictures import canvas
from seisproc.report.scene import INPUT, Scene

_SMOOTHING = 0.012  # σ in time, as a share of the trace's length
_SCALE_DB = 30.0  # fixed, so that the shots of a line can be compared


def attenuation_db(before: Array, after: Array) -> Array:
    """How far the local power fell at each sample; 0 where there was none."""
    peak = np.abs(before).max() or 1.0
    sigma = max(_SMOOTHING * before.shape[1], 2.0)
    was, now = (gaussian_filter1d((x / np.float64(peak)) ** 2, sigma) for x in (before, after))
    return 10 * np.log10((was + 1e-30) / (now + 1e-30))


def draw_attenuation(axes: Axes, scene: Scene) -> AxesImage:
    """The attenuation in dB by trace and time, with its colour bar. White is untouched."""
    decibels = attenuation_db(scene.sections[INPUT], scene.sections[OUTPUT])
    image = canvas.section(axes, scene, decibels, "Attenuation", (0, _SCALE_DB), "hot_r", False)
    axes.figure.colorbar(image, ax=axes, label="Fall in power (dB)", extend="max", aspect=40)
    return image
