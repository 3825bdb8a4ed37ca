"""Tries a denoiser on one tile. The method is a black box, and the result repeats exactly."""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import SeisprocError
from seisproc.estimators.noise.estimate import FEWEST_SAMPLES, Analysis, analyse, can_analyse
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Method, Target
from seisproc.qc.cells import cell_sums, levels_of
from seisproc.qc.figures import Energies, dot
from seisproc.qc.sampling import tried_traces
from seisproc.qc.scores import Scores
from seisproc.qc.trial.likeness import Setting
from seisproc.qc.trial.noise import STEP, NoiseTrial
from seisproc.qc.trial.outcome import Trial, Unknown
from seisproc.qc.trial.reflections import known_reflections
from seisproc.qc.trial.signal import kept_sums
from seisproc.qc.zones import remoteness, zone_sums

_LOUDEST = 0.03  # of the cells. On a raw shot they hold most of the energy, and on a stack not
_LEAST_SHARED = 0.2  # of the energy; under it, noise that only seems coherent biases `compare`
_WEAKEST_SIGNAL = 0.1  # of the energy, as far as the bound on its loss goes
_OWN_WEIGHT, _MOST_OWN = 0.7, 0.1  # of a section's own events, beside the added ones; empirical
_GOLDEN = 0.618  # steps of this size spread the parts that are tried over the tiles' width


def run_trial(method: Method, gather: Gather, output: Array) -> Trial:
    """`output` is what the method made of the gather."""
    data, seed = gather.data * gather.live, int(gather.numbers[0])
    ranks = None
    if not method.context.stacked:
        ranks = remoteness(
            gather.offsets, cell_sums(data, data), levels_of(data, gather.live).counts
        )
    try:
        if (count := tried_traces(method, *data.shape)) < len(data):
            alive = np.flatnonzero(gather.live.any(axis=1))
            first = alive[int((0.5 + _GOLDEN * (seed - 1)) % 1 * max(len(alive) - count, 0))]
            rows = slice(first, first + count)
            gather, ranks = gather.select(rows), None if ranks is None else ranks[rows]
            output = _filtered(method, gather)
        return _Bench(method, gather, output, seed).run(ranks)
    except (SeisprocError, FloatingPointError):  # the run itself has succeeded
        return Trial(0, unknown=Unknown.UNSTABLE)


def _filtered(method: Method, gather: Gather) -> Array:
    output = method.apply(gather).sections[OUTPUT]
    if not np.isfinite(output).all():
        raise FloatingPointError
    return output


