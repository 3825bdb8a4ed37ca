"""Acquisition footprint, for the filters of random noise: its design, its removal and its report.

`estimators.footprint` has the model. The design holds only the wavenumbers, since the stripes'
strength and phase are fitted in each tile.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, Self

import numpy as np
from scipy import ndimage

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.estimators.footprint.detect import FEWEST_LINES, MOST_PEAKS, Peak, find_peaks
from seisproc.estimators.footprint.fit import without_footprint
from seisproc.estimators.footprint.spectra import wrapped
from seisproc.geometry.gather import Gather
from seisproc.geometry.grid import AXES, Lines
from seisproc.geometry.volume import Volume
from seisproc.methods.base import Findings, Method, Result
from seisproc.methods.design import Design, entry

FOOTPRINT_FOUND = "The input has acquisition footprint"  # how its warning begins
_NAMED = 2  # sets of stripes in a sentence
_WIDEST_GAP = 8  # lines of holes within one square of the sample
_NO_CUBE = (
    "--footprint needs a post-stack cube that is filtered in 3-D, and this input is not read as "
    "one. Leave it out; or give a cube as a file, with no --gather-key, and with --iline and "
    "--xline if its line numbers are not found."
)


@dataclass(frozen=True, eq=False)
class StripeDesign(Design):
    """One `Peak`. Its wavenumbers are per unit of line number, whatever the cube's step."""

    cycles_per_inline: float | None = entry(low=-0.5, high=0.5)
    cycles_per_crossline: float | None = entry(low=-0.5, high=0.5)
    strength_pct: float = entry(low=0, digits=3)

    def __post_init__(self) -> None:
        if not (self.cycles_per_inline or self.cycles_per_crossline):
            raise ValueError("cycles_per_inline or cycles_per_crossline must be other than 0")

    @classmethod
    def of(cls, peak: Peak, lines: Lines) -> Self:
        """Convert a peak.

        Parameters
        ----------
        peak : In cycles per line of a cube.
        lines : That cube's.
        """
        inline = peak.inline and peak.inline / lines.inlines.step
        crossline = peak.crossline and peak.crossline / lines.crosslines.step
        return cls(inline, crossline, 100 * peak.strength)

    def peak(self, lines: Lines) -> Peak:
        """Convert it back.

        Parameters
        ----------
        lines : Those of the cube that it is applied to.
        """
        inline, crossline = (
            cycles and float(wrapped(np.array(cycles * lines.along(axis).step)))
            for axis, cycles in enumerate((self.cycles_per_inline, self.cycles_per_crossline))
        )
        return Peak(inline, crossline, self.strength_pct / 100)


@dataclass(frozen=True, eq=False)
class FootprintDesign(Design):
    """The survey's stripes, strongest first."""

    footprint: tuple[StripeDesign, ...] = entry()

    def __post_init__(self) -> None:
        if len(self.footprint) > MOST_PEAKS:
            raise ValueError(f"footprint must have at most {MOST_PEAKS} entries")


@dataclass
class FootprintFindings(Findings):
    """The stripes of the design, and whether the user asked for their removal."""

    peaks: tuple[Peak, ...] = ()
    removed: bool = False
    searched: bool = False  # whether the input is a cube that is large enough

    def figures(self) -> dict[str, Any]:
        if not (self.searched or self.peaks):
            return {}
        return {"footprint": [_figures(peak) for peak in self.peaks]}

    def warnings(self) -> list[str]:
        if self.peaks and not self.removed:
            return [f"{FOOTPRINT_FOUND}: {self._words()}; --footprint removes it."]
        if self.removed and not (self.searched or self.peaks):
            return [
                f"A cube of under {FEWEST_LINES} lines each way is too small to show footprint."
            ]
        return []

    def headline(self) -> str:
        if self.removed and self.peaks:
            return f"Footprint was removed: {self._words()}."
        return "No footprint was found." if self.removed and self.searched else ""

    def _words(self) -> str:
        names = list(dict.fromkeys(map(_periods_text, self.peaks)))
        named = " and ".join(names[:_NAMED])
        more = ", among others" if len(names) > _NAMED else ""
        total = 100 * np.linalg.norm([peak.strength for peak in self.peaks])
        return f"stripes {named}{more}, with about {total:.2g}% of the RMS amplitude"


def _periods(peak: Peak) -> list[float | None]:
    return [round(1 / cycles, 1) if cycles else None for cycles in (peak.inline, peak.crossline)]


