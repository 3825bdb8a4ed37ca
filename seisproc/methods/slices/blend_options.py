"""The options of the RGB blend and the map table of `ewt-slices`."""

import math
import os
from dataclasses import dataclass
from typing import Any

from seisproc.errors import UsageError
from seisproc.parameters.kinds import Choice, Kind, Time, Whole
from seisproc.parameters.options import Options, flag, option

_PLACES = "rgb_inline", "time_slice", "horizon"
# Each option acts only with one of these others.
_NEEDS = {
    "rgb_inline": ("rgb",),
    "time_slice": ("rgb", "map_table"),
    "horizon": ("rgb", "map_table"),
    "map_table": ("horizon", "time_slice"),
    "horizon_unit": ("horizon",),
    "horizon_shift": ("horizon",),
    "map_window": ("time_slice", "horizon"),
}


class _File(Kind):
    """Each field is an option, with its help."""

    def parse(self, value: Any) -> str:
        if not (isinstance(value, str | os.PathLike) and os.fspath(value)):
            raise ValueError("it takes the name of a file")
        return os.fspath(value)


@dataclass(frozen=True)
class BlendOptions(Options):
    """Each field is an option, with its help."""

    command = "ewt-slices"

    rgb: str | None = option(
        _File("FILE"),
        "Draw the lowest, middle and highest frequency in red, green and blue: PNG, PDF or SVG.",
    )
    map_table: str | None = option(
        _File("FILE"),
        "Write the map along --horizon or --time-slice as CSV: inline, crossline, x, y, time_ms, "
        "and the amplitude at each frequency.",
    )
    rgb_inline: int | None = option(
        Whole(-(2**31), 2**31), "For --rgb: the inline of a cube to draw. Default: the middle one."
    )
    time_slice: float | None = option(
        Time(low=-math.inf), "For --rgb or --map-table: map a cube at this time."
    )
    horizon: str | None = option(
        _File("FILE"),
        "For --rgb or --map-table: map a cube or a line along this horizon, as a workstation "
        "exports it: times by inline and crossline, by x and y, or by CDP.",
    )
    horizon_unit: str | None = option(
        Choice("ms", "s"), "The unit of the horizon's times. Default: its header's, or else ms."
    )
    horizon_shift: float | None = option(
        Time(low=-math.inf), "Move the horizon down by this, or up if negative. Default: 0."
    )
    map_window: float | None = option(
        Time(closed=True),
        "Map the RMS over a window of this length, centred on the time or horizon. Default: "
        "0, the value there.",
    )

    def __post_init__(self) -> None:
        given = self.changed()
        for name, needed in _NEEDS.items():
            if name in given and not given.keys() & needed:
                without = " or ".join(map(flag, needed))
                raise UsageError(f"{flag(name)} has no effect without {without}.")
        if len(places := [flag(name) for name in _PLACES if name in given]) > 1:
            raise UsageError(f"{' and '.join(places)} each say what to show; give one of them.")

    @property
    def has_output(self) -> bool:
        """Whether a blend or a table is asked for."""
        return bool(self.rgb or self.map_table)

    @property
    def has_surface(self) -> bool:
        """Whether the sections are mapped along a horizon or at one time."""
        return self.horizon is not None or self.time_slice is not None
