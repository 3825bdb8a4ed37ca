"""What an injection test found."""

from dataclasses import dataclass, field
from enum import Enum

from seisproc.qc.scores import Scores


class NullReason(Enum):
    """Why the test gives no SNR, in the report's words."""

    FEW = "The gathers tested have too few live traces or samples to tell signal from noise"
    UNRELATED = "Neighbouring traces are too unlike to tell signal from noise"
    SLOW_WAVES = "No SNR can be estimated for a filter of ground roll"
    OTHER_TOOL = "The output SNR cannot be estimated without running another tool again"
    STEEP_WAVES = (
        "The tool removed steep coherent waves, such as ground roll. What it did to the "
        "reflections under them can be measured only by running it"
    )
    STATICS = "Large statics make signal pass for noise, so no SNR is given"
    LOUD = "No SNR is given where a few strong samples, of signal or of noise, would decide it"
    UNSTABLE = "The filter gave no stable result in its injection test"


@dataclass(frozen=True)
class InjectionResult:
    """The figures of one tile.

    Each sum of `scores` is a share: of the input's energy, or for zones of the signal's.
    """

    traces: int  # that were tested
    scores: Scores = field(default_factory=Scores)
    loud_preserved: float | None = None  # at true amplitudes, for when `scores.plain` is empty
    null_reason: NullReason | None = None
    large_statics: bool = False
