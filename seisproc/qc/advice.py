"""What a denoiser's figures should make its user do, and why some of them seem to disagree."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from seisproc.methods.base import Method, Target
from seisproc.qc.flags import flag_summary
from seisproc.qc.gathers import SMEARED
from seisproc.wording import decibels

HARMFUL_PCT = 79.5  # of the signal preserved: what rounds to less than 80

# The limits of the warnings and notes were chosen, not fitted.
_LEAKY = 0.4  # leakage; chance gives 0.05 to 0.2
_WORSE_DB = 0.5  # a fall in SNR that is worth a warning
_NEARLY_ALL_PCT = 90.0  # of the energy
_HARMFUL_IN_A_ZONE_PCT = 70.0  # a zone holds fewer reflections, so its figure is less sure
_DIFFERENT_PCT = 12.0  # between two figures: beyond the estimates' own errors
_DIFFERENT_DB = 5.0  # likewise
_UNEXPLAINED_PCT = 15.0  # of the energy
_WEAK_DB = -6.0  # an input SNR at which signal is hard to tell from noise
_ZONES = {
    "early_pct": "at early times",
    "late_pct": "at late times",
    "near_pct": "at near offsets",
    "far_pct": "at far offsets",
}
_GENTLE_DB = 3  # which leaves at least 70% of any event
_NEXT_TO_NOTHING_PCT = 0.5  # of the energy: a change that hardly shows in a picture
_LOOK = "--plot shows the removed part"

PIPE_NOTE = (
    "The length of a pipe is not known in advance, so the gathers tested are not spread evenly "
    "along it. The same traces in a file may give other estimates."
)
_STRONGER_NOTE = "Signal preserved is over 100% where a filter makes events stronger."
ESSENTIAL_NOTES = PIPE_NOTE, _STRONGER_NOTE  # the rest explain figures that only -v prints


@dataclass(frozen=True)
class StepFigures:
    """What the advice on one step is drawn from."""

    figures: Mapping[str, Any]  # the report's
    method: Method
    gathers: int
    large_statics: bool
    by_stack_pct: float | None  # the signal preserved that the stack shows, if it decides
    chosen: Mapping[str, Any]  # the method's findings, with the values that it chose for itself

    @property
    def balanced(self) -> Mapping[str, Any]:
        found: Mapping[str, Any] = self.figures["balanced"]
        return found

    @property
    def is_estimated(self) -> bool:
        return bool(self.figures["basis"] != "reference")

    @property
    def about(self) -> str:
        """The word that goes before an estimated figure."""
        return "about " if self.is_estimated else ""

    def gentler(self) -> str:
        """Say what to try against a loss of signal, as the end of a sentence."""
        remedy = self.method.options.remedy_for_loss(self.chosen)
        return f"try {remedy}" if remedy else self.limited()

    def limited(self) -> str:
        """Say the same for a loss that lies in one place."""
        acting = self.method.options.parameters()
        if "max_attenuation" not in acting:
            return _LOOK
        limit = acting["max_attenuation"]
        if limit is None or limit > _GENTLE_DB:
            return f"try --max-attenuation {_GENTLE_DB}"
        return f"try a --max-attenuation lower than {limit:g}"


def warnings(step: StepFigures) -> Iterator[str]:
    """Yield the warnings about harm, and if there is none, about what is unexplained."""
    if not step.figures["energy_removed_pct"]:
        return
    advised = [*_lost_signal(step), *_smear(step)]
    harm = [*advised, *_lost_arrivals(step)]
    yield from harm
    yield from _worse(step, bool(advised))
    yield from _flagged(step, bool(harm))
    if harm:
        return
    kept = step.balanced["signal_preserved_pct"]
    removed = step.balanced["energy_removed_pct"]
    if (excess := _unexplained(step, step.balanced)) > _UNEXPLAINED_PCT:
        yield (
            f"{removed:.0f}% of the energy was removed, but random noise and lost signal explain "
            f"only {removed - excess:.0f}%. The rest is coherent noise, or signal that the "
            f"estimate missed; {_LOOK}."
        )
    elif kept is None and removed > _NEARLY_ALL_PCT:
        yield f"The filter removed {removed:.0f}% of the energy; {_LOOK}."
    elif (step.figures["leakage"] or 0) > _LEAKY and removed > 1 and kept is None:
        yield f"What was removed resembles the output, so it may hold signal; {_LOOK}."


def _lost_signal(step: StepFigures) -> Iterator[str]:
    kept = step.balanced["signal_preserved_pct"]
    zones = step.figures["signal_preserved_by_zone"]
    known = [key for key in _ZONES if zones[key] is not None]
    worst = min(known, key=zones.get, default=None)
    if step.by_stack_pct is not None:
        if step.by_stack_pct < HARMFUL_PCT:
            left = f"the stack shows only {max(step.by_stack_pct, 0):.0f}% preserved"
            yield f"The filter removes signal: {left}{_remedy(step)}."
    elif kept is not None and kept < HARMFUL_PCT:
        where = ""
        if worst and zones[worst] < kept - _DIFFERENT_PCT:
            where = f", and {max(zones[worst], 0):.0f}% {_ZONES[worst]}"
        left = f"only {step.about}{max(kept, 0):.0f}% is preserved{where}"
        yield f"The filter removes signal: {left}{_remedy(step)}."
    elif worst and zones[worst] < _HARMFUL_IN_A_ZONE_PCT:
        yield (
            f"The filter removes signal {_ZONES[worst]}: only {step.about}"
            f"{max(zones[worst], 0):.0f}% is preserved there; {step.limited()}."
        )


def _remedy(step: StepFigures) -> str:
    """The rest of the warning about lost signal, with the mark that joins it on."""
    if step.large_statics and step.method.lateral:
        return ". Large statics misalign neighbouring traces; correct them first"
    before = step.balanced["snr_in_db"]
    if before is not None and before < _WEAK_DB:
        return f". The signal is too weak to be separated from the noise; {step.gentler()}"
    return f"; {step.gentler()}"


def _lost_arrivals(step: StepFigures) -> Iterator[str]:
    kept = step.figures["signal_preserved_by_zone"]["first_arrivals_pct"]
    if kept is not None and kept < HARMFUL_PCT:
        yield (
            f"The first arrivals keep {max(kept, 0):.0f}% of their amplitude, so pick first "
            "breaks on the input."
        )


def changed_little(figures: Mapping[str, Any]) -> bool:
    """Tell whether so little was removed that the SNR is not worth giving."""
    both = figures, figures.get("balanced", figures)  # release 0.1.0 had only the first
    removed = max(each["energy_removed_pct"] for each in both)
    return removed < _NEXT_TO_NOTHING_PCT and not figures.get("bad_gathers")


def smeared(figures: Mapping[str, Any]) -> bool:
    """Tell whether the filter added enough energy for a warning."""
    return bool(figures["energy_added_pct"] > 100 * SMEARED)


def _smear(step: StepFigures) -> Iterator[str]:
    if not smeared(step.figures):
        return
    remedy = step.method.options.remedy_for_smearing(step.chosen)
    advice = f"try {remedy}" if remedy else step.limited()
    yield (
        f"The filter added {step.figures['energy_added_pct']:.0f}% to the energy, as when strong "
        f"events are smeared into quiet zones. Signal preserved does not show this harm; {advice}."
    )


def snr_fall(figures: Mapping[str, Any]) -> str | None:
    """Say how far the SNR fell, or return None if it did not."""
    before = figures["snr_in_db"]
    after = figures["snr_out_db"]
    if before is None or after is None or after > before - _WORSE_DB:
        return None
    return f"from {decibels(before)} to {decibels(after)} dB"


def _worse(step: StepFigures, advised: bool) -> Iterator[str]:
    if fell := snr_fall(step.balanced):
        advice = "" if advised else f"; {step.gentler()}"
        yield f"The result is worse than the input: the SNR fell {fell}{advice}."
    elif fell := snr_fall(step.figures):
        yield (
            f"At true amplitudes the result is worse than the input: the SNR fell {fell}, because "
            f"the strongest events were changed. That does no harm if they are noise; {_LOOK}."
        )


def _flagged(step: StepFigures, warned: bool) -> Iterator[str]:
    count = step.figures["bad_gathers"]
    if not count or (warned and step.gathers == 1):
        return
    summary = flag_summary(count, step.gathers, step.figures["flagged_gathers"])
    if step.large_statics and step.method.lateral and not warned:
        summary += " Large statics were found; correct them first."
    look = _LOOK if step.gathers == 1 else "The page from --report qc.html shows the removed part"
    yield f"{summary} {look}."


def _unexplained(step: StepFigures, figures: Mapping[str, Any]) -> float:
    """Return the points of energy removed beyond all the noise and all the signal that was lost."""
    before = figures["snr_in_db"]
    kept = figures["signal_preserved_pct"]
    if before is None or kept is None or not step.is_estimated:
        return 0.0
    signal = 1 / (1 + 10 ** (-before / 10))
    return float(figures["energy_removed_pct"] - (100 - signal * min(kept, 100)))


def notes(step: StepFigures) -> Iterator[str]:
    """Explain the figures that would otherwise seem to contradict each other."""
    plain = step.figures
    balanced = step.balanced
    limits = {"snr_in_db": _DIFFERENT_DB, "snr_out_db": _DIFFERENT_DB}
    limits |= {"signal_preserved_pct": _DIFFERENT_PCT, "energy_removed_pct": 2 * _DIFFERENT_PCT}
    if any(
        None not in (plain[key], balanced[key]) and abs(plain[key] - balanced[key]) > limit
        for key, limit in limits.items()
    ):
        note = (
            "The figures at true amplitudes differ from the balanced ones because the strongest "
            "events dominate them"
        )
        if step.is_estimated and step.method.target is Target.RANDOM_NOISE:
            note += ", and count as signal if they are coherent"
        yield f"{note}."
    if _unexplained(step, plain) > _UNEXPLAINED_PCT:
        yield (
            "At true amplitudes more energy was removed than the SNR accounts for: it lies in "
            "strong noise that the estimate does not describe, or in gathers that were not tested."
        )
    lost = 100 - min(plain["signal_preserved_pct"] or 100, 100)
    # Were the record all signal, losing that much would take this much of its energy.
    if lost > _DIFFERENT_PCT / 2 and plain["energy_removed_pct"] < lost**2 / 100:
        yield (
            "At true amplitudes little energy was removed for the signal that was lost: most of "
            "the energy lies in other events, such as first arrivals, which were left."
        )
    kept = balanced["signal_preserved_pct"]
    if kept is not None and kept > 100 + _DIFFERENT_PCT / 2:
        yield _STRONGER_NOTE
    harmless = (
        kept is not None and kept >= HARMFUL_PCT and not (snr_fall(balanced) or smeared(plain))
    )
    if harmless and (plain["leakage"] or 0) > _LEAKY:
        yield (
            "Leakage is high although the signal is kept: where noise is only attenuated, the "
            "part that was removed resembles the part that is left."
        )
