"""The ground roll's design: its velocities and band, by position along the line."""

from dataclasses import dataclass

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.geometry.line_positions import LinePositions
from seisproc.methods.design import Design, entry

_LEAST = 1e-9  # of a velocity or a frequency, which are divided by
_BY_BAND = "positions", "frequency_hz"


@dataclass(frozen=True, eq=False)
class WaveImages(Design):
    """The images of images.py at one position. They are only drawn."""

    position: int = entry(low=0)  # among the positions, from 0
    shots: int = entry(low=1)  # that were summed
    velocity: Array = entry(low=_LEAST, digits=4)
    coherence_pct: Array = entry("bands", "velocity", whole=True)
    excess_db: Array = entry("bands", "velocity", digits=2)


@dataclass(frozen=True)
class LocalWaves:
    """The design at one gather. Slownesses are in samples per unit of the gather's distances."""

    frequencies: Array  # in cycles per sample
    weight: Array  # (frequencies,)
    cone_slowness: Array  # (frequencies,)
    end: float  # in samples from the shot
    first_arrival_slowness: float
    times: Array  # in samples from the shot
    stacking_slowness: Array  # (times,)

    @property
    def edge(self) -> float:
        """The slowness of the fastest ground roll."""
        return float(self.cone_slowness[self.weight >= self.weight.max() / 2].min())

    @property
    def highest(self) -> float:
        """The highest frequency of the ground roll."""
        return float(self.frequencies[self.weight > 0].max())


@dataclass(frozen=True, eq=False)
class SurfaceWaves(Design):
    """What the sampled shots show. Velocities are in the file's unit, or in traces, per second."""

    positions: LinePositions
    trace_spacing: float | None = entry(low=_LEAST)  # None if the headers give no distances
    frequency_hz: Array = entry(low=_LEAST, rising=True, digits=4)
    phase_velocity: Array = entry(*_BY_BAND, low=0, digits=4)  # 0 where no ridge was found
    uncertainty_pct: Array = entry(*_BY_BAND, low=0, digits=2)
    cone_velocity: Array = entry(*_BY_BAND, low=_LEAST, digits=4)  # nothing faster is taken
    weight: Array = entry(*_BY_BAND, low=0, high=1, digits=2)  # the share of the estimate taken
    end_ms: Array = entry("positions", low=_LEAST, digits=3)  # from then on, less and less is taken
    first_arrival_velocity: Array = entry("positions", low=_LEAST, digits=4)
    time_ms: Array = entry(rising=True)
    reflection_velocity: Array = entry("positions", "time_ms", low=_LEAST, digits=4)
    images: WaveImages = entry()

    def __post_init__(self) -> None:
        if not (len(self.frequency_hz) and len(self.time_ms)):
            raise ValueError("frequency_hz and time_ms must each hold a value")
        if self.images.position >= len(self.positions):
            raise ValueError("images.position must be one of the positions")
        if (
            len(self.images.coherence_pct) != len(self.frequency_hz)
            or len(self.images.velocity) < 2
        ):
            raise ValueError("images must have a row for each of frequency_hz, and two velocities")

    def at(self, gather: Gather, spacing: float | None) -> LocalWaves:
        """Interpolate to a gather's position, and convert to its units.

        Parameters
        ----------
        gather : One spread.
        spacing : That of its traces, or None if its distances are in traces.
        """
        per_sample = 1e3 * gather.dt  # ms
        scale = 1 / gather.dt
        if spacing is None or self.trace_spacing is None:
            scale *= (self.trace_spacing or 1) / (spacing or 1)

        def slowness(velocity: Array) -> Array:
            return scale * self.positions.interpolate(1 / velocity, gather)

        return LocalWaves(
            frequencies=self.frequency_hz * gather.dt,
            weight=self.positions.interpolate(self.weight, gather),
            cone_slowness=slowness(self.cone_velocity),
            end=float(self.positions.interpolate(self.end_ms, gather)) / per_sample,
            first_arrival_slowness=float(slowness(self.first_arrival_velocity)),
            times=self.time_ms / per_sample,
            stacking_slowness=slowness(self.reflection_velocity),
        )


@dataclass(frozen=True, eq=False)
class RollDesign(Design):
    """What `rtfpf --ground-roll` settles for a survey."""

    reflection_hz: float | None = entry(low=_LEAST, digits=3)  # None if no gather could be used
    has_hum: bool = entry()  # which is then set aside in each gather, and comes back in the output
    waves: SurfaceWaves | None = entry()  # None if no sampled gather was a shot on land
