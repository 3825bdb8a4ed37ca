"""From the images of neighbouring shots to the band and the cone in which ground roll is taken.

There is ground roll if the phase image has a ridge that is slower than the first arrivals, or the
group image a slow ray that is strong at low frequencies. At each frequency the cone then begins at
the ridge's phase velocity and twice its uncertainty, which no energy of that wave outruns, or at
the fastest strong ray.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import label, median_filter

from seisproc.arrays import Array
from seisproc.estimators.dispersion import DispersionCurve, DispersionImage, pick_curve
from seisproc.methods.groundroll.images import SLOW
from seisproc.transforms.smoothing import smoothstep

# Each pair is a ramp from no to yes.
_COHERENCE = 0.14, 0.25  # of the ridge: under 0.1 on the marine records with no guided wave
_STRONG_DB = 3.0, 8.0  # of the strongest ray: 5 to 18 on the records with ground roll
_END_ON_DB = 2.5  # more is asked on an end-on spread; the marine records give up to 4
_HIGH_BAND_DB = 3.0  # more is asked of a ray above the reflections' frequency
_FEWEST_BANDS = 5  # in a running median, so that a ridge must span half an octave
_OVERTONES = 2.6  # times the ridge's highest frequency; above its band a wave is aliased, not gone

# A water wave, which leads the guided waves of shallow water.
_WATER_BAND = 2.5  # times the reflections' frequency, and above
_SLOWEST_WATER = 4.0  # times the first arrivals' slowness, for the hardest sea floor
_SHORTEST_CROSSING = 0.5  # seconds; an air wave looks the same, but only on a short spread


@dataclass(frozen=True)
class Axes:
    """The frequencies and slownesses of the images."""

    relative: Array  # over the reflections' dominant frequency
    slownesses: Array  # in seconds per distance, rising


@dataclass(frozen=True)
class Evidence:
    """What a shot shows, or several together. Slownesses are in seconds per distance."""

    phase: DispersionImage
    excess_db: Array  # (frequencies, slownesses): the group image
    first_arrival: float  # their mean slowness
    stacking: Array  # (times,): the reflections' slowness
    distance: float  # from the source to the farthest trace
    end_on: bool

    @classmethod
    def summed(cls, shots: list[Self]) -> Self:
        """Add the images of neighbouring shots, and take the medians of the rest.

        Parameters
        ----------
        shots : On the same axes.
        """
        return cls(
            phase=DispersionImage(
                np.sum([x.phase.products for x in shots], axis=0),
                np.sum([x.phase.pairs for x in shots], axis=0),
            ),
            excess_db=np.mean([x.excess_db for x in shots], axis=0),
            first_arrival=float(np.median([x.first_arrival for x in shots])),
            stacking=np.median([x.stacking for x in shots], axis=0),
            distance=float(np.median([x.distance for x in shots])),
            end_on=all(x.end_on for x in shots),
        )


@dataclass(frozen=True)
class Decision:
    """The ground roll at one position, by frequency."""

    curve: DispersionCurve
    on_ridge: Array  # whether the curve is a measurement
    cone_slowness: Array
    end: float  # seconds, by which the slowest ground roll has long left the spread
    weight: Array  # from 0 to 1; its greatest value is the confidence


def decide(evidence: Evidence, axes: Axes, edge: float | None) -> Decision:
    """Decide where there is ground roll.

    Parameters
    ----------
    evidence : Of neighbouring shots.
    axes : Those of its images.
    edge : The user's slowness of the fastest ground roll, who thereby says that there is some.
    """
    excess_db = evidence.excess_db
    first_arrival = evidence.first_arrival
    slownesses = axes.slownesses
    fastest = edge or SLOW * first_arrival
    slow = slownesses >= fastest
    curve = pick_curve(evidence.phase, slownesses, fastest)
    coherent, on_ridge, by_phase = _ridge(curve, axes)

    # The first arrivals' energy spreads some way into the slower rays.
    clear = np.where(slownesses >= (edge or 2 * first_arrival), excess_db, -np.inf)
    strongest = clear.max(axis=1)
    low = axes.relative <= 1
    # An end-on spread may be a streamer, whose multiples and swell raise the slow rays too.
    peak_db = strongest[low].max() - (_END_ON_DB if evidence.end_on else 0)
    confidence = max(by_phase, float(smoothstep(peak_db, *_STRONG_DB)))

    margin = np.where(low, 0, _HIGH_BAND_DB)
    weight = smoothstep(strongest - margin, 0, _STRONG_DB[0])
    raised = slow & (excess_db > margin[:, None])
    raised[:, 1:] &= np.diff(excess_db) > 0  # not the tail of the first arrivals
    cone = np.where(raised.any(axis=1), slownesses[raised.argmax(axis=1)], slownesses[-1])
    if coherent.any():
        top = axes.relative[coherent].max()
        in_band = 1 - smoothstep(axes.relative, top, _OVERTONES * top)
        least = curve.slowness * np.exp(-2 * curve.uncertainty)
        ridge = np.interp(axes.relative, axes.relative[coherent], least[coherent])
        cone = np.where(in_band > 0, np.minimum(cone, ridge), cone)
        weight = np.maximum(weight, in_band)
    # Later there is only ambient noise, of which a filter would leave the flat part.
    strong = slownesses[excess_db[low].max(axis=0) > _STRONG_DB[0]]
    slowest = np.max([fastest, *strong, *curve.slowness[coherent]])
    end = 2 * float(slowest) * evidence.distance
    if edge:
        return Decision(curve, on_ridge, np.full(len(cone), edge), end, np.maximum(weight, low))
    if by_phase and evidence.end_on and _has_water_wave(clear, axes, evidence):
        confidence = 0.0
    return Decision(curve, on_ridge, np.maximum(cone, fastest), end, confidence * weight)


def _ridge(curve: DispersionCurve, axes: Axes) -> tuple[Array, Array, float]:
    """Return the coherent frequencies, those of the strongest run of them, and a confidence."""
    lasting = median_filter(curve.coherence, _FEWEST_BANDS, mode="constant")
    coherent = np.minimum(curve.coherence, lasting) > _COHERENCE[0]
    # Beyond a gap the path may be on another mode, so only its strongest run is the curve.
    runs = label(coherent)[0]
    strongest = coherent & (runs == np.bincount(runs, curve.coherence * coherent).argmax())
    # A surface wave gets slower with frequency. A pattern in the traces keeps its wavenumber.
    slopes = np.gradient(np.log(curve.slowness), np.log(axes.relative))
    if not strongest.any() or np.median(slopes[strongest]) < -0.5:
        return np.zeros_like(coherent), np.zeros_like(coherent), 0.0
    return coherent, strongest, float(smoothstep(lasting.max(), *_COHERENCE))


def _has_water_wave(excess_db: Array, axes: Axes, evidence: Evidence) -> bool:
    """Return whether a ray of high frequencies runs just ahead of the low ones.

    A wave that is guided in shallow water is slow, strong and dispersive, like ground roll. But it
    is led by its highest frequencies, whereas those of ground roll come last.
    """
    high = axes.relative >= _WATER_BAND
    if not high.any():
        return False
    level = np.median(excess_db[high], axis=0)
    level[axes.slownesses > _SLOWEST_WATER * evidence.first_arrival] = -np.inf
    water = axes.slownesses[level.argmax()]
    guided = axes.slownesses[excess_db[axes.relative <= 0.5].max(axis=0).argmax()]
    leads = water <= guided <= SLOW * water
    is_long = water * evidence.distance > _SHORTEST_CROSSING
    return bool(leads and is_long and level.max() > _STRONG_DB[0])
