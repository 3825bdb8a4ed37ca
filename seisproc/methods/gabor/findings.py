"""What `gabor-decon` found: Q, the phase, shifts, bands, λ, the misfit and the spikes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Self

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.estimators.quantiles import QuantileSketch
from seisproc.methods.base import Findings
from seisproc.methods.gabor.checks import Fault
from seisproc.methods.gabor.design import QTable
from seisproc.methods.gabor.inversion import Solution
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.methods.gabor.wavelets import WaveletEstimate
from seisproc.parameters.options import flag
from seisproc.transforms.spectra import band

# These only shape the report, and are chosen, not fitted.
HIGHEST_Q = 2000.0  # beyond this there is no absorption to speak of
_MOST_INTERVALS = 12  # as many rows as the text report prints
_ROUND_STEPS = 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10
_NARROWED = 0.8  # of the band's width, below which there is a warning
_COHERENT = 0.2  # a coherence above this is more than chance gives
_HALVED = 0.5
_LOWERED = 0.85  # likewise, of its centre

_Span = tuple[float, float]  # of true time, in ms


def report_edges(start: float, end: float) -> Array:
    """Choose the round times between which the report gives each Q. There are 8 to 12 intervals.

    Parameters
    ----------
    start, end : The true times of the traces, in seconds.
    """
    least = (end - start) / (_MOST_INTERVALS + 0.4)
    decade = 10 ** np.floor(np.log10(least))
    length = min(step for step in _ROUND_STEPS if step * decade >= least) * decade
    first = int(max(start, 0) / length + 1e-6)
    return length * np.arange(first, max(round(end / length), first + 1) + 1)


def _as_q(inverse: float) -> float | None:
    return float(f"{1 / inverse:.3g}") if inverse > 1 / HIGHEST_Q else None


def _sketches() -> dict[Any, QuantileSketch]:
    return defaultdict(QuantileSketch)


@dataclass
class GaborFindings(Findings):
    """The figures of the gathers so far, and the settings that the messages need."""

    values: dict[str, QuantileSketch] = field(default_factory=_sketches)
    inverse_q: dict[_Span, QuantileSketch] = field(default_factory=_sketches)
    standard_errors: dict[_Span, QuantileSketch] = field(default_factory=_sketches)  # of those
    estimates: int = 0
    unabsorbed: int = 0
    white: int = 0
    unconverged: int = 0
    spikes: int = 0
    faults: set[Fault] = field(default_factory=set)
    spiky: bool = False
    sparse: bool = False
    q_given: bool = False
    unset: frozenset[str] = frozenset()  # the options that would act, and were not given
    phase: str = "minimum"
    phase_reason: str = ""
    phase_guessed: bool = False
    stacked: bool = False
    band_limited: bool = False
    published: bool = False  # whether the method is the paper's, which fits no Q and no noise
    lambda_rule: str = "noise"  # or "gcv", or "given"
    gcv_warning: str = ""  # why its λ should not be trusted

    def record(self, figures: dict[str, float]) -> None:
        """Record some figures of one gather.

        Parameters
        ----------
        figures : Their values by name, in the report's units.
        """
        for name, value in figures.items():
            self.values[name].merge(QuantileSketch.of([value]))

    def record_q(self, table: QTable, weights: Array, given: bool) -> None:
        """Record the Q of one gather.

        Parameters
        ----------
        table : Q by position.
        weights : (positions,), of its rows at the gather.
        given : Whether the user gave Q. A fitted 1/Q counts only beyond two standard errors.
        """
        inverse_q = weights @ table.mean_inverse_q
        absorbed = (
            inverse_q > 0
            if given
            else inverse_q > max(2 * weights @ table.mean_error, 1 / HIGHEST_Q)
        )
        self.unabsorbed += not absorbed
        self.record({"q": 1 / inverse_q if absorbed else HIGHEST_Q})
        spans = pairwise(table.edge_ms.round(6).tolist())
        for span, value, error in zip(
            spans, weights @ table.inverse_q, weights @ table.error, strict=True
        ):
            self.inverse_q[span].merge(QuantileSketch.of([value]))
            self.standard_errors[span].merge(QuantileSketch.of([error]))

    def record_solution(
        self, gather: PreparedGather, estimate: WaveletEstimate, solution: Solution
    ) -> None:
        """Record the wavelet's band, λ and the misfit of one gather.

        Parameters
        ----------
        gather : The input.
        estimate : Its wavelets.
        solution : Its inversion.
        """
        self.unconverged += not solution.converged
        source = np.exp(estimate.log_source - estimate.log_source.max())
        low, _, high = band(estimate.frequencies / gather.dt, source)
        misfit = np.linalg.norm(solution.misfit * gather.live) / (
            np.linalg.norm(gather.data) + TINY
        )
        self.record(
            {
                "low": low,
                "high": high,
                "damping": solution.damping,
                "misfit": 100 * float(misfit) ** 2,
                "window": 4e3 * gather.windows.hop * gather.dt,  # the hop is σ
            }
        )

    def merge(self, other: Self) -> None:
        for group in "values", "inverse_q", "standard_errors":
            for key, sketch in getattr(other, group).items():
                getattr(self, group)[key].merge(sketch)
        for name in "estimates", "unabsorbed", "white", "unconverged", "spikes":
            setattr(self, name, getattr(self, name) + getattr(other, name))
        self.faults |= other.faults

    def _q(self, percent: float = 50) -> float | None:
        q = self.values["q"].percentile(percent, 3)
        return q if q and q < HIGHEST_Q else None

    def _coherence(self, when: str) -> float | None:
        value = self.values[f"coherence_{when}"].median(3)
        return None if value is None else round(value, 2)

    def _intervals(self) -> list[dict[str, float | None]]:
        rows = []
        for span in sorted(self.inverse_q):
            value = self.inverse_q[span].median(6) or 0.0
            margin = 2 * (self.standard_errors[span].median(6) or 0.0)
            rows.append(
                {
                    "start_ms": float(span[0]),
                    "end_ms": float(span[1]),
                    "q": _as_q(value),
                    "q_low": _as_q(value + margin),
                    "q_high": _as_q(value - margin),
                }
            )
        return rows

    def figures(self) -> dict[str, Any]:
        def median(name: str) -> float | None:
            return self.values[name].median(3)

        widths = (
            f"{part}bandwidth_{when}" for part in ("", "late_") for when in ("before", "after")
        )
        return {
            "q": self._q(),
            "q_range": [self._q(10), self._q(90)],
            "interval_q": self._intervals(),
            "phase": self.phase,
            "phase_reason": self.phase_reason,
            "event_shift_ms": median("event_shift"),
            "late_event_shift_ms": median("late_event_shift"),
            "wavelet_band_hz": [median("low"), median("high")],
            **{f"{name}_hz": median(name) for name in widths},
            "centre_before_hz": median("centre_before"),
            "centre_after_hz": median("centre_after"),
            "coherence_before": self._coherence("before"),
            "coherence_after": self._coherence("after"),
            "low_cut_hz": median("low_cut"),
            "gain_swing_db": median("gain_swing"),
            "window_ms": median("window"),
            "lambda": median("damping"),
            "lambda_rule": self.lambda_rule,
            "misfit_pct": median("misfit"),
            "spikes": self.spikes if self.spiky and not self.published else None,
            "converged": not self.unconverged,
        }

    def warnings(self) -> list[str]:
        messages = [*self._fit_warnings(), *self._spectrum_warnings()]
        if self.stacked and self.phase != "zero" and self._shift():
            remedy = "the default method" if self.published else "--phase zero"
            messages.append(
                f"The data are stacked, and {self._movement()}; {remedy} keeps their times."
            )
        if self.phase_guessed and self.white < self.estimates and not self.published:
            messages.append(
                f"The phase is a guess: with minimum phase, {self._movement()}. If the data are "
                "stacked, give stacked=True, which keeps their times; if not, stacked=False."
            )
        return messages

    def _fit_warnings(self) -> Iterator[str]:
        def among(count: int) -> str:
            return f" ({count} of {self.estimates} estimates)" if count < self.estimates else ""

        damping = self.values["damping"].median(3) or 0
        if self.white:
            yield (
                f"The data are like white noise{among(self.white)}, or too short to show a "
                "wavelet, and were not deconvolved."
            )
        if self.unabsorbed:
            known = "; if you know Q, give it with --q" if "q" in self.unset else ""
            yield (
                f"The data show no absorption beyond the error of the fit{among(self.unabsorbed)}, "
                f"so little was compensated{known}."
            )
        if self.unconverged:
            yield (
                f"The solver did not converge{among(self.unconverged)}; try a --lambda larger "
                f"than {damping:g}."
            )
        if self.gcv_warning:
            yield (
                f"Cross-validation {self.gcv_warning}. That happens when the noise is not white, "
                f"or is taken for part of the wavelet; give --lambda a number in place of its "
                f"{damping:g}."
            )

    def _spectrum_warnings(self) -> Iterator[str]:
        if not (self.spiky or self.band_limited):  # either narrows the band on purpose
            if self._ratio("bandwidth") < _NARROWED:
                cause = ", or --q is wrong" if self.q_given else ""
                if self.published or self.lambda_rule != "noise":
                    cause += ", or --lambda is too large"
                yield f"The band narrowed: the data may be mostly noise{cause}."
            elif self._ratio("centre") < _LOWERED and not self.published:
                yield (
                    "The mean frequency fell, since low frequencies gained most; if they are "
                    "noise, --band keeps them out."
                )
        was_coherent = (self._coherence("before") or 0) > _COHERENT
        if was_coherent and self._ratio("coherence") < _HALVED and not self.published:
            yield (
                "Over half of the lateral coherence was lost. Ground roll or other noise may have "
                f"been taken for the wavelet; {self._for_a_better_fit()}."
            )

    def _for_a_better_fit(self) -> str:
        """Say what to try, with only those options that act and were not given."""
        names = [flag(name) for name in ("design_window", "q") if name in self.unset]
        options = f", or give {' or '.join(names)}" if names else ""
        return f"remove strong noise first{options}"

    def advice(self) -> str:
        if self.published and self.faults and Fault.ENVELOPE not in self.faults:
            return "The published method has a wavelet for each trace; the default is steadier."
        remedies = {Fault.SWING: f"; {self._for_a_better_fit()}"}
        if self.sparse:
            remedies[Fault.BLANK] = "; --reflectivity smooth keeps such zones"
        found = (fault for fault in Fault if fault in self.faults)
        return " ".join(f"{fault.value}{remedies.get(fault, '')}." for fault in found)

    def _ratio(self, name: str) -> float:
        before = self.values[f"{name}_before"].median()
        after = self.values[f"{name}_after"].median()
        return after / before if before and after is not None else 1.0

    def _shift(self) -> float:
        shifts = (self.values[f"{part}event_shift"].median(3) or 0.0 for part in ("", "late_"))
        return max(shifts, key=abs)

    def _movement(self) -> str:
        if not (shift := self._shift()):
            return "events kept their times"
        return f"events moved about {abs(shift):g} ms {'earlier' if shift < 0 else 'later'}"

    def headline(self) -> str:
        if self.published:
            return f"Published method, projected Gabor deconvolution. {self._outcome()}"
        return self._outcome()

    def _outcome(self) -> str:
        before = self.values["bandwidth_before"].median(3)
        after = self.values["bandwidth_after"].median(3)
        if before is None:
            return "Nothing was deconvolved."
        if after is None:
            return "No reflector stood above the noise, so the output is silent."
        change = f"Bandwidth went from {before:g} to {after:g} Hz"
        coherences = self._coherence("before"), self._coherence("after")
        if None not in coherences:
            change += ", and lateral coherence from {:.2f} to {:.2f}".format(*coherences)
        sentences = [change, f"With {self.phase} phase, {self._movement()}"]
        if not self.published:
            sentences.insert(1, f"Q is {q:g}" if (q := self._q()) else "No absorption was found")
        return ". ".join(sentences) + "."
