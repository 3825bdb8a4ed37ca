"""The surface waves' velocity against frequency, on the images from which it was taken."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from seisproc.arrays import Array
from seisproc.methods.views import DispersionView
from seisproc.wording import counted

_SCALE_DB = 20.0  # fixed, so that lines can be compared
_CURVE = "tab:red"


def draw_dispersion(phase: Axes, group: Axes, view: DispersionView) -> None:
    """The phase-shift image with its ridge, and the group image with the edge of the cone."""
    _image(phase, view, view.coherence, 1, "Coherence")
    unit = "traces" if view.in_traces else "distance"
    phase.set(
        title=f"Phase velocity, {counted(view.shots, 'shot')}", ylabel=f"Velocity ({unit} per s)"
    )
    found = view.phase_velocity > 0
    if found.any():
        velocities = view.phase_velocity[found]
        errors = velocities * view.uncertainty[found]
        phase.errorbar(view.frequencies[found], velocities, errors, fmt=".", color=_CURVE)
    else:
        phase.text(0.5, 0.05, "No coherent slow wave", ha="center", transform=phase.transAxes)

    _image(group, view, view.excess_db, _SCALE_DB, "Over the reflections (dB)")
    group.set_title("Group velocity, and the cone's edge")
    taken = (view.weight > 0) & (view.weight >= view.weight.max() / 2)
    group.plot(view.frequencies, np.where(taken, view.cone_velocity, np.nan), ".-", color=_CURVE)


def _image(axes: Axes, view: DispersionView, values: Array, top: float, label: str) -> None:
    mesh = axes.pcolormesh(
        view.frequencies, view.velocities, values.T, cmap="Blues", vmin=0, vmax=top
    )
    axes.set(xscale="log", yscale="log", xlabel="Frequency (Hz)")
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.figure.colorbar(mesh, ax=axes, label=label)
