"""What a method gives its QC picture. The kind of view chooses the picture."""

from dataclasses import dataclass, field
from typing import Any

from seisproc.arrays import Array


@dataclass(frozen=True)
class DispersionView:
    """The surface waves' two images, and the curves that were taken from them."""

    frequencies: Array  # Hz
    velocities: Array  # distance per second
    in_traces: bool  # whether that distance is a count of traces
    shots: int  # that were summed
    coherence: Array  # (frequencies, velocities)
    excess_db: Array  # likewise
    phase_velocity: Array  # (frequencies,); 0 where no ridge was found
    uncertainty: Array  # over that velocity
    cone_velocity: Array
    weight: Array  # from 0 to 1


@dataclass(frozen=True)
class FilterView:
    """Input, output and removed, over their spectra."""

    fk_spectra: bool = False  # for a filter of slow waves
    attenuation: bool = False  # a map of where and how much was taken
    dispersion: DispersionView | None = None
    lines: list[dict[str, float]] = field(default_factory=list)  # of hum, as in the report


@dataclass(frozen=True)
class GainView:
    """Input and output, which share no scale."""


@dataclass(frozen=True)
class Wavelets:
    """The source wavelet, and what absorption has made of it with time."""

    source: Array  # (frequencies,): its complex spectrum, from 0 to Nyquist
    log_power: Array  # (times, frequencies)
    phase: Array
    times: tuple[float, float]  # of the first and last row, in seconds
    dt: float  # the interval that they were estimated at, in seconds


@dataclass(frozen=True)
class DeconView:
    """A deconvolution's wavelet and Q."""

    wavelets: Wavelets | None
    q: float | None
    intervals: list[dict[str, Any]] = field(default_factory=list)  # `interval_q`, as in the report


@dataclass(frozen=True)
class TimeFrequency:
    """One trace's time-frequency map."""

    title: str
    amplitudes: Array  # (frequencies, samples), from 0 to the view's highest frequency
    start: float  # seconds
    dt: float


@dataclass(frozen=True)
class SlicesView:
    """The frequency sections, and how their bands were chosen."""

    labels: dict[float, str]  # of the section at each frequency
    shadow: str | None  # its label, if there is one
    anomalies: list[dict[str, Any]]  # as in the report
    boundaries: list[float]  # between the bands, in Hz
    highest: float  # Hz, worth showing
    plane: TimeFrequency | None


View = FilterView | DeconView | SlicesView | GainView
