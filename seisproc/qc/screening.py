"""Judges each gather of one step against the others: its input, and what was done to it.

Every attribute is scored by the Hampel identifier of `qc.outliers`, and a gather takes its highest
score. Those that drift with the ground or the geometry are compared with the neighbours alone. The
rest are also compared with the whole line, so that a long run of bad shots does not hide itself.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy import special

from seisproc.arrays import Array
from seisproc.qc.index import GatherIndex
from seisproc.qc.outliers import THRESHOLD, Deviations, deviations
from seisproc.wording import counted

PROBABLY_HUM = "probably hum"
_MAINS_HZ = 50, 60
_FLAGGED_SCORE = 2 * THRESHOLD  # at least, so that harm comes before a mild oddity
# These were chosen, not fitted.
_LEAST_FOLD = 0.5  # of the usual live traces; a gather with fewer has other offsets than the rest
_COHERENCE_MARGIN = 0.1  # at each end of its range, within which an estimate of it says little
_NEAR_MAINS_HZ = 1.0  # from a harmonic of the mains


class Topic(Enum):
    """A fault shows in several attributes, and a reason gives only one of each topic."""

    RECORDING = auto()
    NOISE = auto()
    LEVEL = auto()
    TIMING = auto()
    TREATMENT = auto()


@dataclass(frozen=True)
class Attribute:
    """One number for each gather, and how it is judged."""

    topic: Topic
    values: Array  # NaN for unknown
    least: float  # the least difference that matters. All were chosen, not fitted
    sign: int  # of a difference that is a fault; 0 for either
    reason: Callable[[int, float], str]  # from a gather's index, and the value that was expected
    drifts: bool = False

    def scored(self, stacked: bool) -> Deviations:
        """Return scores that are higher for worse. In a stack, everything drifts with geology."""
        found = [deviations(self.values, self.least, local=True)]
        if not (self.drifts or stacked):
            found.append(deviations(self.values, self.least, local=False))
        signed = np.nan_to_num([each.scores for each in found])
        scores = self.sign * signed if self.sign else np.abs(signed)
        expected = np.choose(scores.argmax(axis=0), [each.expected for each in found])
        return Deviations(scores.max(axis=0), expected)


def _usual(counts: Array) -> float:
    """Return the median of the positive counts, or 1."""
    return float(np.median(counts[counts > 0])) if (counts > 0).any() else 1.0


def _has_fold(index: GatherIndex) -> Array:
    """Find the gathers with enough live traces to be compared with the rest."""
    live = index.traces - index.sum(index.tiles["dead_traces"])
    return live >= _LEAST_FOLD * _usual(live)


def _recording(index: GatherIndex) -> Iterator[Attribute]:
    tiles = index.tiles
    live = index.sum(tiles["live_traces"])
    dead = index.sum(tiles["dead_traces"])
    total = np.where(live > 0, live + dead, np.nan)
    full = np.maximum(total, _usual(total))
    missing = index.sum(tiles["missing_samples"])

    def share_of_traces(topic: Topic, counts: Array, kind: str) -> Attribute:
        def reason(at: int, usual: float) -> str:
            some = counted(int(counts[at]), f"{kind} trace")
            return f"has {some} of {total[at]:.0f} (usual: {usual * full[at]:.0f})"

        # One or two channels make no bad shot, however few there are.
        least = max(0.1, 2.5 / _usual(total))
        return Attribute(topic, counts / full, least, 1, reason)

    def short(at: int, usual: float) -> str:
        return f"has only {counted(int(total[at]), 'trace')} (usual: {usual:.0f})"

    def corrupt(at: int, _: float) -> str:
        return f"has {counted(int(missing[at]), 'NaN, infinite or wild sample')}"

    yield share_of_traces(Topic.RECORDING, dead, "dead")
    if index.are_shots:  # the fold of CMPs, and the length of a cube's lines, vary by design
        yield Attribute(Topic.RECORDING, total, 0.4 * _usual(total), -1, short, drifts=True)
    yield Attribute(Topic.RECORDING, np.log2(1 + missing), 0.9, 1, corrupt)
    yield share_of_traces(Topic.RECORDING, index.sum(tiles["clipped_traces"]), "clipped")
    yield share_of_traces(Topic.NOISE, index.sum(tiles["loud_traces"]), "noisy")


def _is_mains(hz: float) -> bool:
    nearest = (mains * max(round(hz / mains), 1) for mains in _MAINS_HZ)
    return any(abs(hz - harmonic) <= _NEAR_MAINS_HZ for harmonic in nearest)


def _samples(index: GatherIndex, stacked: bool) -> Iterator[Attribute]:
    tiles = index.tiles
    comparable = _has_fold(index)

    def mean(name: str) -> Array:
        return np.where(comparable, index.mean(tiles[name], tiles["live_traces"]), np.nan)

    narrow = mean("narrow_share")
    contrast = mean("over_background_db")
    coherent = mean("coherence")
    centroid = mean("centroid_hz")
    level = mean("rms_db")
    onset = mean("onset_ms")

    def swamped(at: int, usual: float) -> str:
        own = tiles[tiles["gather"] == index.number[at]]
        hz = own["narrow_hz"][np.nanargmax(own["narrow_share"] * own["live_traces"])]
        found = f"has {narrow[at]:.0%} of its energy near {hz:.0f} Hz"
        if _is_mains(hz):
            return f"{found}: {PROBABLY_HUM}, which humfilter can remove"
        return f"{found} (usual: {usual:.0%} near the peak frequency)"

    def noisy(at: int, usual: float) -> str:
        return f"is noisy: {contrast[at]:.0f} dB over its background (usual: {usual:.0f} dB)"

    def incoherent(at: int, usual: float) -> str:
        share = (1 + 2 * _COHERENCE_MARGIN) * special.expit(usual) - _COHERENCE_MARGIN
        return f"is noisy: {coherent[at]:.0%} coherent from trace to trace (usual: {share:.0%})"

    def off_band(at: int, usual: float) -> str:
        return f"has a mean frequency of {centroid[at]:.0f} Hz (usual: {np.exp2(usual):.0f} Hz)"

    def off_level(at: int, usual: float) -> str:
        way = "louder" if level[at] > usual else "weaker"
        return f"is {abs(level[at] - usual):.0f} dB {way} than its neighbours"

    def off_time(at: int, usual: float) -> str:
        way = "later" if onset[at] > usual else "earlier"
        return f"has first arrivals {abs(onset[at] - usual):.0f} ms {way} than its neighbours"

    log_snr = special.logit((coherent + _COHERENCE_MARGIN) / (1 + 2 * _COHERENCE_MARGIN))
    yield Attribute(Topic.NOISE, narrow, 0.15, 1, swamped)
    yield Attribute(Topic.NOISE, contrast, 8.0, -1, noisy)
    yield Attribute(Topic.NOISE, log_snr, 0.8, -1, incoherent)
    yield Attribute(Topic.NOISE, np.log2(centroid), 0.6, 0, off_band, drifts=True)
    yield Attribute(Topic.LEVEL, level, 6.0, 0, off_level, drifts=True)
    if not stacked:
        yield Attribute(Topic.TIMING, onset, 100.0, 0, off_time, drifts=True)


def treatment_attributes(arrivals: Array, preserved: Array, removed: Array) -> list[Attribute]:
    """Declare what a denoiser did to each gather.

    Parameters
    ----------
    arrivals : The share of the first arrivals' amplitude that was kept.
    preserved : That of the signal.
    removed : The share of the balanced energy that was removed.
    """

    def lost_arrivals(at: int, usual: float) -> str:
        return f"kept {max(arrivals[at], 0):.0%} of its first arrivals (usual: {usual:.0%})"

    def lost_signal(at: int, usual: float) -> str:
        return f"kept about {max(preserved[at], 0):.0%} of its signal (usual: {usual:.0%})"

    def odd_removal(at: int, usual: float) -> str:
        return f"had {removed[at]:.0%} of its energy removed (usual: {usual:.0%})"

    return [
        Attribute(Topic.TREATMENT, arrivals, 0.15, -1, lost_arrivals),
        Attribute(Topic.TREATMENT, preserved, 0.15, -1, lost_signal),
        Attribute(Topic.TREATMENT, removed, 0.25, 0, odd_removal, drifts=True),
    ]


class Screening:
    """The scores of one step's gathers, and the reasons for the high ones.

    Parameters
    ----------
    index : The gathers.
    stacked : Whether they are the lines of a cube.
    flagged : (gathers,), true for those that the step harmed.
    flag : Says why, from a gather's index.
    treatment : What else is known of the step's work on them.
    kept : (gathers,): the share of each that the step kept, which orders those of one score.

    Attributes
    ----------
    dead : (gathers,), true for those with no live trace.
    input_scores, step_scores : (gathers,). A gather is unusual if either is over `THRESHOLD`.
    """

    def __init__(
        self,
        index: GatherIndex,
        stacked: bool,
        flagged: Array,
        flag: Callable[[int], str],
        treatment: Sequence[Attribute] = (),
        kept: Array | None = None,
    ) -> None:
        self.index = index
        self.kept = np.ones(len(index)) if kept is None else kept
        self.flagged = flagged
        self._flag = flag
        of_input = *_recording(index), *_samples(index, stacked)
        self._input = [(x, x.scored(stacked)) for x in of_input]
        comparable = _has_fold(index)
        of_step = (replace(x, values=np.where(comparable, x.values, np.nan)) for x in treatment)
        self._treatment = [(x, x.scored(stacked)) for x in of_step]
        self._dead_traces = index.sum(index.tiles["dead_traces"])
        self.dead = (self._dead_traces > 0) & (index.sum(index.tiles["live_traces"]) == 0)
        self.input_scores = np.max([found.scores for _, found in self._input], axis=0)
        self.input_scores[self.dead] = np.inf
        of_treatment = (found.scores for _, found in self._treatment)
        self.step_scores = np.max([_FLAGGED_SCORE * flagged, *of_treatment], axis=0)

    @cached_property
    def scores(self) -> Array:
        return np.maximum(self.input_scores, self.step_scores)

    def input_reason(self, at: int) -> str:
        """Say what is unusual in a gather's input, or return "" if nothing is."""
        if self.dead[at]:
            return f"is dead: none of its {self._dead_traces[at]:.0f} traces is live"
        return _reason(self._input, at)

    def step_reason(self, at: int) -> str:
        """Say what is unusual in the step's work on a gather, or return "" if nothing is."""
        return self._flag(at) if self.flagged[at] else _reason(self._treatment, at)


def _reason(scored: list[tuple[Attribute, Deviations]], at: int) -> str:
    """Give the first outlying attribute, since causes are listed before their symptoms.

    The one with the highest score is added if it has another topic.
    """
    outlying = [pair for pair in scored if pair[1].scores[at] > THRESHOLD]
    given = outlying[:1]
    if outlying:
        highest = max(outlying, key=lambda pair: pair[1].scores[at])
        if highest[0].topic is not outlying[0][0].topic:
            given.append(highest)
    return "; ".join(attribute.reason(at, found.expected[at]) for attribute, found in given)
