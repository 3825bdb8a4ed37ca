"""The little of a file's report that the overview shows, which its record keeps."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from seisproc.wording import step_names

_NAMED_GATHERS = 3


@dataclass(frozen=True)
class Digest:
    """The figures are those of one denoiser: the one that kept the least signal."""

    verdicts: list[list[str]] = field(default_factory=list)  # each step's command and verdict
    warnings: list[str] = field(default_factory=list)
    flagged_gathers: int | None = None
    worst_flags: list[str] = field(default_factory=list)
    figures_of: str | None = None
    signal_preserved_pct: float | None = None
    snr_in_db: float | None = None
    snr_out_db: float | None = None
    energy_removed_pct: float | None = None
    traces: int | None = None
    gathers: int | None = None
    seconds: float | None = None
    unusual_gathers: int | None = None
    most_unusual: list[str] = field(default_factory=list)
    figures_step: int | None = None  # the place of `figures_of` in the flow, from 1
    no_snr_reason: str | None = None

    def __post_init__(self) -> None:
        ranked_by = self.flagged_gathers, self.unusual_gathers, self.signal_preserved_pct
        if not all(isinstance(figure, int | float | None) for figure in ranked_by):
            raise TypeError("a figure is not a number")

    @classmethod
    def of(cls, report: Mapping[str, Any]) -> Self:
        """Of a flow's report, from any version; an empty one gives no figures."""
        steps = report.get("steps", [])
        denoisers = [step for step in steps if "basis" in step]
        weakest: Mapping[str, Any] = min(denoisers, key=_gentleness, default={})
        figures = weakest.get("balanced", weakest)
        flags = {
            gather["name"]: f"{step['step']}: {gather['name']} {gather['flag']}."
            for step in steps
            for gather in step.get("flagged_gathers", [])
        }
        # A report names only its worst gathers, so the steps' counts cannot simply be added.
        counts = [step["bad_gathers"] for step in steps if "bad_gathers" in step]
        return cls(
            [[step["step"], step["verdict"]] for step in steps],
            list(report.get("warnings", [])),
            max(len(flags), *counts) if counts else None,
            list(flags.values())[:_NAMED_GATHERS],
            weakest.get("step"),
            _signal_preserved(weakest),
            figures.get("snr_in_db"),
            figures.get("snr_out_db"),
            figures.get("energy_removed_pct"),
            report.get("traces"),
            report.get("gathers"),
            report.get("seconds"),
            report.get("unusual_gather_count"),
            [
                f"{x['name']} {x['reason']}."
                for x in report.get("unusual_gathers", [])[:_NAMED_GATHERS]
            ],
            steps.index(weakest) + 1 if weakest else None,
            weakest.get("null_reason") if figures.get("snr_out_db") is None else None,
        )

    @property
    def step_name(self) -> str | None:
        """That of the step with the figures, numbered if the flow has its command twice."""
        names = step_names([command for command, _ in self.verdicts])
        return dict(enumerate(names, 1)).get(self.figures_step or 0, self.figures_of)

    @classmethod
    def stored(cls, values: Mapping[str, Any]) -> Self:
        """A later version may have stored more."""
        return cls(**{key: values[key] for key in values.keys() & cls.__dataclass_fields__})


def _signal_preserved(step: Mapping[str, Any]) -> float | None:
    """The figure that the verdict and the gate use: the stack's, or else the balanced estimate."""
    by_stack: float | None = (step.get("stack") or {}).get("signal_preserved_pct")
    return step.get("balanced", step).get("signal_preserved_pct") if by_stack is None else by_stack


def _gentleness(step: Mapping[str, Any]) -> tuple[bool, float]:
    """A step that changed nothing, or has no estimate, comes after those with a figure to show."""
    kept = _signal_preserved(step)
    return kept is None or not step["energy_removed_pct"], kept or 0.0
