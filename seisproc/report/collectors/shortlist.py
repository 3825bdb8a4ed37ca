"""Chooses the gather of a picture by the ranking, which is known only when the stream has ended."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from seisproc.arrays import Array
from seisproc.engine.stage import Check, Stage
from seisproc.engine.stream import Listener
from seisproc.engine.traces import Piece
from seisproc.qc.flags import self_screening
from seisproc.qc.gathers import GatherTable
from seisproc.qc.ranking import Ranking, ScreenedStep, UnusualGather
from seisproc.report.collectors.cuts import CubePicker
from seisproc.report.collectors.picker import Picker

_LATEST_TILES = 4096  # that are judged at once, so that the cost does not grow with the stream
_MOST_BYTES = 64 << 20
_SPARED = 2  # gathers that outlast a thinning


def scores_so_far(stages: Sequence[Stage], numbers: Array) -> Array:
    """Score the gathers that hold these traces, before the steps end; NaN for those long past.

    The signal that was preserved is not known yet, and does not count.
    """
    steps = []
    for stage in stages:
        if not (tally := stage.tally.latest(_LATEST_TILES)).tiles:
            continue
        if stage.check is Check.NOTHING:
            screening = self_screening(tally)
        else:
            unknown = np.full(tally.tiles, np.nan)
            screening = GatherTable(tally, unknown, np.isfinite(unknown), 0, True).screening
        steps.append(ScreenedStep(stage.method.options.command, screening))
    return Ranking(steps).scores(numbers)


class Shortlist(Listener):
    """Holds the gather to draw. Where the traces pass only once, it holds the likeliest few.

    Parameters
    ----------
    picker : Makes the picker of a gather by its number, or for None that of the default gather.
    asked : The gather that the user wants, if any.
    scores : Gives the scores so far of the gathers that hold some traces.

    Attributes
    ----------
    picker : That of the gather to draw.
    reason : Why that gather is unusual, if it is.
    """

    def __init__(
        self,
        picker: Callable[[int | None], Picker],
        asked: int | None,
        scores: Callable[[Array], Array],
    ) -> None:
        self._new_picker = picker
        self._asked = asked
        self._score = scores
        self.picker = picker(asked)
        self.reason = ""
        self._held: dict[int, Picker] = {}  # by gather
        self._scores: dict[int, float] = {}  # when they were last known
        self._bytes = 0
        self._settled = False

    def listen(self, piece: Piece) -> None:
        self.picker.listen(piece)
        number = int(piece.traces.info["gather"][0])
        # A cube's picker needs every trace, so only one can be kept.
        is_fixed = self._settled or self._asked or isinstance(self.picker, CubePicker)
        if is_fixed or number == self.picker.number:
            return
        if number not in self._held:
            self._bytes += next(reversed(self._held.values())).bytes if self._held else 0
            if self._bytes > _MOST_BYTES:
                self._thin()
            self._held[number] = self._new_picker(number)
        self._held[number].listen(piece)

    def wanted(self, starts: Array, total: int) -> Iterable[range]:
        return self.picker.wanted(starts, total)

    def settle(self, unusual: dict[int, UnusualGather]) -> None:
        """Take the most unusual live gather that can be had, unless the user asked for one."""
        has_heard = bool(self.picker.number)
        default = self._asked or self.picker.number
        live = (number for number, gather in unusual.items() if not gather.dead)
        at_hand = (x for x in live if not has_heard or x == default or x in self._held)
        number = self._asked or next(at_hand, default)
        if number != default:
            self.picker = self._held[number] if has_heard else self._new_picker(number)
        self.reason = unusual[number].reason if number in unusual else ""
        self._held = {}
        self._settled = True

    def _thin(self) -> None:
        firsts = [picker.opening().info["number"][0] for picker in self._held.values()]
        for number, score in zip(self._held, self._score(np.array(firsts)).tolist(), strict=True):
            if not np.isnan(score):
                self._scores[number] = score if np.isfinite(score) else 0  # the dead are not drawn
        spared = sorted(self._held, key=lambda number: -self._scores.get(number, 0))[:_SPARED]
        self._held = {number: self._held[number] for number in spared}
        self._scores = {number: self._scores.get(number, 0) for number in spared}
        self._bytes = 0
