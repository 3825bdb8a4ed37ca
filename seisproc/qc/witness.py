"""The stack as witness: what a step did to real reflections, with nothing added or modelled.

Both figures are taken on NMO-corrected CMP gathers, in the reflections' band and at their times.

Signal preserved. Each trace a, and its output b, is projected on the stack s of the other traces of
its CMP: Σ b·s / Σ a·s. Noise does not correlate with s, so the ratio is the share of the
reflections that is left. Traces of like offset share their ground roll, and are left out of s.

Coherence. The odd and the even shots are stacked apart. The two stacks' correlation is taken at
each frequency and then averaged, so that whitening alone gains nothing.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import TINY, Array
from seisproc.estimators.moveout.constants import AGC_PERIODS
from seisproc.estimators.moveout.estimate import MoveoutEstimate
from seisproc.estimators.moveout.gathers import CmpGathers, agc_gain, band_limited
from seisproc.transforms.stft import STFT, even_fast_length

# Frequencies are over the dominant one. All were chosen, and then checked on the `line` model.
_BAND = 0.45, 0.7, 2.4, 3.0
_STEPS_PER_PERIOD = 8
_LIKE_OFFSETS = 1 / 8  # of the farthest offset
_LEAST_SCORE = 5.0  # standard errors by which Σ a·s must exceed zero
_WINDOW_PERIODS = 24  # in which the halves are compared
_SMOOTHING = 0.25  # of their spectra


@dataclass(frozen=True)
class StackFigures:
    signal_preserved: float | None  # a share; None if the stack does not show it
    coherence_in: float | None
    coherence_out: float | None
    halves_mixed: bool  # whether a filter has used both halves, so that their agreement is inflated
    cmps: int
    fold: float  # the mean
    band: tuple[float, float]  # of the coherence, in Hz

    def figures(self) -> dict[str, Any]:
        """The report's key `stack`."""
        share = self.signal_preserved
        return {
            "signal_preserved_pct": None if share is None else round(100 * share, 2),
            "coherence_in": None if self.coherence_in is None else round(self.coherence_in, 3),
            "coherence_out": None if self.coherence_out is None else round(self.coherence_out, 3),
            "band_hz": [round(hz) for hz in self.band],
            "halves_mixed": self.halves_mixed,
            "cmps": self.cmps,
            "mean_fold": round(self.fold, 1),
        }


@dataclass(frozen=True)
class Corrected:
    """Some CMP gathers after statics, NMO and the band-pass."""

    data: Array
    gain: Array  # of their AGC; 0 where they are not live
    unit: float  # of `data`, in the input's unit


