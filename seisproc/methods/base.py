"""What the engine gives a method, and what it takes back."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Self

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.estimators.moveout.model import Moveout
from seisproc.geometry.gather import Gather
from seisproc.geometry.grid import Lines
from seisproc.methods.design import Design
from seisproc.methods.views import FilterView, View
from seisproc.parameters.options import Options, flag

OUTPUT = "output"
# Seconds. It holds the band of conventional reflection data, and most constants were set at it.
LONGEST_INTERVAL = 4e-3
_INTERVAL_TOLERANCE = 1.001  # for the rounding of sample intervals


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
    wanted: frozenset[str] = frozenset()  # the side files that the user asked for, and DESIGN
    stacked: bool = False  # whether the headers show a stacked line or cube
    may_be_stacked: bool = False  # whether nothing shows that either way, as of a bare array
    correlated_sweep: bool = False  # whether they show correlated vibroseis data
    cube: Lines | None = None  # of a post-stack cube, whose gathers then have `bins`

    @property
    def nyquist(self) -> float:
        return 0.5 / self.dt

    def check_below_nyquist(self, name: str, hz: float) -> None:
        """Raise UsageError for a frequency that the data cannot hold.

        Parameters
        ----------
        name : The option that gave it.
        hz : The frequency.
        """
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
    # For parts that must sum to the input, though the method did not see all of it:
    waveform: bool = False  # whether it is band-limited like a trace, though not `seismic`
    holds_bias: bool = False  # whether it takes the DC bias
    holds_above: bool = False  # whether it takes what lay above the working rate's band


@dataclass(frozen=True)
class Conditioning:
    """What the engine takes out of a gather before the method sees it, since it holds no geology.

    The defaults suit a method that estimates anything from the data.
    """

    mask_wild: bool = True  # whether wild samples count as missing
    orient: bool = True  # whether a spread comes with its louder end first, however it is stored
    debias: bool = True  # whether each trace's DC bias is subtracted
    longest_interval: float = LONGEST_INTERVAL  # seconds, up to which the data may be decimated
    spiky: bool = False  # whether isolated spikes are expected, and must not sway the bias
    bias_is_noise: bool = False  # whether the bias is removed from traces that are filtered


AS_RECORDED = Conditioning(orient=False, debias=False, longest_interval=0.0)


@dataclass
class Findings:
    """What a method learnt from its tiles. Its size must not grow with the file."""

    def merge(self, other: Self) -> None:
        """Take in the findings of the next tile, or of the next several.

        Parameters
        ----------
        other : They are left as they are.
        """

    def figures(self) -> dict[str, Any]:
        """Return the keys for the report, in the shell's units."""
        return {}

    def warnings(self) -> list[str]:
        """Return sentences that name options as at the shell; `report.dialects` rewords them."""
        return []

    def advice(self) -> str:
        """Say what to do about the results that the method flagged."""
        return ""

    def headline(self) -> str:
        """Return one sentence for the top of the report."""
        return ""


@dataclass
class Result:
    """What a method made of one tile."""

    sections: dict[str, Array]
    findings: Findings = field(default_factory=Findings)
    flag: str = ""  # why the method distrusts this result, to follow the gather's name
    footprint: Array | None = None  # the stripes taken from a cube, which QC counts as noise


class Method:
    """One method with its options, for traces of one length and interval.

    Parameters
    ----------
    options : The user's.
    context : What is known of the input.
    """

    overlap = 0  # traces that neighbouring tiles share
    tile_samples = 1 << 20  # a gather of more than one and a half times this is cut into tiles
    batch_samples = 0  # in the tiles that go to `apply_batch` and the QC together, at least
    cube_overlap = 0  # lines that the tiles of a cube share; with none, it comes line by line
    cube_samples = 1 << 22  # in such a tile
    design_type: type[Design] | None = None  # what `design` returns, if the method has that step
    sampled_in_squares = False  # whether it sees the same traces of a cube, however that is sorted
    sampled_widely = False  # whether it sees wide squares of the input cube instead
    target = Target.RANDOM_NOISE
    changes_gain = False  # whether its output must be drawn on a scale of its own
    changes_spectrum = False  # whether it reshapes the wavelet, so that nothing is "removed"
    conditioning = Conditioning()
    decimation: int | None = None  # of the whole file, if the method has a design
    sample_is_whole = False  # whether `design` is given every trace of the survey
    moveout: Moveout | None = None  # the line's, if the options ask to follow it and it is known
    flattened = True  # whether the engine then gives it flattened gathers

    def __init__(self, options: Options, context: Context) -> None:
        self.options = options
        self.context = context

    @property
    def lateral(self) -> bool:
        """Whether it uses neighbouring traces. Dead traces then keep their place among them."""
        return self.overlap > 0

    @property
    def one_time_axis(self) -> bool:
        """Whether traces with different delays are aligned for it, and so may be longer."""
        return self.lateral

    @property
    def subtracts(self) -> bool:
        """Whether its output is its input less something, and so keeps what it was not shown."""
        return self.options.denoiser

    def decimations(self) -> list[int]:
        """Return the factors by which its conditioning may decimate the traces."""
        most = _INTERVAL_TOLERANCE * self.conditioning.longest_interval / self.context.dt
        return [1 << power for power in range(max(int(most), 1).bit_length())]

    def design(self, sample: list[Gather]) -> Design:
        """Estimate what the gathers of a survey share. `methods/design.py` has the rules.

        Parameters
        ----------
        sample : Tiles as `apply` would get them, but never flattened: all of a small survey, or
            else up to 16 runs of whole gathers, or of a section's traces, from end to end. They
            may come from several files. With no live trace there are none.
        """
        raise NotImplementedError

    def adopt(self, design: Any) -> None:
        """Take up a design, before any gather is processed. Raise DesignError if it cannot serve.

        Parameters
        ----------
        design : A `design_type`, from `design` or from a file.
        """

    def products(self) -> list[Product]:
        return [Product()]

    def findings(self) -> Findings:
        """Return the findings of no tile at all."""
        return Findings()

    def apply(self, gather: Gather) -> Result:
        """Process one tile. It runs in any worker and in any order, so it must keep no state.

        Parameters
        ----------
        gather : Its data are (traces, samples), and must be left as they are.

        Returns
        -------
        A finite section of that shape for each of the `products`.
        """
        raise NotImplementedError

    def apply_batch(self, gathers: list[Gather]) -> list[Result]:
        """Process several tiles, each with the very result that `apply` gives it.

        A method overrides this if it can give NumPy several small gathers in one call.

        Parameters
        ----------
        gathers : As for `apply`, and of any shapes.
        """
        return [self.apply(gather) for gather in gathers]

    def known_answer_trial(self, gather: Gather) -> tuple[Array, Array, Array] | None:
        """Return a known signal, it with noise, and the output; if only the method can make that.

        Parameters
        ----------
        gather : The noise is to be like its own.
        """
        return None

    def view(self, gather: Gather | None, findings: Findings) -> View:
        """Say what the QC picture shows beside the sections.

        Parameters
        ----------
        gather : The one that is drawn, or None if it is dead.
        findings : Those of the whole file.
        """
        return FilterView()
