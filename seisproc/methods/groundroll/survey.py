"""Designs the ground roll's filter from a sample of a survey's shots."""

from collections.abc import Callable

import numpy as np

from seisproc.arrays import Array, evenly
from seisproc.geometry.gather import Gather
from seisproc.geometry.line_positions import LinePositions
from seisproc.methods.groundroll.attenuate import Controls, is_usable, locate_shot, prepared
from seisproc.methods.groundroll.cells import ShotCells
from seisproc.methods.groundroll.decision import Axes, Evidence, decide
from seisproc.methods.groundroll.design import RollDesign, SurfaceWaves, WaveImages
from seisproc.methods.groundroll.dips import scan_slowness
from seisproc.methods.groundroll.images import group_image, phase_image
from seisproc.methods.groundroll.protect import TAPER, filter_starts, responsive, taper_from
from seisproc.methods.groundroll.shot import Shot, reflection_frequency

# These were chosen, not fitted.
_MOST_SHOTS = 12
_NEIGHBOURS = 7  # of those, whose images are summed for each position
_RELATIVE = np.geomspace(0.095, 3.5, 27)  # frequencies, over the reflections'
_SLOWER = np.geomspace(1, 32, 81)  # slownesses, over the first arrivals'
_HUM_SHARE = 0.1  # of the power, on that share of the traces
_TIMES = 24  # at which the reflections' velocity is kept


def design_for(sample: list[Gather], controls: Callable[[Gather], Controls]) -> RollDesign:
    """Measure the surface waves along a line.

    Parameters
    ----------
    sample : Spreads from along the line.
    controls : Gives the processor's settings for a gather.
    """
    usable = [gather for gather in sample if is_usable(gather)]
    # A piece of a gather, or a short one, says less than the others.
    widest = max((len(gather.data) for gather in usable), default=0)
    usable = [gather for gather in usable if 2 * len(gather.data) > widest]
    if not usable:
        return RollDesign(None, False, None)
    usable = [usable[index] for index in evenly(len(usable), min(len(usable), _MOST_SHOTS))]
    gathers, has_hum = _without_hum(usable)
    hz = float(np.median([reflection_frequency(gather) for gather in gathers]))
    located = [(gather, locate_shot(gather, hz, controls(gather))) for gather in gathers]
    located = [(gather, shot) for gather, shot in located if not shot.doubt]
    if not located:
        return RollDesign(hz, has_hum, None)
    in_traces = all(shot.in_traces for _, shot in located)
    located = [(gather, shot) for gather, shot in located if shot.in_traces == in_traces]
    return RollDesign(hz, has_hum, _surface_waves(located, hz, controls(gathers[0]).velocity))


def _without_hum(gathers: list[Gather]) -> tuple[list[Gather], bool]:
    """Set the hum aside, if it is enough to mislead."""
    middle = gathers[len(gathers) // 2]
    plain = prepared(middle, False)[0].data
    cleaned = prepared(middle, True)[0]
    # Medians leave out the loud times, when hum does not show.
    hum, whole = (np.median(x**2, axis=1) for x in (plain - cleaned.data, plain))
    if np.mean(hum > _HUM_SHARE * whole) < _HUM_SHARE:
        return [prepared(gather, False)[0] for gather in gathers], False
    return [cleaned if x is middle else prepared(x, True)[0] for x in gathers], True


def _surface_waves(
    located: list[tuple[Gather, Shot]], hz: float, velocity: float | None
) -> SurfaceWaves:
    gathers, shots = zip(*located, strict=True)
    dt = gathers[0].dt
    typical = float(np.median([shot.slowness for shot in shots])) * dt
    axes = Axes(_RELATIVE[_RELATIVE * hz * dt < 0.5], _SLOWER * typical)
    duration = max(gather.data.shape[1] - shot.origin for gather, shot in located) * dt
    times = np.linspace(0, np.sqrt(max(duration, dt)), _TIMES) ** 2
    edge = 1 / velocity if velocity else None
    measured = [_measure(gather, shot, axes, times, edge) for gather, shot in located]

    positions = LinePositions.of(list(gathers))
    apart = np.linalg.norm(positions.points[:, None] - positions.points, axis=2)
    neighbours = apart.argsort(kind="stable")[:, :_NEIGHBOURS]
    summed = [Evidence.summed([measured[index] for index in row]) for row in neighbours]
    decisions = [decide(each, axes, edge) for each in summed]

    # The picture shows the surest position, and of several the middle one.
    confidence = np.array([each.weight.max() for each in decisions])
    surest = np.flatnonzero(confidence == confidence.max())
    shown = int(surest[len(surest) // 2])
    return SurfaceWaves(
        positions=positions,
        trace_spacing=None if shots[0].in_traces else float(np.median([x.spacing for x in shots])),
        frequency_hz=axes.relative * hz,
        phase_velocity=np.array([x.on_ridge / x.curve.slowness for x in decisions]),
        uncertainty_pct=np.array([100 * x.on_ridge * x.curve.uncertainty for x in decisions]),
        cone_velocity=np.array([1 / x.cone_slowness for x in decisions]),
        end_ms=np.array([1e3 * x.end for x in decisions]),
        weight=np.array([x.weight for x in decisions]).round(2),
        first_arrival_velocity=np.array([1 / x.first_arrival for x in summed]),
        time_ms=1e3 * times,
        reflection_velocity=np.array([1 / x.stacking for x in summed]),
        images=WaveImages(
            position=shown,
            shots=neighbours.shape[1],
            velocity=1 / axes.slownesses,
            coherence_pct=np.rint(100 * summed[shown].phase.coherence).astype(int),
            excess_db=summed[shown].excess_db.round(1),
        ),
    )


def _measure(gather: Gather, shot: Shot, axes: Axes, times: Array, edge: float | None) -> Evidence:
    frequencies = axes.relative / shot.period
    slownesses = axes.slownesses / gather.dt
    starts = filter_starts(gather.data, shot, edge and edge / gather.dt)
    taper = taper_from(starts, TAPER * shot.period, gather.live & responsive(gather.data, shot))
    cells = ShotCells.of(gather.data, taper, shot, frequencies[-1])
    stacking = scan_slowness(cells.spectra, cells.measured, cells.frames, shot)
    frame_times = (cells.frames.centres - shot.origin) * gather.dt
    return Evidence(
        phase=phase_image(gather, shot, frequencies, slownesses),
        excess_db=group_image(gather.data, cells, stacking, frequencies, slownesses),
        first_arrival=shot.slowness * gather.dt,
        stacking=np.interp(times, frame_times, stacking) * gather.dt,
        distance=float(shot.distances.max()),
        end_on=shot.end_on,
    )
