"""Designs the ground roll's filter from a sample of a survey's shots."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array, evenly
from seisproc.estimators.dispersion import DispersionImage
from seisproc.geometry.gather import Gather
from seisproc.geometry.line_positions import LinePositions
from seisproc.methods.groundroll.attenuate import Controls, is_usable, locate_shot, prepared
from seisproc.methods.groundroll.cells import ShotCells
from seisproc.methods.groundroll.decision import Axes, decide
from seisproc.methods.groundroll.design import RollDesign, SurfaceWaves, WaveImages
from seisproc.methods.groundroll.dips import scan_slowness
from seisproc.methods.groundroll.images import group_image, phase_image
from seisproc.methods.groundroll.protect import TAPER, filter_starts, responsive, taper_from
from seisproc.methods.groundroll.shot import Shot, reflection_frequency

# These were chosen, not fitted.
_MOST_SHOTS = 16
_NEIGHBOURS = 7  # of those, whose images are summed for each position
_RELATIVE = np.geomspace(0.095, 3.5, 27)  # frequencies, over the reflections'
_SLOWER = np.geomspace(1, 32, 81)  # slownesses, over the first arrivals'
_HUM_SHARE = 0.1  # of any trace's power
_TIMES = 24  # at which the reflections' velocity is kept


@dataclass(frozen=True)
class _Measured:
    """What one shot shows. Slownesses are in seconds per distance."""

    phase: DispersionImage
    excess_db: Array  # the group image
    first_arrival: float
    stacking: Array  # (times,)
    distance: float  # to its farthest trace


def design_for(sample: list[Gather], controls: Callable[[Gather], Controls]) -> RollDesign:
    """Measure the surface waves along a line.

    Parameters
    ----------
    sample : Spreads from along the line.
    controls : Gives the processor's settings for a gather.
    """
    usable = [gather for gather in sample if is_usable(gather)]
    # A sample may cut through gathers, and a piece of one says less than the whole.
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
    if not (hum > _HUM_SHARE * whole).any():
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
    groups = [
        [measured[index] for index in row[:_NEIGHBOURS]] for row in apart.argsort(kind="stable")
    ]
    summed = [_summed(group) for group in groups]
    decisions = [
        decide(x.phase, x.excess_db, axes, x.first_arrival, x.distance, edge) for x in summed
    ]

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
        weight=np.array([x.weight for x in decisions]).round(2),
        first_arrival_velocity=np.array([1 / x.first_arrival for x in summed]),
        time_ms=1e3 * times,
        reflection_velocity=np.array([1 / x.stacking for x in summed]),
        images=WaveImages(
            position=shown,
            shots=len(groups[shown]),
            velocity=1 / axes.slownesses,
            coherence_pct=np.rint(100 * summed[shown].phase.coherence).astype(int),
            excess_db=summed[shown].excess_db.round(1),
        ),
    )


def _measure(gather: Gather, shot: Shot, axes: Axes, times: Array, edge: float | None) -> _Measured:
    frequencies = axes.relative / shot.period
    slownesses = axes.slownesses / gather.dt
    starts = filter_starts(gather.data, shot, edge and edge / gather.dt)
    taper = taper_from(starts, TAPER * shot.period, gather.live & responsive(gather.data, shot))
    cells = ShotCells.of(gather.data, taper, shot, frequencies[-1])
    stacking = scan_slowness(cells.spectra, cells.measured, cells.frames, shot)
    return _Measured(
        phase=phase_image(gather, shot, frequencies, slownesses),
        excess_db=group_image(gather.data, cells, stacking, frequencies, slownesses),
        first_arrival=shot.slowness * gather.dt,
        stacking=np.interp(times / gather.dt, cells.frames.centres - shot.origin, stacking)
        * gather.dt,
        distance=float(shot.distances.max()),
    )


def _summed(shots: list[_Measured]) -> _Measured:
    """Add the images of neighbouring shots, and take the medians of the rest."""
    return _Measured(
        phase=DispersionImage(
            np.sum([x.phase.products for x in shots], axis=0),
            np.sum([x.phase.pairs for x in shots], axis=0),
        ),
        excess_db=np.mean([x.excess_db for x in shots], axis=0),
        first_arrival=float(np.median([x.first_arrival for x in shots])),
        stacking=np.median([x.stacking for x in shots], axis=0),
        distance=float(np.median([x.distance for x in shots])),
    )
