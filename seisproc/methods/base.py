"""What the engine gives a method, and what it takes back."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Self

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.geometry.gather import Gather
from seisproc.geometry.grid import Lines
from seisproc.methods.views import FilterView, View
from seisproc.parameters.options import Options, flag

OUTPUT = "output"


class Target(Enum):
    """What a denoiser is meant to remove, which decides how QC tries it."""

    RANDOM_NOISE = auto()
    SLOW_WAVES = auto()  # ground roll and its like
    HUM = auto()
    UNKNOWN = auto()  # another tool's work, which cannot be run again


@dataclass(frozen=True)
class Context:
    """What is known before the first trace is read."""

    samples: int
    dt: float  # seconds
    wanted: frozenset[str] = frozenset()  # the side files that the user asked for
    stacked: bool = False  # whether the headers show a stacked line or cube
    correlated_sweep: bool = False  # whether they show correlated vibroseis data
    cube: Lines | None = None  # of a post-stack cube, whose gathers then have `bins`

    @property
    def nyquist(self) -> float:
        return 0.5 / self.dt

    def check_below_nyquist(self, name: str, hz: float) -> None:
        if hz >= self.nyquist:
            raise UsageError(
                f"{flag(name)} {hz:g} is not below the Nyquist frequency of {self.nyquist:g} Hz."
            )


@dataclass(frozen=True)
class Product:
    """One section that a method writes, trace for trace beside the input."""

    label: str = OUTPUT
    destination: str = OUTPUT  # OUT, or the side file whose name it takes
    seismic: bool = True  # whether auxiliary traces pass through it, or are zero
    scaled: bool = True  # whether it is in the input's units
    muted: bool = True  # whether it is zero where the input is not live
    timed: bool = True  # whether its samples stand at the input's times


@dataclass
class Findings:
    """What a method learnt from its tiles. Its size must not grow with the file."""

    def merge(self, other: Self) -> None:
        """Take in the findings of the next tile, or of the next several."""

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

    overlap = 0  # traces that neighbouring tiles share
    tile_samples = 1 << 20  # a gather of more than one and a half times this is cut into tiles
    cube_overlap = 0  # lines that the tiles of a cube share; with none, it comes line by line
    cube_samples = 1 << 22  # in such a tile
    needs_first_pass = False
    sampled_in_squares = False  # whether that sees the same traces of a cube, however it is sorted
    target = Target.RANDOM_NOISE

    def __init__(self, options: Options, context: Context) -> None:
        self.options, self.context = options, context

    @property
    def lateral(self) -> bool:
        """Whether it uses neighbouring traces. Dead traces then keep their place among them."""
        return self.overlap > 0

    @property
    def one_time_axis(self) -> bool:
        """Whether traces with different delays are aligned for it, and so may be longer."""
        return self.lateral

    def first_pass(self, sample: list[Gather]) -> None:
        """Settle, from a sample of the file, what must be the same for all of it."""

    def products(self) -> list[Product]:
        return [Product()]

    def findings(self) -> Findings:
        """The findings of no tile at all."""
        return Findings()

    def apply(self, gather: Gather) -> Result:
        raise NotImplementedError

    def known_answer_trial(self, gather: Gather) -> tuple[Array, Array, Array] | None:
        """(signal, input, output) with noise like the gather's, if only the method can make it."""
        return None

    def view(self, gather: Gather | None, findings: Findings) -> View:
        """What the QC picture shows beside the sections of this gather, which None is if dead."""
        return FilterView()
