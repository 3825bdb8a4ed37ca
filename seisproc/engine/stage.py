"""One step as the engine runs it: its method, how it cuts tiles, and what it has found so far."""

import copy
import json
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.cubes import CubeTiling
from seisproc.engine.extent import Uncovered
from seisproc.engine.grouping import KeyReader
from seisproc.engine.prepare import prepare
from seisproc.engine.tiles import SpreadTiling, Tile, Tiling, tile_shape
from seisproc.engine.traces import Piece, Traces
from seisproc.geometry.findings import GeometryFindings
from seisproc.geometry.gather import Gather
from seisproc.geometry.grid import Grid
from seisproc.geometry.line_positions import LinePositions
from seisproc.geometry.spreads import Rules
from seisproc.methods.base import OUTPUT, Findings, Method
from seisproc.methods.design import Design
from seisproc.methods.moveout_design import MoveoutDesign
from seisproc.qc.counts import Counts
from seisproc.qc.profile import Profile
from seisproc.qc.sampling import Reserve
from seisproc.qc.tally import Tally

Regrouping = Callable[[Iterable[Traces]], Iterable[Traces]]


class Check(Enum):
    """How much QC a step's tiles get."""

    NOTHING = auto()
    LOSSES = auto()
    TRIAL = auto()  # as well, on some of them


@dataclass
class Found:
    """All that a stage learns from its tiles. That of one unit of work merges with the next's."""

    findings: Findings
    tally: Tally
    profile: Profile | None  # for a page's chart
    # The tiles that may be tested at the end, with None for one that can be cut from its gather.
    # A unit has no reserve, since it cannot tell which of its tiles stand out.
    reserve: Reserve[Tile | None] | None = None
    geometry: GeometryFindings = field(default_factory=GeometryFindings)
    witnessed: list[tuple[Array, Array]] = field(default_factory=list)  # (numbers, their results)
    uncovered: Uncovered = field(default_factory=Uncovered)

    def extend(self, later: "Found") -> None:
        """Take in the next unit's, which numbers its gathers from after those counted here."""
        self.findings.merge(later.findings)
        self.tally.extend(later.tally, self.geometry.gathers)
        if self.profile and later.profile:
            self.profile.extend(later.profile, self.geometry.gathers)
        self.geometry.extend(later.geometry)
        self.witnessed += later.witnessed
        self.uncovered.merge(later.uncovered)


