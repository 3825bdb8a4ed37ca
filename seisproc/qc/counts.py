"""How many of a file's traces are awkward or faulty, and what a user should be told of that."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from seisproc.estimators.wild import WILD_RATIO
from seisproc.wording import counted

_BIASED_SHARE = 0.1  # of the live traces; every survey has a few bad channels


@dataclass(frozen=True)
class Counts:
    """Traces and samples of each kind. The names are the report's keys."""

    traces: int = 0
    dead_traces: int = 0
    auxiliary_traces: int = 0
    missing_samples: int = 0
    biased_traces: int = 0
    clipped_traces: int = 0
    wild_samples: int = 0

    def __add__(self, other: Self) -> Self:
        return type(self)(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def changes(self) -> Iterator[str]:
        """Yield the warnings about values that were set aside, which a caller cannot foresee."""
        if self.wild_samples:
            yield (
                f"The data hold {counted(self.wild_samples, 'wild sample')}, over "
                f"{WILD_RATIO:,.0f} times the size of the rest. Such a sample counts as missing, "
                "and is written as 0."
            )

    def warnings(self, low_cut: bool = False) -> Iterator[str]:
        """`low_cut` says that a step removes the lowest frequencies, and any bias with them."""
        live = self.traces - self.dead_traces - self.auxiliary_traces
        if self.missing_samples:
            yield f"{self.missing_samples} samples are NaN or infinite, and count as missing."
        yield from self.changes()
        if not live:
            yield "The file has no live trace."
        if self.biased_traces > _BIASED_SHARE * live and not low_cut:
            yield (
                f"There is a DC bias on {counted(self.biased_traces, 'trace')} of {live}, unless "
                "this is an envelope. A denoiser may leave it in; bandpass removes it."
            )
        if self.clipped_traces:
            yield (
                f"Samples are clipped on {counted(self.clipped_traces, 'trace')} of {live}, so "
                "amplitudes and spectra are wrong at the strongest arrivals."
            )