class Witness:
    """Measures any version of one set of CMP gathers, with one moveout."""

    def __init__(self, gathers: CmpGathers, estimate: MoveoutEstimate) -> None:
        self._gathers = gathers
        self._period = estimate.period
        self._info = gathers.info
        self._moveout = estimate.moveout
        self.times = np.arange(*gathers.span, estimate.period / _STEPS_PER_PERIOD)
        picks = estimate.picks
        self._weights = np.interp(self.times, picks.velocities.times, picks.sureness)
        self._weights = self._weights.astype(np.float32)
        self.halves = _halves(gathers)

    def corrected(self, gathers: CmpGathers, unit: float) -> Corrected:
        """`gathers` are the same traces, before or after some step."""
        gathers = replace(gathers, info=self._info).muted(self._moveout.first_arrivals)
        gathers = band_limited(gathers, self._period, _BAND, _STEPS_PER_PERIOD)
        data, live = gathers.corrected(self._moveout, self.times)
        return Corrected(data, agc_gain(data, live, AGC_PERIODS * _STEPS_PER_PERIOD), unit)

    def stack(self, section: Corrected) -> Array:
        """(CMPs, times): the mean of the live traces, each under its gain."""
        folds = self._gathers.summed(section.gain > 0)
        return self._gathers.summed(section.data * section.gain) / np.maximum(folds, 1)

    def judge(
        self, before: Corrected, after: Corrected, subtracts: bool, mixed: bool
    ) -> StackFigures:
        """With `subtracts`, the step should have left the reflections as they were."""
        cmps = len(self._gathers.starts)
        return StackFigures(
            self._signal_preserved(before, after) if subtracts else None,
            self._coherence(before),
            self._coherence(after),
            mixed,
            cmps,
            len(self._info) / cmps,
            (_BAND[1] / self._period, _BAND[2] / self._period),
        )

    def _signal_preserved(self, before: Corrected, after: Corrected) -> float | None:
        given = before.data * before.gain
        pilots = self._stacks_at_other_offsets(given) * self._weights
        products = given * pilots
        whole = products.sum(dtype=float)
        # Each pair of traces is counted from both, and half a period makes one independent sample.
        error = np.sqrt(_STEPS_PER_PERIOD * np.einsum("ij,ij->", products, products, dtype=float))
        if whole <= _LEAST_SCORE * error:
            return None
        kept = np.einsum("ij,ij->", after.data * before.gain, pilots, dtype=float)
        return float(kept / whole * after.unit / before.unit)

    def _stacks_at_other_offsets(self, data: Array) -> Array:
        """For each trace, the sum of its CMP less the traces near it in offset."""
        gathers = self._gathers
        distances = np.abs(self._info["offset"])
        keys = 2 * gathers.cmp_of + distances / distances.max()  # rising, since the traces are
        first = np.searchsorted(keys, keys - _LIKE_OFFSETS, "right")
        stop = np.searchsorted(keys, keys + _LIKE_OFFSETS)
        running = np.cumsum(np.pad(data, ((1, 0), (0, 0))), axis=0)
        return gathers.summed(data)[gathers.cmp_of] - (running[stop] - running[first])

    def _coherence(self, section: Corrected) -> float | None:
        data = section.data * section.gain * self._weights
        live = section.gain > 0
        folds = [self._gathers.summed(live & half[:, None]) for half in self.halves]
        both = np.minimum(*folds) > 0
        if not both.any():
            return None
        size = even_fast_length(min(_WINDOW_PERIODS * _STEPS_PER_PERIOD, len(self.times)))
        frames = STFT(len(self.times), size)
        odd, even = (
            frames.spectra(self._gathers.summed(data * half[:, None]) * both / np.sqrt(fold + 1e-6))
            for half, fold in zip(self.halves, folds, strict=True)
        )
        relative = fft.rfftfreq(frames.size, 1 / _STEPS_PER_PERIOD)
        width = max(round(_SMOOTHING / relative[1]), 1)
        shared, first, second = (
            uniform_filter1d((a * b.conj()).real.sum(axis=0, dtype=float), width, axis=1)
            for a, b in ((odd, even), (odd, odd), (even, even))
        )
        band = (relative >= _BAND[1]) & (relative <= _BAND[2])
        correlations = (shared / np.sqrt(np.abs(first * second) + TINY))[:, band].mean(axis=1)
        # Windows count by how much of them is stacked and holds reflections, in or out alike.
        cover = np.abs(frames.spectra((both * self._weights).astype(np.float32))[..., 0]).sum(
            axis=0
        )
        return float(np.average(correlations, weights=cover + TINY))


def _halves(gathers: CmpGathers) -> tuple[Array, Array]:
    """Which traces are in each half: alternate shots, or else alternate traces of each CMP."""
    info = gathers.info
    shots = info["record"] if np.ptp(info["record"]) else info["source"]
    odd = np.unique(shots, return_inverse=True)[1] % 2 == 1
    in_both = gathers.summed(odd) * gathers.summed(~odd) > 0
    if in_both[gathers.cmp_of].mean() < 0.5:
        odd = (np.arange(len(info)) - gathers.starts[gathers.cmp_of]) % 2 == 1
    # A trace's reciprocal, with source and receiver exchanged, holds the same ground roll.
    places = gathers.cmp_of + 1j * np.abs(info["offset"])
    return odd, ~np.isin(places, places[odd])