def _periods_text(peak: Peak) -> str:
    pairs = zip(_periods(peak), AXES, strict=True)
    return "every " + " by ".join(f"{abs(period):g} {name}s" for period, name in pairs if period)


def _figures(peak: Peak) -> dict[str, Any]:
    inlines, crosslines = _periods(peak)
    if peak.free_axis is not None:
        direction = "staggered"
    elif inlines and crosslines:
        direction = "oblique"
    else:
        direction = "inline" if inlines else "crossline"
    return {
        "period_inlines": inlines,
        "period_crosslines": crosslines,
        "direction": direction,
        "strength_pct": round(100 * peak.strength, 1),
    }


class FootprintAware(Method):
    """A filter that reports a cube's footprint, and removes it under the option `footprint`."""

    sampled_widely = True
    footprint = FootprintFindings()

    def look_for_footprint(self, remove: bool) -> None:
        """Have the design find it, if the input is a cube. Call this from `__init__`.

        Parameters
        ----------
        remove : Whether the user asked for its removal.
        """
        if lines := self.context.cube:
            self.design_type = FootprintDesign
            self.footprint = FootprintFindings((), remove, max(lines.shape) >= FEWEST_LINES)
        elif remove:
            raise UsageError(_NO_CUBE)

    def design(self, sample: list[Gather]) -> FootprintDesign:
        lines = self.context.cube
        assert lines
        peaks = find_peaks(list(_squares(sample)), sample[0].dt) if sample else []
        return FootprintDesign(tuple(StripeDesign.of(peak, lines) for peak in peaks))

    def adopt(self, design: FootprintDesign) -> None:
        assert self.context.cube
        peaks = (stripes.peak(self.context.cube) for stripes in design.footprint)
        # On a cube with a coarser step, some may fall at 0.
        seen = tuple(peak for peak in peaks if peak.wavenumber.any())
        self.footprint = replace(self.footprint, peaks=seen)


Apply = Callable[[Any, Gather], Result]


def footprint_removed(apply: Apply) -> Apply:
    """Make the `apply` of a `FootprintAware` method remove the footprint first.

    Parameters
    ----------
    apply : The method's own `apply`.
    """

    @wraps(apply)
    def destriped(method: FootprintAware, gather: Gather) -> Result:
        found = method.footprint
        if not (found.removed and found.peaks and gather.areal):
            return apply(method, gather)
        volume = Volume(gather)
        data = volume.rows(without_footprint(volume.data, volume.live, gather.dt, found.peaks))
        result = apply(method, replace(gather, data=data))
        result.footprint = gather.data - data
        return result

    return destriped


def _squares(sample: list[Gather]) -> Iterator[tuple[Array, Array]]:
    """Put the sample's lines side by side, and yield (data, live) of each area that they cover."""
    bins = np.concatenate([_bins(gather) for gather in sample])
    corner = bins.min(axis=0)
    covered = np.zeros(np.ptp(bins, axis=0) + 1, bool)
    covered[tuple((bins - corner).T)] = True
    areas, _ = ndimage.label(ndimage.maximum_filter(covered, _WIDEST_GAP + 1))
    for box in ndimage.find_objects(areas * covered):
        first = corner + [part.start for part in box]
        yield _square(sample, first, np.array(covered[box].shape))


def _square(sample: list[Gather], first: Array, sides: Array) -> tuple[Array, Array]:
    """Return the traces in a box of bins, on one time axis and in one unit."""
    parts = []
    for gather in sample:
        places = _bins(gather) - first
        inside = ((places >= 0) & (places < sides)).all(axis=1) & gather.live.any(axis=1)
        if inside.any():
            parts.append((gather, inside, tuple(places[inside].T)))
    start = min((gather.delays.min() for gather, _, _ in parts), default=0)
    unit = max((gather.unit for gather, _, _ in parts), default=1)
    length = max(gather.data.shape[1] for gather in sample)
    data = np.zeros((*sides, length), np.float32)
    live = np.zeros(data.shape, bool)
    for gather, inside, where in parts:
        lag = min(round((gather.delays.min() - start) / gather.dt), length)
        count = min(gather.data.shape[1], length - lag)
        times = slice(lag, lag + count)
        data[(*where, times)] = gather.data[inside, :count] * np.float32(gather.unit / unit)
        live[(*where, times)] = gather.live[inside, :count]
    return data, live


def _bins(gather: Gather) -> Array:
    assert gather.bins is not None
    return gather.bins
