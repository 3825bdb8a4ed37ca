"""The options of the RGB blend that `ewt-slices` draws."""

import math
import os
from dataclasses import dataclass
from typing import Any

from seisproc.errors import UsageError
from seisproc.parameters.kinds import Choice, Kind, Time, Whole
from seisproc.parameters.options import Options, flag, option

_PLACES = "rgb_inline", "time_slice", "horizon"


class _File(Kind):
    def parse(self, value: Any) -> str:
        if not (isinstance(value, str | os.PathLike) and os.fspath(value)):
            raise ValueError("it takes the name of a file")
        return os.fspath(value)


@dataclass(frozen=True)
class BlendOptions(Options):
    command = "ewt-slices"

    rgb: str | None = option(
        _File("FILE"),
        "Draw the lowest, middle and highest frequency in red, green and blue: PNG, PDF or SVG.",
    )
    rgb_inline: int | None = option(
        Whole(-(2**31), 2**31), "For --rgb: the inline of a cube to draw. Default: the middle one."
    )
    time_slice: float | None = option(
        Time(low=-math.inf), "For --rgb: draw a map of a cube at this time."
    )
    horizon: str | None = option(
        _File("FILE"),
        "For --rgb: draw a map of a cube along this horizon, a text file of inline, crossline "
        "and time.",
    )
    horizon_unit: str | None = option(
        Choice("ms", "s"), "The unit of the horizon's times. Default: ms."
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
        needs = {
            **dict.fromkeys(given.keys() - {"rgb"}, ("rgb",)),
            **dict.fromkeys(("horizon_unit", "horizon_shift") * bool(self.rgb), ("horizon",)),
            **dict.fromkeys(["map_window"] * bool(self.rgb), ("time_slice", "horizon")),
        }
        for name in given:
            if name in needs and not given.keys() & needs[name]:
                without = " or ".join(map(flag, needs[name]))
                raise UsageError(f"{flag(name)} has no effect without {without}.")
        if len(places := [flag(name) for name in _PLACES if name in given]) > 1:
            raise UsageError(f"{' and '.join(places)} each say what to blend; give one of them.")

    @property
    def place(self) -> str | None:
        """The option that says which part of a cube to blend, if any does."""
        return next((flag(name) for name in _PLACES if name in self.changed()), None)
