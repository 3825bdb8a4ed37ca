"""What the engine gives a method, and what it takes back."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.methods.options import Options, flag

OUTPUT = "output"


@dataclass(frozen=True)
class Context:
    """What is known before the first trace is read."""

    samples: int
    dt: float  # seconds
    wanted: frozenset[str] = frozenset()  # the side files that the user asked for

    @property
    def nyquist(self) -> float:
        return 0.5 / self.dt

    def check_below_nyquist(self, name: str, hz: float) -> None:
        if hz >= self.nyquist:
            raise UsageError(
                f"{flag(name)} {hz:g} is not below the Nyquist frequency of {self.nyquist:g} Hz."
            )


@dataclass(frozen=True)
class Gather:
    """A gather, or one block of a long one, with its awkward traces already dealt with.

    `data` is finite float32 with an RMS near 1, and `unit` times it is the input. Where `live` is
    false it is zero (mutes, dead traces) or interpolated (missing samples).
    """

    data: Array
    dt: float
    live: Array
    delays: Array  # the time of each trace's first sample, in seconds
    numbers: Array  # each trace's place in the file, from 1
    own: Array  # false for traces that a neighbouring block counts
    offsets: Array | None = None
    positions: Array | None = None  # along the line, in the file's unit
    unit: float = 1.0

    def with_data(self, data: Array) -> Self:
        return replace(self, data=np.where(self.live, data, 0).astype(np.float32))

    def select(self, rows: slice | Array) -> Self:
        """The same gather with fewer traces."""
        names = "data", "live", "delays", "numbers", "own", "offsets", "positions"
        arrays = {name: getattr(self, name) for name in names}
        return replace(self, **{name: a[rows] for name, a in arrays.items() if a is not None})

    def need_positions(self, name: str) -> Array:
        if self.positions is not None:
            return self.positions
        if len(self.data) == 1:
            return np.zeros(1)
        raise UsageError(
            f"{flag(name)} needs trace positions, and the headers give no offsets or "
            "coordinates; give the trace spacing with --dx."
        )


@dataclass(frozen=True)
class Product:
    """One section that a method writes, trace for trace beside the input."""

    label: str = OUTPUT
    destination: str = OUTPUT  # OUT, or the side file whose name it takes
    seismic: bool = True  # whether auxiliary traces pass through it, or are zero
    scaled: bool = True  # whether it is in the input's units
    muted: bool = True  # whether it is zero where the input is not live


@dataclass
class Findings:
    """What a method learnt from its blocks. Its size must not grow with the file."""

    def merge(self, other: Self) -> None:
        """Take in the findings of the next block."""

    def figures(self) -> dict[str, Any]:
        """Keys for the report, in the shell's units."""
        return {}

    def warnings(self) -> list[str]:
        return []

    def headline(self) -> str:
        """One sentence for the top of the report."""
        return ""


@dataclass
class Result:
    sections: dict[str, Array]
    findings: Findings = field(default_factory=Findings)


class Method:
    """One method with its options, for traces of one length and interval."""

    overlap = 0  # traces that neighbouring blocks share; with any, dead traces keep their place
    block_samples = 1 << 20  # a gather of more than one and a half times this is cut into blocks
    wants_survey = False

    def __init__(self, options: Options, context: Context) -> None:
        self.options, self.context = options, context

    def survey(self, sample: list[Gather]) -> None:
        """Settle, from a sample of the file, what must be the same for all of it."""

    def products(self) -> list[Product]:
        return [Product()]

    def findings(self) -> Findings:
        """The findings of no block at all."""
        return Findings()

    def apply(self, gather: Gather) -> Result:
        raise NotImplementedError

    def rehearse(self, gather: Gather) -> tuple[Array, Array, Array] | None:
        """(signal, input, output) of a trial like the gather, for noise that is not random."""
        return None
