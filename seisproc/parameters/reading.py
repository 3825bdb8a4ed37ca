"""The options for reading an input, which commands, flows and Python share."""

from dataclasses import dataclass

from seisproc.parameters.kinds import Choice, Kind, Number, Switch, Time, Whole
from seisproc.parameters.options import Options, option
from seisproc.parameters.selection import Ranges

# These settle which bytes are read, so a flow has one value of each. The others belong to a step.
LAYOUT = "dt", "endian", "format", "salvage", "iline", "xline", "select", "unsorted"
SPACING = Number("DISTANCE")
_HEADER_BYTE = Whole(1, 237)


@dataclass(frozen=True)
class Reading(Options):
    command = "Reading"

    gather_key: str = option(
        Kind("KEY"),
        "The header that says which gather a trace is in; a new gather begins where it "
        "changes. Give a name such as fldr or cdp, a byte position and type such as "
        "189:int32, several of those with commas, or none for one long section. auto chooses "
        "from the headers.",
        "auto",
    )
    iline: int | None = option(
        _HEADER_BYTE,
        "The trace-header byte at which a cube's inline number starts. Default: 189, or "
        "another usual place.",
        gather_key=("auto",),
    )
    xline: int | None = option(
        _HEADER_BYTE,
        "The same for its crossline number. Default: 193, or another usual place.",
        gather_key=("auto",),
    )
    trace_order: str = option(
        Choice("auto", "offset", "file"),
        "How a gather's traces are ordered for the filter: by offset, or as in the file. auto "
        "sorts by offset unless that makes neighbouring traces less alike. The output always "
        "keeps the file's order.",
        "auto",
    )
    dx: float | None = option(
        SPACING,
        "Take the traces to be this far apart, whatever the headers' offsets and coordinates say.",
    )
    dt: float | None = option(
        Time(low=1e-9, high=1e5),
        "The sample interval, if the headers lack it, disagree or are wrong.",
    )
    endian: str | None = option(
        Choice("big", "little"), "The input's byte order. Default: detected."
    )
    format: str | None = option(
        Kind("FORMAT"),
        "The input's sample format, if its header is wrong: ibm, ieee, ieee64, int8, int16, "
        "int24, int32, int64, the same unsigned (uint8, ...), or a SEG-Y format code.",
    )
    salvage: bool = option(
        Switch(),
        "Read the whole traces of a cut or damaged file, which is otherwise refused.",
        False,
    )
    select: tuple[str, ...] | None = option(
        Ranges(),
        "Read and write only these traces, such as fldr=1003:1010, iline=200:400:50 (every 50th) "
        "or trace=1:500 (by place in the file). A trace must fit every key that is named.",
    )
    unsorted: bool = option(
        Switch(),
        "Have --select read every header. Without it, a file over 1 GB that looks sorted is "
        "searched, which can miss a gather that is out of order.",
        False,
    )
