"""The findings that several methods share."""

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.erratic.remove import Erratic
from seisproc.estimators.quantiles import QuantileSketch
from seisproc.geometry.gather import Gather
from seisproc.methods.base import Findings
from seisproc.methods.footprint import FootprintFindings
from seisproc.wording import counted

if TYPE_CHECKING:
    from seisproc.estimators.noise.balance import BalancedTraces

_LISTED_CHANNELS = 50
_COUNTED_CHANNELS = 1 << 14  # so that the findings do not grow with the file


@dataclass
class ErraticFindings(Findings):
    """The spikes, bursts, swell and bad channels that were taken out."""

    counts: Counter[str] = field(default_factory=Counter)
    bad: Counter[int] = field(default_factory=Counter)  # traces, by channel
    first: dict[int, int] = field(default_factory=dict)  # the first of those in the file
    in_cube: list[int] = field(default_factory=list)  # the first bad traces, which have no channel

    @classmethod
    def of(cls, found: Erratic, gather: Gather) -> Self:
        """Count what was found on the traces that a tile owns.

        Parameters
        ----------
        found : The erratic noise of the tile.
        gather : The tile.
        """
        kinds = found.spikes, found.bursts, found.swell, found.bad
        names = "spikes", "bursts", "swell_patches", "bad_traces"
        counts = {name: int(x[gather.own].sum()) for name, x in zip(names, kinds, strict=True)}
        bad = found.bad & gather.own
        if gather.bins is not None:
            return cls(Counter(counts), in_cube=gather.numbers[bad].tolist())
        channels = gather.channel_numbers[bad].tolist()
        numbers = gather.numbers[bad].tolist()
        return cls(Counter(counts), Counter(channels), dict(zip(channels, numbers, strict=True)))

    def merge(self, other: Self) -> None:
        self.counts.update(other.counts)
        self.in_cube = sorted(self.in_cube + other.in_cube)[:_LISTED_CHANNELS]
        for channel, traces in other.bad.items():
            if channel in self.bad or len(self.bad) < _COUNTED_CHANNELS:
                self.bad[channel] += traces
                self.first.setdefault(channel, other.first[channel])

    def figures(self) -> dict[str, Any]:
        if not self.counts:
            return {}
        worst = sorted(self.bad, key=lambda channel: (-self.bad[channel], channel))
        listed = [
            {"channel": channel, "traces": self.bad[channel], "first_trace": self.first[channel]}
            for channel in worst[:_LISTED_CHANNELS]
        ]
        in_cube = {"first_bad_traces": self.in_cube} if self.in_cube else {}
        return {**self.counts, "bad_channels": listed, **in_cube}


def noise_levels(rms: Array, gather: Gather) -> QuantileSketch:
    """Convert each trace's noise RMS to the input's unit, with the noise that decimation cut.

    Parameters
    ----------
    rms : (traces,), in the unit of `gather.data`.
    gather : The tile.
    """
    power = np.square(rms, dtype=float) + gather.power_above
    return QuantileSketch.of(np.sqrt(power) * gather.unit)


@dataclass
class NoiseFindings(Findings):
    """What a filter of random noise found."""

    noise_rms: QuantileSketch = field(default_factory=QuantileSketch)  # in the samples' unit
    migrated: QuantileSketch = field(default_factory=QuantileSketch)  # its share, in stacked data
    shares: Counter[str] = field(default_factory=Counter)  # each denoiser's weight, times traces
    few_traces: int = 0  # in gathers too small for the method
    by_line: int = 0  # traces of a cube that were not filtered in 3-D
    fallback: str = ""  # what became of those
    erratic: ErraticFindings = field(default_factory=ErraticFindings)
    limit: QuantileSketch = field(default_factory=QuantileSketch)  # in dB, chosen for raw records
    statement: str = ""  # of which method ran, if the verdict must say so
    footprint: FootprintFindings = field(default_factory=FootprintFindings)  # from the design

    @classmethod
    def of(cls, balanced: "BalancedTraces", gather: Gather) -> Self:
        """Record the noise that was measured on the traces that a tile owns.

        Parameters
        ----------
        balanced : The tile, with its noise.
        gather : The tile.
        """
        reported = gather.own & gather.live.any(axis=1)
        migrated = QuantileSketch.of([100 * balanced.migrated_share] if gather.stacked else [])
        return cls(noise_levels(balanced.noise_rms[reported], gather), migrated)

    def merge(self, other: Self) -> None:
        self.noise_rms.merge(other.noise_rms)
        self.migrated.merge(other.migrated)
        self.shares.update(other.shares)
        self.few_traces += other.few_traces
        self.by_line += other.by_line
        self.erratic.merge(other.erratic)
        self.limit.merge(other.limit)

    def figures(self) -> dict[str, Any]:
        figures: dict[str, Any] = {}
        if self.noise_rms.count:
            figures["noise_rms"] = self.noise_rms.median(3)
        if self.migrated.count:
            figures["migrated_noise_pct"] = self.migrated.median(2)
        if total := self.shares.total():
            figures["weights"] = [
                {"denoiser": name, "weight": round(float(share / total), 2)}
                for name, share in self.shares.items()
            ]
        if self.by_line:
            figures["traces_filtered_by_line"] = self.by_line
        if self.limit.count:
            figures["max_attenuation_db"] = self.limit.median(3)
        return figures | self.erratic.figures() | self.footprint.figures()

    def warnings(self) -> list[str]:
        if not self.few_traces:
            return self.footprint.warnings()
        few = (
            f"Gathers with too few traces or samples to compare neighbours "
            f"({counted(self.few_traces, 'trace')} in all) were {self.fallback}; "
            "if they are not real gathers, give --gather-key."
        )
        return [few, *self.footprint.warnings()]

    def headline(self) -> str:
        return self.statement or self.footprint.headline()


@dataclass
class DipFindings(NoiseFindings):
    """What `rtfpf` and `fkfilter` chose for each gather."""

    window: QuantileSketch = field(default_factory=QuantileSketch)
    velocity: QuantileSketch = field(default_factory=QuantileSketch)
    dip: QuantileSketch = field(default_factory=QuantileSketch)  # ms per trace
    no_cone: int = 0  # gathers; a long one is counted by its first tile

    def note_slowness(self, gather: Gather, slowness: float) -> None:
        """Record one gather's dip, and its velocity if it has positions.

        Parameters
        ----------
        gather : The tile.
        slowness : In seconds per unit of distance, or else per trace.
        """
        self.dip = QuantileSketch.of([1e3 * slowness * gather.spacing])
        if gather.positions is not None:
            self.velocity = QuantileSketch.of([1 / slowness])

    def merge(self, other: Self) -> None:
        super().merge(other)
        self.no_cone += other.no_cone
        for name in "window", "velocity", "dip":
            getattr(self, name).merge(getattr(other, name))

    def figures(self) -> dict[str, Any]:
        chosen = {
            "window": self.window.count and int(self.window.median() or 0) | 1,
            "velocity": self.velocity.median(),
            "dip_per_trace_ms": self.dip.median(3),
        }
        return super().figures() | {key: value for key, value in chosen.items() if value}

    def warnings(self) -> list[str]:
        if not self.no_cone:
            return super().warnings()
        missed = (
            f"No cone of ground roll was found in {counted(self.no_cone, 'gather')}, so nothing "
            "was removed there; if you see one, give the velocity of its edge with --velocity."
        )
        return [*super().warnings(), missed]


@dataclass
class Statement(Findings):
    """The findings of a method that measures nothing, and only says what it was told to do."""

    sentence: str

    def headline(self) -> str:
        return self.sentence
