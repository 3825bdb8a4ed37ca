"""Which runs of traces a page shows, as its room allows.

The gathers that the user asked for have their places first, then the unusual ones in the order of
the ranking, and typical ones take what is left. A file of one or two gathers is shown in parts.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.choice import choose, ranks, spread_along
from seisproc.qc.outliers import THRESHOLD
from seisproc.qc.ranking import Ranking
from seisproc.report.pages.line import Line

FEWEST_SHOWN = 3
_MOST_SHOWN = 8
LEAST_WIDTH = 96  # traces; events need about so many to be followed, so time gives way first
MOST_WIDTH = 4000


@dataclass(frozen=True)
class ShownRun:
    traces: range  # of their numbers in the file
    name: str  # of their gather
    whole: bool  # whether they are all its live traces
    role: str = ""  # such as "2nd most unusual" or "Typical"
    reason: str = ""  # why the gather is unusual
    flagged: bool = False


@dataclass(frozen=True)
class _Candidate:
    run: Array  # its first and last trace
    name: str
    role: str = ""
    reason: str = ""
    flagged: bool = False


def shown_runs(
    line: Line,
    ranking: Ranking,
    room: int,
    kept: Array | None = None,
    asked: Sequence[int] = (),
    fewest: int = FEWEST_SHOWN,
) -> list[ShownRun]:
    """Choose the runs, with those of unusual gathers first.

    Parameters
    ----------
    line : The step whose gathers are shown.
    room : In traces.
    kept : (runs, 2): the only ones that can be had, if some cannot.
    asked : The numbers of the gathers that the user wants.
    fewest : To show so many, or one more than are unusual, gathers are cut short.
    """
    wanted = _wanted(line, ranking, kept, asked)
    narrowest = max(room // LEAST_WIDTH, 2)
    count = max(room // line.median_gather(), min(max(fewest, len(wanted) + 1), narrowest))
    count = max(min(count, _MOST_SHOWN), len(asked) + 1)
    width = min(max(room // count, LEAST_WIDTH), MOST_WIDTH)
    if line.rows["traces"].sum() <= room and len(line.gathers()) <= _MOST_SHOWN:
        count = _MOST_SHOWN
        width = MOST_WIDTH

    asked_first = np.argsort([line.number(x.run[0]) not in asked for x in wanted], kind="stable")
    chosen = [wanted[at] for at in sorted(asked_first[:count])]
    if line.by_gather:
        chosen += _typical(line, ranking, kept, chosen, count - len(chosen))
    else:
        chosen += _parts(line, kept, chosen, count - len(chosen), width)
    return [_shown(line, candidate, width) for candidate in chosen]


def _wanted(
    line: Line, ranking: Ranking, kept: Array | None, asked: Sequence[int]
) -> list[_Candidate]:
    """List the first unusual gathers that have anything to show, and then the others asked for."""
    found: list[_Candidate] = []
    for place, gather in enumerate(ranking.unusual, 1):
        run = np.array([gather.traces[0], gather.traces[-1]])
        is_due = len(found) < _MOST_SHOWN or line.number(run[0]) in asked
        if is_due and not gather.dead and (held := _held(run, kept)) is not None:
            role = _ranked(place, "most unusual")
            found.append(_Candidate(held, gather.name, role, gather.reason, gather.flagged))
    listed = {line.number(candidate.run[0]) for candidate in found}
    gathers = line.gathers()
    for run in gathers[np.isin(line.numbers(gathers), list(set(asked) - listed))]:
        if (held := _held(run, kept)) is not None:
            found.append(_Candidate(held, line.name(run[0]), "Asked for"))
    return found


def _held(run: Array, kept: Array | None) -> Array | None:
    """Return the run, or the longest kept one within it."""
    if kept is None:
        return run
    inside = kept[(kept[:, 0] <= run[1]) & (kept[:, 1] >= run[0])]
    return inside[np.ptp(inside, axis=1).argmax()] if inside.size else None


def _apart_from(runs: Array, chosen: list[_Candidate]) -> Array:
    for first, last in (candidate.run for candidate in chosen):
        runs = runs[(runs[:, 1] < first) | (runs[:, 0] > last)]
    return runs


def _typical(
    line: Line, ranking: Ranking, kept: Array | None, chosen: list[_Candidate], count: int
) -> Iterator[_Candidate]:
    runs = _apart_from(line.gathers(), chosen)
    if kept is not None:
        runs = runs[np.isin(line.numbers(runs), line.numbers(kept))]
    scores = np.nan_to_num(ranking.scores(runs[:, 0]))
    runs = runs[scores <= THRESHOLD]
    for run in runs[spread_along(scores[scores <= THRESHOLD], count, np.arange(len(runs)))]:
        if (held := _held(run, kept)) is not None:
            yield _Candidate(held, line.name(run[0]), "Typical")


def _parts(
    line: Line, kept: Array | None, chosen: list[_Candidate], count: int, width: int
) -> Iterator[_Candidate]:
    """Yield the parts from which a denoiser took most, or else the oddest; then some others."""
    parts = line.windows(width)
    runs = _apart_from(parts if kept is None else kept, chosen)
    if not (count and runs.size):
        return
    places = ranks(line.oddness(runs, parts), line.oddness(parts, parts))
    extreme = count // 2 if len(parts) >= FEWEST_SHOWN else 0
    picks = choose(places[None], extreme, count - extreme, population=len(parts))
    for at in picks.unusual + picks.typical:
        is_named = line.judged and at in picks.unusual
        role = _ranked(places[at] + 1, "most removed") if is_named else ""
        flag = line.flag(runs[at])
        yield _Candidate(runs[at], line.name(runs[at, 0]), role, flag, bool(flag))


def _shown(line: Line, candidate: _Candidate, width: int) -> ShownRun:
    traces = line.narrowed(candidate.run, width)
    gathers = line.gathers()
    first, last = gathers[max(int(np.searchsorted(gathers[:, 0], traces[-1], "right")) - 1, 0)]
    whole = bool(traces[0] <= first and last <= traces[-1])
    about = candidate.role, candidate.reason, candidate.flagged
    return ShownRun(traces, candidate.name, whole, *about)


def _ranked(place: int, words: str) -> str:
    ending = "th" if 10 < place % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return words.capitalize() if place == 1 else f"{place}{ending} {words}"
