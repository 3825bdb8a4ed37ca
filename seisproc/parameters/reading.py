"""The options for reading an input, which commands, flows and Python share."""

from dataclasses import dataclass

from seisproc.parameters.kinds import Choice, Kind, Number, Switch, Time, Whole
from seisproc.parameters.options import Options, option

# These settle the file's bytes, so a flow has one value of each. The others belong to a step.
LAYOUT = "dt", "endian", "format", "salvage", "iline", "xline"
SPACING = Number("DISTANCE")
_HEADER_BYTE = Whole(1, 237)


@dataclass(frozen=True)
class Reading(Options):
    command = "Reading"

    gather_key: str = option(
        Kind("KEY"),
        "The header whose runs are the gathers: auto, none, a name such as fldr or cdp, a position "
        "and type such as 189:int32, or several with commas.",
        "auto",
    )
    iline: int | None = option(
        _HEADER_BYTE,
        "The first byte of a cube's inline number. Default: 189, or another usual place.",
        gather_key=("auto",),
    )
    xline: int | None = option(
        _HEADER_BYTE,
        "The first byte of a cube's crossline number. Default: 193, or another usual place.",
        gather_key=("auto",),
    )
    trace_order: str = option(
        Choice("auto", "offset", "file"),
        "Which traces of a gather are neighbours: those next in offset, or in the file. auto sorts "
        "where the samples bear it out. The output keeps the file's order.",
        "auto",
    )
    dx: float | None = option(
        SPACING, "Trace spacing, in place of the headers' offsets and coordinates."
    )
    dt: float | None = option(
        Time(low=1e-9, high=1e5), "Sample interval, where the headers give none or two."
    )
    endian: str | None = option(
        Choice("big", "little"), "The input's byte order. Default: detected."
    )
    format: str | None = option(
        Kind("FORMAT"),
        "The input's sample format, where its label is wrong: ibm, ieee, ieee64, int8, int16, "
        "int24, int32, int64, the same unsigned (uint8, ...), or a SEG-Y code.",
    )
    salvage: bool = option(Switch(), "Keep the whole traces of a damaged file.", False)
