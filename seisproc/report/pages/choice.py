"""Which runs of traces a page shows: the worst and some typical ones, as its room allows."""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.qc.choice import choose, off_median, ranks
from seisproc.report.pages.line import Line

FEWEST_SHOWN = 3
_MOST_SHOWN = 8
LEAST_WIDTH = 96  # traces; events need about so many to be followed, so time gives way first
MOST_WIDTH = 4000
_TYPICAL = 0.3  # the furthest from the median, as a share of the ranking


@dataclass(frozen=True)
class ShownRun:
    traces: range  # of their numbers in the file
    name: str  # of their gather
    whole: bool  # whether they are all its live traces
    role: str = ""  # such as "2nd worst" or "Typical"
    flag: str = ""


def shown_runs(
    lines: list[tuple[str, Line]], room: int, kept: Array | None = None, fewest: int = FEWEST_SHOWN
) -> list[ShownRun]:
    """The worst first. `lines` are the steps' with their names, and `room` is in traces.

    `kept` holds the only runs that can be had, if some cannot. To show the `fewest`, gathers are
    cut short.
    """
    last = lines[-1][1]
    gathers = last.gathers()
    fewest = min(fewest, max(room // LEAST_WIDTH, 2))
    count = int(np.clip(room // last.median_gather(), fewest, _MOST_SHOWN))
    width = min(max(room // count, LEAST_WIDTH), MOST_WIDTH)
    if last.rows["traces"].sum() <= room and len(gathers) <= _MOST_SHOWN:
        count = _MOST_SHOWN
        width = MOST_WIDTH
    fellows = gathers if last.by_gather or len(gathers) >= count else last.windows(width)
    runs = fellows if kept is None else _one_of_each(kept, fellows, last)

    judges = [pair for pair in lines if pair[1].judged] or lines
    places = np.stack(
        [ranks(line.badness(runs, fellows), line.badness(fellows, fellows)) for _, line in judges]
    )
    flagged = np.stack([line.flagged(runs) for _, line in judges])
    bad = int(np.clip(flagged.any(axis=0).sum(), count // 2, count - max(count // 4, 1)))
    chosen = choose(places, bad, count - bad, population=len(fellows), flagged=flagged)
    typical = off_median(places, len(fellows)) <= _TYPICAL

    def role(at: int, worst: bool) -> str:
        if len(fellows) < FEWEST_SHOWN:
            return ""
        if not worst:
            return "Typical" if typical[at] else ""
        judge = np.lexsort([places[:, at], ~flagged[:, at]])[0]
        name, line = judges[judge]
        rank = _ranked(places[judge, at] + 1, line)
        return f"{rank} in {name}" if len(lines) > 1 else rank

    choices = []
    for at in chosen.unusual + chosen.typical:
        traces = last.narrowed(runs[at], width)
        first, end = gathers[max(int(np.searchsorted(gathers[:, 0], traces[-1], "right")) - 1, 0)]
        flags = [
            f"{name}: {flag}" if len(lines) > 1 else flag
            for name, line in lines
            if (flag := line.flag(runs[at]))
        ]
        whole = traces[0] <= first and end <= traces[-1]
        choices.append(
            ShownRun(
                traces, last.name(first), whole, role(at, at in chosen.unusual), "; ".join(flags)
            )
        )
    return choices if len(fellows) >= FEWEST_SHOWN else sorted(choices, key=lambda x: x.traces[0])


def _one_of_each(kept: Array, fellows: Array, line: Line) -> Array:
    """Of several runs of one gather only the longest, if gathers are what is compared."""
    if not line.by_gather:
        return kept
    longest_first = kept[np.argsort(kept[:, 0] - kept[:, 1], kind="stable")]
    gathers = np.searchsorted(fellows[:, 0], longest_first[:, 1], "right")
    return longest_first[np.unique(gathers, return_index=True)[1]]


def _ranked(place: int, line: Line) -> str:
    word = "most unusual" if not line.judged else "worst" if line.by_gather else "most removed"
    ending = "th" if 10 < place % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return word.capitalize() if place == 1 else f"{place}{ending} {word}"
