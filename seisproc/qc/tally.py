"""What QC keeps of a step: a short row for each tile, and the injection tests of a few."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.attributes import Attributes
from seisproc.qc.counts import Counts
from seisproc.qc.injection.result import InjectionResult
from seisproc.qc.losses import Losses

_BLOCK = 1024  # rows that are packed together
_KINDS = {"samples": "i4", "energy_db": "f8", "windows": "i4", "arrivals": "i4"}
_UNMEASURED = Attributes()


def energies(rows: Array) -> Array:
    """Return the energy of each tile's input, with the greatest as 1."""
    return np.asarray(10 ** ((rows["energy_db"] - rows["energy_db"].max(initial=-1e4)) / 10))


@dataclass
class Tally:
    """The rows and the counts of one step.

    A row has `gather`, `key`, `first`, `last`, `traces` and `cost`, and then the fields of `Losses`
    and of `Attributes`.
    """

    key_name: str = "none"  # as --gather-key takes it
    stacked: bool = False
    counts: Counts = field(default_factory=Counts)
    trials: dict[int, InjectionResult] = field(default_factory=dict)  # by row
    flags: dict[int, str] = field(default_factory=dict)  # a method's own, by gather
    decimations: Counter[int] = field(default_factory=Counter)  # live tiles, by their factor
    flattened: int = 0  # live tiles that were filtered along the moveout
    tiles: int = 0
    _blocks: list[Array] = field(default_factory=list)
    _loose: list[tuple[object, ...]] = field(default_factory=list)

    def add(
        self,
        gather: int,
        key: Array,
        numbers: Array,
        losses: Losses,
        cost: int = 0,
        attributes: Attributes = _UNMEASURED,
    ) -> int:
        """Take a tile, with its gather's key values and its own traces. Returns its row.

        `cost` is the size of its injection test in samples, or 0 if this row cannot have one.
        """
        traces = numbers.min(), numbers.max(), len(numbers)
        self._loose.append((gather, key, *traces, cost, *losses, *attributes))
        if len(self._loose) == _BLOCK:
            self._pack()
        self.tiles += 1
        return self.tiles - 1

    def extend(self, later: "Tally", gathers: int) -> None:
        """Take the tally of the next traces, whose gathers it counts from after `gathers`."""
        self.counts += later.counts
        for gather, flag in later.flags.items():
            self.flags.setdefault(gathers + gather, flag)
        self.decimations += later.decimations
        self.flattened += later.flattened
        self.trials |= {self.tiles + row: trial for row, trial in later.trials.items()}
        if later.tiles:
            rows = later.rows().copy()
            rows["gather"] += gathers
            if self._loose:
                self._pack()
            self._blocks.append(rows)
            self.tiles += later.tiles

    def sort(self) -> None:
        """Put the rows in the gathers' order, since a cube's tiles each add to many lines."""
        order = np.argsort(self.rows()["gather"], kind="stable")
        new_rows = np.argsort(order)
        self._blocks = [self.rows()[order]]
        self.trials = {int(new_rows[row]): trial for row, trial in self.trials.items()}

    def latest(self, count: int) -> "Tally":
        """Return the last rows alone, in the gathers' order, while more are still to come."""
        rows = self.rows()[-count:]
        part = Tally(self.key_name, self.stacked, flags=self.flags, tiles=len(rows), _blocks=[rows])
        part.sort()
        return part

    def row_of(self, first: int) -> int:
        """The row whose first trace has this number."""
        return int(np.flatnonzero(self.rows()["first"] == first)[0])

    def rows(self) -> Array:
        if self._loose or not self._blocks:
            self._pack()
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        return self._blocks[0]

    def _pack(self) -> None:
        place = [("gather", "i8"), ("key", "f8", (self.key_name.count(",") + 1,))]
        traces = [("first", "i8"), ("last", "i8"), ("traces", "i4"), ("cost", "i8")]
        measured = [(name, _KINDS.get(name, "f4")) for name in Losses._fields + Attributes._fields]
        self._blocks.append(np.array(self._loose, np.dtype([*place, *traces, *measured])))
        self._loose = []
