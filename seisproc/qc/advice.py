"""What a denoiser's figures should make its user do, and why some of them seem to disagree."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from seisproc.methods.base import Method, Target
from seisproc.qc.flags import NAMED, flag_sentences, flag_summary
from seisproc.qc.gathers import SMEARED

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
    "early_pct": "in the early half",
    "late_pct": "in the late half",
    "near_pct": "on the near traces",
    "far_pct": "on the far traces",
}
_GENTLE_DB = 3  # which leaves at least 70% of any event


@dataclass(frozen=True)
class StepFigures:
    """What the advice on one step is drawn from."""

    figures: Mapping[str, Any]  # the report's
    method: Method
    gathers: int
    large_statics: bool
    by_stack_pct: float | None = None  # the signal preserved that the stack shows, if it decides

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
        remedy = self.method.options.remedy_for_loss()
        return f"try {remedy}" if remedy else self.limited()

    def limited(self) -> str:
        """Say the same for a loss that lies in one place."""
        acting = self.method.options.parameters()
        if "max_attenuation" not in acting:
            return "look at the removed part (--plot)"
        if acting["max_attenuation"] is None:
            return f"try --max-attenuation {_GENTLE_DB}"
        return "try a lower --max-attenuation"


def warnings(step: StepFigures) -> Iterator[str]:
    """Yield the warnings about harm, and if there is none, about what is unexplained."""
    if not step.figures["energy_removed_pct"]:
        return
    harm = [*_lost_signal(step), *_smear(step)]
    yield from harm
    yield from _worse(step)
    yield from _flagged(step, bool(harm))
    if harm:
        return
    kept = step.balanced["signal_preserved_pct"]
    removed = step.balanced["energy_removed_pct"]
    if (excess := _unexplained(step, step.balanced)) > _UNEXPLAINED_PCT:
        yield (
            f"{removed:.0f}% of the balanced energy was removed, {excess:.0f} points more than the "
            "noise and the lost signal account for. That is coherent noise, or signal unlike the "
            "reflections tried; look at the removed part (--plot)."
        )
    elif kept is None and removed > _NEARLY_ALL_PCT:
        yield f"The filter removed {removed:.0f}% of the energy; look at it with --plot."
    elif (step.figures["leakage"] or 0) > _LEAKY and removed > 1 and kept is None:
        yield "What was removed resembles what was kept; look at it with --plot."


def _lost_signal(step: StepFigures) -> Iterator[str]:
    kept = step.balanced["signal_preserved_pct"]
    zones = step.figures["signal_preserved_by_zone"]
    known = [key for key in _ZONES if zones[key] is not None]
    worst = min(known, key=zones.get, default=None)
    if step.by_stack_pct is not None:
        if step.by_stack_pct < HARMFUL_PCT:
            left = f"the stack shows that only {max(step.by_stack_pct, 0):.0f}% of it is left"
            yield f"The filter removes signal: {left}. {_remedy(step)}"
    elif kept is not None and kept < HARMFUL_PCT:
        where = ""
        if worst and zones[worst] < kept - _DIFFERENT_PCT:
            where = f", and {max(zones[worst], 0):.0f}% {_ZONES[worst]}"
        left = f"only {step.about}{max(kept, 0):.0f}% of it is left{where}"
        yield f"The filter removes signal: {left}. {_remedy(step)}"
    elif worst and zones[worst] < _HARMFUL_IN_A_ZONE_PCT:
        yield (
            f"The filter removes signal {_ZONES[worst]}: only {step.about}"
            f"{max(zones[worst], 0):.0f}% of it is left there; {step.limited()}."
        )
    if (arrivals := zones["first_arrivals_pct"]) is not None and arrivals < HARMFUL_PCT:
        yield (
            f"First arrivals keep only {max(arrivals, 0):.0f}% of their amplitude; pick them on "
            "the input."
        )


def _remedy(step: StepFigures) -> str:
    if step.large_statics and step.method.lateral:
        return "Neighbouring traces are out of step; apply static corrections first."
    before = step.balanced["snr_in_db"]
    if before is not None and before < _WEAK_DB:
        return f"It is too weak to be told from the noise; {step.gentler()}."
    advice = step.gentler()
    return f"{advice[0].upper()}{advice[1:]}."


def smeared(figures: Mapping[str, Any]) -> bool:
    """Tell whether the filter added enough energy for a warning."""
    return bool(figures["energy_added_pct"] > 100 * SMEARED)


def _smear(step: StepFigures) -> Iterator[str]:
    if not smeared(step.figures):
        return
    remedy = step.method.options.remedy_for_smearing()
    advice = f"try {remedy}" if remedy else step.limited()
    yield (
        f"The filter added {step.figures['energy_added_pct']:.0f}% to the balanced energy, as when "
        f"loud events are smeared into quiet parts. Signal preserved does not show that, and "
        f"energy removed includes it; {advice}."
    )


def snr_fall(figures: Mapping[str, Any]) -> str | None:
    """Say how far the SNR fell, or return None if it did not."""
    before = figures["snr_in_db"]
    after = figures["snr_out_db"]
    if before is None or after is None or after > before - _WORSE_DB:
        return None
    return f"from {before:.1f} to {after:.1f} dB"


def _worse(step: StepFigures) -> Iterator[str]:
    if fell := snr_fall(step.balanced):
        yield (
            f"The result is worse than the input: balanced SNR fell {fell}. The filter does more "
            f"harm than good; leave it out, or {step.gentler()}."
        )
    elif fell := snr_fall(step.figures):
        yield (
            f"At true amplitudes the result is worse than the input: SNR fell {fell}, as the "
            "loudest events were changed. That does no harm if they are noise; look at the removed "
            "part (--plot)."
        )


def _flagged(step: StepFigures, warned: bool) -> Iterator[str]:
    count = step.figures["bad_gathers"]
    listed = step.figures["flagged_gathers"][:NAMED]
    if not count or (warned and step.gathers == 1):
        return
    if step.gathers == 1:
        yield f"{flag_sentences(listed)} Look at the removed part (--plot)."
        return
    look = f"--plot with --plot-gather {listed[0]['gather']} shows the worst"
    if count > len(listed):
        look += ", and --gather-table lists them all"
    summary = flag_summary(count, step.gathers, listed)
    if step.large_statics and step.method.lateral and not warned:
        summary += " Large statics were found; correct them first."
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
            "The figures at true amplitudes differ from the balanced ones because the loudest "
            "events decide them"
        )
        if step.is_estimated and step.method.target is Target.RANDOM_NOISE:
            note += ", and count as signal if they are coherent"
        yield f"{note}."
    if _unexplained(step, plain) > _UNEXPLAINED_PCT:
        yield (
            "At true amplitudes more energy was removed than the SNR accounts for: it lies in loud "
            "noise that the estimate does not describe, or in gathers that were not tried."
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
        yield "Over 100% of the signal is preserved where a filter makes events stronger."
    harmless = (
        kept is not None and kept >= HARMFUL_PCT and not (snr_fall(balanced) or smeared(plain))
    )
    if harmless and (plain["leakage"] or 0) > _LEAKY:
        yield (
            "Leakage is high although the signal is kept: noise that is only turned down, and "
            "not removed, resembles what is left of it."
        )
