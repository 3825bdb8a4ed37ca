"""The lines of a survey: which fundamentals its sample shows, and how they drift along it.

The design does two things. A line that several gathers show is likelier in the others, so it has a
vote in their M-of-N test, as 50 and 60 Hz have; faint hum is then treated alike from shot to shot.
And where the sample was the whole input, the list is complete, so that no other line is removed.
Whether a gather holds a line, and with what amplitude, phase and exact frequency, is for its own
F-test and fit.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import Array, evenly
from seisproc.geometry.gather import Gather
from seisproc.geometry.line_positions import LinePositions
from seisproc.methods.design import Design, entry
from seisproc.methods.hum import constants
from seisproc.methods.hum.hybrid import HumSearch, estimate_hum
from seisproc.methods.hum.line import HumLine


@dataclass(frozen=True, eq=False)
class MainsLine(Design):
    """One fundamental: at some positions if it drifts, and else as a single value."""

    positions: LinePositions | None = entry()
    frequency_hz: Array = entry("positions", low=0, digits=5)
    tolerance_hz: float = entry(low=0, digits=3)  # within which a gather's line is this one
    gathers: int = entry(low=0)  # of the sample, in which it was detected

    def __post_init__(self) -> None:
        if self.positions is None and len(self.frequency_hz) != 1:
            raise ValueError("frequency_hz must hold one value, since positions is null")

    def at(self, gather: Gather) -> float:
        """Return the frequency that is expected, in Hz.

        Parameters
        ----------
        gather : It gives the position.
        """
        if self.positions is None:
            return float(self.frequency_hz[0])
        return float(self.positions.interpolate(self.frequency_hz, gather))


@dataclass(frozen=True, eq=False)
class HumDesign(Design):
    """With `--line-freq` it has no lines, since that option gives them."""

    lines: tuple[MainsLine, ...] = ()
    remove_other_lines: bool = True  # which the sample may have missed

    def established(self, gather: Gather) -> list[float]:
        """Return the fundamentals that have a vote beforehand, in Hz.

        Parameters
        ----------
        gather : It gives the position.
        """
        return [x.at(gather) for x in self.lines if x.gathers >= constants.FEWEST_GATHERS]

    def covers(self, line: HumLine, gather: Gather) -> bool:
        """Tell whether a line is to be removed.

        Parameters
        ----------
        line : As it was fitted.
        gather : The one that holds it.
        """
        hz = line.first_guess / gather.dt
        listed = (abs(hz - each.at(gather)) <= each.tolerance_hz for each in self.lines)
        return self.remove_other_lines or any(listed)


def design_lines(sample: list[Gather], is_whole: bool, harmonics: int | None) -> HumDesign:
    """Detect the fundamentals of each gather, group them, and confirm each group by a fit.

    Parameters
    ----------
    sample : Tiles from along the survey.
    is_whole : Whether they are all of it. If not, only some of them are examined.
    harmonics : The highest order that counts; None for all.
    """
    if not is_whole and len(sample) > constants.EXAMINED_GATHERS:
        sample = [sample[n] for n in evenly(len(sample), constants.EXAMINED_GATHERS)]
    detections = sorted(
        (hz, index)
        for index, gather in enumerate(sample)
        for hz in _search(gather, harmonics).fundamentals
    )
    if not detections:
        return HumDesign()
    frequencies, indices = map(np.array, zip(*detections, strict=True))
    resolution = 1 / (sample[0].data.shape[1] * sample[0].dt)
    margin = max(constants.SAME_LINE_HZ, resolution / 2)
    positions = LinePositions.of(sample)
    lines = []
    for group in np.split(
        np.arange(len(indices)), 1 + np.flatnonzero(np.diff(frequencies) > margin)
    ):
        group = group[np.argsort(indices[group], kind="stable")]
        gathers = [sample[index] for index in indices[group]]
        detected = frequencies[group]
        fitted = _confirmed_frequency(gathers, detected, harmonics)
        if fitted is None:
            # The few that were fitted cannot speak for the rest.
            is_whole = is_whole and len(gathers) <= constants.CONFIRMING_GATHERS
            continue
        line = MainsLine(None, np.array([fitted]), 0.0, len(set(indices[group])))
        if np.ptp(detected) > margin:
            line = replace(line, positions=positions[indices[group]], frequency_hz=detected)
        misfit = np.abs(detected - [line.at(gather) for gather in gathers]).max()
        lines.append(replace(line, tolerance_hz=float(misfit) + margin))
    # A sample with no hum says nothing of the mains in another file.
    return HumDesign(tuple(lines), not (is_whole and lines))


def _search(gather: Gather, harmonics: int | None) -> HumSearch:
    return HumSearch(gather.data, gather.live, gather.dt, harmonics=harmonics)


def _confirmed_frequency(
    gathers: list[Gather], detected: Array, harmonics: int | None
) -> float | None:
    """Return the line's fitted frequency in the first of a few gathers in which it is hum."""
    for index in evenly(len(gathers), min(len(gathers), constants.CONFIRMING_GATHERS)):
        gather = gathers[index]
        (lines,) = estimate_hum([_search(gather, harmonics)])
        for line in lines:
            if np.isclose(line.first_guess / gather.dt, detected[index]):
                return line.frequency
    return None