class Stage:
    def __init__(
        self,
        method: Method,
        rules: Rules,
        *,
        regroup: Regrouping = iter,
        key: KeyReader | None = None,
        grid: Grid | None = None,
        check: Check = Check.NOTHING,
        screened: bool = False,
        total: int = 0,
        profile: Profile | None = None,
    ) -> None:
        """Set up a step.

        Parameters
        ----------
        regroup : Gives a stream this step's gathers, if they are not the input's.
        key : Names the gathers for QC.
        grid : That of a cube, which a method that can do so filters in 3-D.
        screened : Whether each gather's input is measured, to find the unusual ones.
        total : The number of traces, or 0 if it is not known.
        """
        self.method = method
        self.rules = rules
        self.regroup = regroup
        self.key = key
        self.grid = grid if method.cube_overlap else None
        self.check = check if method.options.denoiser else Check.NOTHING
        self.total = total
        self.samples = method.context.samples
        self.witnessed: Array | None = None  # the rising numbers of the traces that QC will stack
        self.design: Design | None = None  # the method's own
        self.covered: tuple[LinePositions, ...] | None = None  # by a design that was read
        self._slow_axis = grid.slow if grid else 0
        key_name = key.key.name if key else "iline" if grid else "none"
        self.screened = screened and key_name != "none"  # one gather has no others to differ from
        reserve = Reserve[Tile | None]() if self.check is Check.TRIAL else None
        tally = Tally(key_name, method.context.stacked or grid is not None)
        self.found = Found(method.findings(), tally, profile, reserve)

    @property
    def findings(self) -> Findings:
        return self.found.findings

    @property
    def tally(self) -> Tally:
        return self.found.tally

    @property
    def profile(self) -> Profile | None:
        return self.found.profile

    @property
    def geometry(self) -> GeometryFindings:
        return self.found.geometry

    def blank(self, *, with_qc: bool = True) -> "Stage":
        """The same step with nothing found, and nothing that is large to send to a worker."""
        made = copy.copy(self)
        made.regroup = iter
        made.grid = None
        made.check = self.check if with_qc else Check.NOTHING
        made.screened = self.screened and with_qc
        made.witnessed = self.witnessed if with_qc else None
        profile = Profile(self.profile.traces) if self.profile and with_qc else None
        made.found = Found(self.method.findings(), Tally(self.tally.key_name), profile)
        return made

    def tiling(self) -> Tiling:
        return CubeTiling(self.grid, self.method) if self.grid else self._spread_tiling()

    def gathers(self, stream: Iterable[Traces]) -> list[Gather]:
        """The live tiles of a short stream, as the method sees them."""
        tiles = self._spread_tiling().tiles(self.regroup(stream))
        prepared = (prepare(tile, self.method, self.rules.dx) for tile in tiles)
        return [each.gather for each in prepared if each.gather is not None]

    def adopt(self, design: Design, decimation: int) -> None:
        """Have the method take up a design, which was made at this working rate."""
        self.design = design
        # A few squares of the input cannot speak for the band of every tile that this step gets.
        self.method.decimation = None if self.method.sampled_widely else decimation
        self.method.adopt(design)
        self.found.findings = self.method.findings()

    def record(self, found: Found, tiles: list[Tile] | None = None) -> None:
        """Take in what the next unit found: in these `tiles`, or else in its whole gathers."""
        if self.found.reserve and found.tally.tiles:
            self.found.reserve.offer(found.tally, lambda number: _holding(number, tiles or []))
        self.found.extend(found)

    def witness(self, numbers: Array) -> None:
        """Have the results of these traces kept."""
        self.witnessed = np.sort(numbers).astype(np.min_scalar_type(numbers.max()))

    def note(self, piece: Piece, unplaced: Counts) -> None:
        """Take in finished traces, and the counts of those among them that were in no tile."""
        self.tally.counts += unplaced
        if self.witnessed is None:
            return
        numbers = piece.traces.info["number"]
        first, stop = np.searchsorted(self.witnessed, [numbers[0], numbers[-1] + 1])
        if stop > first:
            wanted = self.witnessed[first:stop]
            self.found.witnessed.append((wanted, piece.sections[OUTPUT][wanted - numbers[0]]))

    def witnessed_samples(self, numbers: Array) -> Array | None:
        """The results of the witnessed traces, in this order; None if some never came."""
        kept = self.found.witnessed
        if sum(len(part) for part, _ in kept) < len(numbers):
            return None
        have, samples = map(np.concatenate, zip(*kept, strict=True))
        self.found.witnessed = [(have, samples)]
        return samples[np.searchsorted(have, numbers)]

    def design_checksum(self) -> int:
        """The CRC-32 of the design, the moveout that is followed, and which traces are kept."""
        moveout = self.method.moveout
        designs = self.design, moveout and MoveoutDesign.of(moveout)
        settled = [self.method.decimation, *(x.to_json() for x in designs if x)]
        kept = b"" if self.witnessed is None else self.witnessed.tobytes()
        return zlib.crc32(json.dumps(settled).encode() + kept)

    def key_of(self, tile: Tile) -> Array:
        """The values of the gather's key. A cube's tile, which holds many gathers, has none."""
        return self.key.of(tile.traces) if self.key and not tile.areal else np.zeros(1)

    def gathers_of(self, tile: Tile) -> list[tuple[int, Array, Array]]:
        """(its number, its key, its traces' numbers) for each gather that the tile counts."""
        info = tile.traces.info[tile.own()]
        if not tile.areal:
            return [(int(info["gather"][0]), self.key_of(tile), info["number"])]
        assert self.method.context.cube
        lines = self.method.context.cube.along(self._slow_axis)
        found = []
        for gather in np.unique(info["gather"]).tolist():
            traces = info[info["gather"] == gather]
            line = lines[traces["bin"][0, self._slow_axis]]
            found.append((gather, np.array([line]), traces["number"]))
        return found

    def _spread_tiling(self) -> SpreadTiling:
        method = self.method
        rules = self.rules
        if method.one_time_axis:  # which is then at most twice as long as a trace
            rules = replace(rules, dt=method.context.dt)
        return SpreadTiling(tile_shape(method.tile_samples, method.overlap, self.samples), rules)


def _holding(number: int, tiles: list[Tile]) -> Tile | None:
    return next((tile.detached() for tile in tiles if tile.owns(number)), None)