class _Bench:
    def __init__(self, method: Method, gather: Gather, output: Array, seed: int) -> None:
        self._method, self._gather, self._live = method, gather, gather.live
        self._data, self._output = gather.data * gather.live, output * gather.live
        self._levels, self._rng = levels_of(self._data, gather.live), np.random.default_rng(seed)
        self._weights, self._unchanged = (
            self._levels.weights(),
            not (self._output != self._data).any(),
        )
        self._analysis: Analysis | None = None
        if method.target in (Target.RANDOM_NOISE, Target.UNKNOWN) and can_analyse(gather.live):
            self._analysis = analyse(self._data, gather.live)
        self._large_statics = False

    def run(self, ranks: Array | None) -> Trial:
        sums, loudness = self._signal_sums(ranks)
        if (added := sums[1].sum()) <= 0:
            return Trial(0, unknown=Unknown.UNRELATED if self._analysis else Unknown.FEW)
        noise, own = self._noise_trial(), None
        section = ranks is None and not (self._large_statics or self._unchanged)
        if section and noise and noise.passed is not None:
            own = noise.energies(self._weights)
        if own:  # a section has no ground roll, so its coherent events can speak for themselves
            gap = 1 + own.bias / own.signal - sums[0].sum() / added
            sums[0] += np.clip(_OWN_WEIGHT * gap, -_MOST_OWN, _MOST_OWN) * sums[1]
        kept = float(sums[0].sum() / added)
        loud = (sums * loudness).sum(axis=(1, 2))
        loud_kept = float(loud[0] / loud[1]) if loud[1] > 0 else None
        plain, balanced, unknown = self._energies(noise, kept, loud_kept)
        balanced = own.keeping(kept) if own else balanced
        plain, balanced = (
            (found or Energies()).scaled(1 / dot(self._data, self._data, weights))
            for found, weights in ((plain, 1.0), (balanced, self._weights))
        )
        scores = Scores(plain, balanced, zone_sums(sums / added, ranks))
        return Trial(len(self._data), scores, loud_kept, unknown, self._large_statics)

    def _change(self, added: Array) -> Array:
        """What the filter lets through of something added to the gather."""
        if self._unchanged:  # which is the truth here, whatever it would do to other data
            return added
        gather = replace(self._gather, data=self._gather.data + added)
        return _filtered(self._method, gather) * self._live - self._output

    def _signal_sums(self, ranks: Array | None) -> tuple[Array, Array]:
        """((2, traces, cells) of balanced Σx̂x and Σx², the weights that undo the balancing)."""
        if self._unchanged:
            return np.stack([self._levels.counts * 1.0] * 2), self._levels.own
        if self._method.target is Target.UNKNOWN:
            return self._shared_sums(), 1 / self._weights
        if self._data.shape[1] < FEWEST_SAMPLES:
            return np.zeros((2, 1, 1)), self._weights
        setting = Setting(
            None if ranks is None else int(ranks.argmin()),
            float(np.median(self._gather.delays)) / self._gather.dt,
            self._method.target is Target.SLOW_WAVES,
        )
        known = known_reflections(self._data, self._live, self._levels, self._rng, setting)
        self._large_statics = known.large_statics
        return self._bounded(kept_sums(known, self._change(known.samples))), self._levels.typical

    def _bounded(self, sums: Array) -> Array:
        """Added events may wake a filter that did next to nothing to the gather itself.

        But what it removed, r, can hold only so much of the signal: 1 - s ≤ √(Σr² / Σx²).
        """
        removed = self._data - self._output
        share = dot(removed, removed, self._weights) / dot(self._data, self._data, self._weights)
        lost, most = sums[1] - sums[0], np.sqrt(share / _WEAKEST_SIGNAL) * sums[1].sum()
        return np.stack([sums[1] - lost * most / max(abs(lost.sum()), most, 1e-30), sums[1]])

    def _shared_sums(self) -> Array:
        """Output and input, each times what a trace's neighbours say of it.

        That is an instrument and not the truth: its scale and its own noise cancel in the ratio.
        """
        if self._analysis is None:
            return np.zeros((2, 1, 1))
        shared = self._analysis.corrections.redo(self._analysis.coherent)
        sums = np.stack([cell_sums(x, shared) for x in (self._output, self._data)]) * self._weights
        return sums * (sums[1].sum() > _LEAST_SHARED * dot(self._data, self._data, self._weights))

    def _noise_trial(self) -> NoiseTrial | None:
        if (analysis := self._analysis) is None:
            return None
        noise = analysis.noise.draw(self._rng) * analysis.corrections.gains * self._live
        runs = self._unchanged or self._method.target is not Target.UNKNOWN
        passed = self._change(STEP * noise) / STEP if runs else None
        return NoiseTrial(self._data, self._output, noise, passed)

    def _few_samples_decide(self) -> bool:
        energy = np.sort(cell_sums(self._data, self._data)[self._levels.counts > 0])
        return bool(energy[: int((1 - _LOUDEST) * len(energy))].sum() < energy.sum() / 2)

    def _energies(
        self, noise: NoiseTrial | None, kept: float, loud_kept: float | None
    ) -> tuple[Energies | None, Energies | None, Unknown | None]:
        """(at true amplitudes, balanced, why any of it is missing)."""
        if self._method.target is Target.SLOW_WAVES:
            return None, None, Unknown.SLOW_WAVES
        if known := self._method.known_answer_trial(self._gather):
            clean, noisy, output = (x * self._live for x in known)
            evened = Energies.of(clean, noisy, output, self._weights)
            return Energies.of(clean, noisy, output), evened.keeping(kept), None
        if noise is None:
            return None, None, Unknown.FEW
        plain = noise.energies(1.0, 1.0 if self._unchanged else None)
        balanced, runs = noise.energies(self._weights, kept), noise.passed is not None
        if not runs:
            plain = plain.keeping(loud_kept) if plain and loud_kept is not None else None
        unknown = None if runs else Unknown.OTHER_TOOL
        if plain and balanced and plain.error > plain.noise and self._few_samples_decide():
            return None, balanced, Unknown.LOUD
        return plain, balanced, unknown if plain and balanced else Unknown.UNRELATED
