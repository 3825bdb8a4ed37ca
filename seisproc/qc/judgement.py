"""A denoiser's part of the report: its figures, its verdict and its gate."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.base import Findings, Method, Target
from seisproc.qc import advice
from seisproc.qc.flags import LISTED
from seisproc.qc.gathers import GatherTable
from seisproc.qc.injection.result import NullReason
from seisproc.qc.pooling import pool_results
from seisproc.qc.scores import Scores
from seisproc.qc.tally import Tally, energies
from seisproc.wording import decibels, percent

BALANCED = "after amplitude balancing"
_BY_THE_STACK = "The stack shows"
_WORST = 5  # tiles of most leakage in a report
_ZERO = "An SNR has no value where the signal, the noise or the error is zero."
_NO_HUM = "No SNR is given, since the gathers tested had no hum."


@dataclass(frozen=True)
class Exact:
    """What a reference shows."""

    scores: Scores
    by_gather: Array  # (gathers, 2): balanced Σx̂x and Σx², from gather 1


class Judgement:
    """A denoiser's figures and verdict.

    Parameters
    ----------
    method : The denoiser.
    tally : What was measured on its tiles.
    exact : What a reference shows, if there is one.
    gate : The least signal preserved that the user accepts, in percent.
    witnessed : The share of the signal that the stack shows. It decides, unless there is `exact`.

    Attributes
    ----------
    figures : The report's keys.
    gathers : The rows of the gather table.
    """

    def __init__(
        self,
        method: Method,
        tally: Tally,
        exact: Exact | None = None,
        gate: float | None = None,
        witnessed: float | None = None,
    ) -> None:
        self._by_stack_pct = None if exact else _percent(witnessed)
        self._method = method
        self._tiles = tally.rows()
        self._exact = exact
        pooled = pool_results(tally)
        self._pooled = pooled
        preserved = pooled.preserved
        measured = pooled.tried
        if exact:
            kept, signal = exact.by_gather[self._tiles["gather"] - 1].T
            preserved = kept / np.where(signal > 0, signal, np.nan)
            measured = signal > 0
        limit = (advice.HARMFUL_PCT if gate is None else gate) / 100
        # With a reference the truth is known, and coherence adds nothing to it.
        coherent_noise = method.target in (Target.SLOW_WAVES, Target.HUM) or bool(exact)
        coherent_noise |= pooled.null_reason is NullReason.STEEP_WAVES
        self.gathers = GatherTable(tally, preserved, measured, limit, coherent_noise)
        self.figures = self._figures(exact.scores if exact else pooled.scores)

    def _mean(self, name: str, weights: Array) -> float | None:
        """Average a column of the tally over the file, in percent."""
        if not weights.any():
            return None
        return 100 * float(np.average(self._tiles[name].astype(float), weights=weights))

    def _figures(self, scores: Scores) -> dict[str, Any]:
        plain = scores.plain.figures()
        balanced = scores.balanced.figures()
        pooled = self._pooled
        balanced["signal_preserved_pct"] = _percent(scores.preserved)
        if plain["signal_preserved_pct"] is None:
            plain["signal_preserved_pct"] = _percent(pooled.loud_preserved)
        reason = self._null_reason() if None in (*plain.values(), *balanced.values()) else None
        zones = {f"{zone}_pct": _percent(x) for zone, x in scores.preserved_by_zone().items()}
        arrivals = self._mean("arrivals_kept", self._tiles["arrivals"])
        zones["first_arrivals_pct"] = None if arrivals is None else round(arrivals, 2)
        removed = self._mean("removed", energies(self._tiles)) or 0
        plain["energy_removed_pct"] = float(f"{removed:.4g}")
        removed = self._mean("balanced_removed", self._tiles["samples"]) or 0
        balanced["energy_removed_pct"] = float(f"{removed:.4g}")
        added = self._mean("added", self._tiles["samples"]) or 0.0
        windows = int(self._tiles["windows"].sum())
        flagged = int(self.gathers.flagged.sum())
        similarity = float(self._tiles["similarity"].sum(dtype=float))
        return {
            "basis": "reference" if self._exact else "estimated",
            **plain,
            "balanced": balanced,
            "energy_added_pct": round(added, 2),
            "signal_preserved_by_zone": zones,
            "null_reason": reason,
            "traces_assessed": None if self._exact else pooled.traces,
            "gathers_assessed": int(self.gathers.measured.sum()),
            "leakage": round(similarity / windows, 3) if windows else None,
            "worst_gathers": self._leakiest(),
            "bad_gathers": flagged,
            "flagged_gathers": [
                {key: row[key] for key in ("gather", "key", "name", "flag")}
                for row in self.gathers.rows(self.gathers.worst_first()[: min(flagged, LISTED)])
            ],
        }

    def _null_reason(self) -> str:
        if self._exact:
            return _ZERO
        if self._pooled.null_reason:
            return f"{self._pooled.null_reason.value}."
        return _NO_HUM if self._method.target is Target.HUM else _ZERO

    def _leakiest(self) -> list[dict[str, Any]]:
        tiles = self._tiles[self._tiles["windows"] > 0]
        means = np.round(tiles["similarity"].astype(float) / tiles["windows"], 3)
        return [
            {
                "gather": int(tiles["gather"][at]),
                "name": self.gathers.name(
                    int(self.gathers.number.searchsorted(tiles["gather"][at]))
                ),
                "trace_range": [int(tiles["first"][at]), int(tiles["last"][at])],
                "leakage": float(means[at]),
            }
            for at in np.argsort(-means, kind="stable")[:_WORST]
        ]

    def report(self, findings: Findings) -> dict[str, Any]:
        step = advice.StepFigures(
            self.figures,
            self._method,
            len(self.gathers),
            self._pooled.large_statics,
            self._by_stack_pct,
            findings.figures(),
        )
        warnings = list(advice.warnings(step))
        if self._pooled.null_reason is NullReason.UNSTABLE:
            warnings.append(f"{NullReason.UNSTABLE.value}.")
        return {
            "verdict": f"{findings.headline()} {self._verdict()}".strip(),
            "warnings": warnings,
            "notes": list(advice.notes(step)),
            **self.figures,
        }

    def _verdict(self) -> str:
        balanced = self.figures["balanced"]
        if not self.figures["energy_removed_pct"]:
            return "Nothing was changed."
        if advice.changed_little(self.figures):
            removed = max(balanced["energy_removed_pct"], self.figures["energy_removed_pct"])
            share = f"{removed:.2f}%" if removed >= 0.01 else "under 0.01%"
            return f"Next to nothing was changed: {share} of the energy was removed."
        verdict = self._change()
        kept = balanced["signal_preserved_pct"]
        if kept is not None and self._by_stack_pct is None:
            verdict += f", with {percent(kept)} of the signal preserved"
        is_estimated = not self._exact and (self._has_snr() or self._by_stack_pct is None)
        verdict += f" ({'estimated, ' if is_estimated else ''}{BALANCED})."
        if self._by_stack_pct is not None:
            verdict += f" {_BY_THE_STACK} {percent(self._by_stack_pct)} of the signal preserved."
        if (flagged := self.figures["bad_gathers"]) and len(self.gathers) > 1:
            verdict += f" Flagged: {flagged} of {len(self.gathers)} gathers."
        return verdict

    def _has_snr(self) -> bool:
        balanced = self.figures["balanced"]
        return None not in (balanced["snr_in_db"], balanced["snr_out_db"])

    def _change(self) -> str:
        """Say what happened to the SNR, or else to the energy, as the start of a sentence."""
        balanced = self.figures["balanced"]
        if advice.smeared(self.figures):
            return f"The filter added {self.figures['energy_added_pct']:.0f}% to the energy"
        if not self._has_snr():
            return f"{percent(balanced['energy_removed_pct'])} of the energy was removed"
        if fell := advice.snr_fall(balanced):
            return f"SNR fell {fell}"
        before, after = (decibels(balanced[key]) for key in ("snr_in_db", "snr_out_db"))
        return f"SNR went from {before} to {after} dB"

    def too_little_signal(self, least: float) -> str | None:
        """Say why the gate `--min-signal-preserved` fails, or return None if it passes."""
        kept = self.figures["balanced"]["signal_preserved_pct"]
        basis = BALANCED
        if self._by_stack_pct is not None:
            kept = self._by_stack_pct
            basis = "measured on the stack"
        if not self.figures["energy_removed_pct"] or (kept is not None and kept >= least):
            return None
        found = "cannot be estimated" if kept is None else f"is {kept:g}% ({basis})"
        return f"signal preserved {found}, and the least allowed is {least:g}%"


def without_figures(verdict: str) -> str:
    """Return what a denoiser's verdict says besides its figures, which may be nothing."""
    sentences = re.split(r"(?<=\.) ", verdict)
    return " ".join(x for x in sentences if BALANCED not in x and _BY_THE_STACK not in x)


def _percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 2)
