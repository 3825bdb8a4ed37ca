"""What QC gathers from each block, in a size that does not grow with the file."""

from dataclasses import astuple, dataclass, field
from typing import Self

from seisproc.arrays import Array
from seisproc.methods.base import Context, Gather, Method
from seisproc.qc.figures import Energies, dot

_ASSESSED_SHARE = 1 / 40
_FEWEST_ASSESSED, _MOST_ASSESSED = 1, 16


@dataclass(frozen=True)
class Counts:
    traces: int = 0
    dead_traces: int = 0
    auxiliary_traces: int = 0
    missing_samples: int = 0

    def __add__(self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


@dataclass
class Tally:
    counts: Counts = field(default_factory=Counts)
    input_energy: float = 0.0
    removed_energy: float = 0.0
    estimate: Energies = field(default_factory=Energies)
    assessed_traces: int = 0

    def merge(self, other: Self) -> None:
        for name, value in vars(other).items():
            setattr(self, name, getattr(self, name) + value)


def is_assessed(block: int, numbers: Array, total: int, context: Context) -> bool:
    """Whether the figures are estimated on this block, which holds the traces `numbers`."""
    if not total:  # a stream: ever more rarely
        return block in (0, *(20 << n for n in range(_MOST_ASSESSED)))
    affordable = max(total * _ASSESSED_SHARE, (1 << 19) / context.samples) / len(numbers)
    wanted = int(min(max(affordable, _FEWEST_ASSESSED), _MOST_ASSESSED))
    marks = ((2 * n + 1) * total // (2 * wanted) + 1 for n in range(wanted))
    return any(numbers[0] <= mark <= numbers[-1] for mark in marks)


def measure(
    tally: Tally, number: int, method: Method, gather: Gather, output: Array, assessed: bool
) -> None:
    """Add a denoiser's work on one block to the tally."""
    counted = gather.live & gather.own[:, None]
    data, removed = gather.data * counted, (gather.data - output) * counted
    tally.input_energy = dot(data, data) * gather.unit**2
    tally.removed_energy = dot(removed, removed) * gather.unit**2
    if assessed and (trial := method.rehearse(gather)):
        tally.estimate = Energies.of(*trial, counted).scaled(gather.unit**2)
        tally.assessed_traces = int(gather.own.sum())
