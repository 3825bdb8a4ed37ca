"""A row of figures for each gather, and the flags on those that were harmed."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from seisproc.arrays import MAD_TO_SIGMA, Array
from seisproc.qc.index import GatherIndex
from seisproc.qc.screening import Screening, treatment_attributes
from seisproc.qc.tally import Tally, energies

COLUMNS = (
    "gather", "key", "name", "first_trace", "last_trace", "traces", "energy_removed_pct",
    "balanced_energy_removed_pct", "coherent_energy_removed_pct", "energy_added_pct", "leakage",
    "first_arrivals_preserved_pct", "signal_preserved_pct", "flag",
)  # fmt: skip
Row = dict[str, Any]

# Empirical. On the field records no sound result of the default filters reaches them.
_COHERENT = 0.25  # of a gather's balanced energy, removed in coherent events
SMEARED = 0.15  # of that energy, added
_MORE_LOSS_DB = 3.0  # than the median gather
_MORE_LOSS_SPREADS = 5.0  # the same, in standard deviations; both must be exceeded
_WEAKER_DB = 1.5  # than the median output. A gather that was only noisy ends as strong as the rest
_FEWEST_GATHERS = 4  # for one to stand out
_UNTESTED_MARGIN = 0.05  # a figure that is borrowed must be plainly under the limit


class GatherTable(GatherIndex):
    """The tiles of a tally, summed by gather. Its columns are arrays, with NaN for unknown.

    Parameters
    ----------
    tally : The step's rows.
    preserved : (tiles,): the share of the signal that each kept.
    measured : (tiles,), true where that was measured on the tile, and not borrowed from others.
    limit : The share under which a gather is flagged.
    coherent_noise : Whether the filter is meant to remove coherent events.
    """

    def __init__(
        self, tally: Tally, preserved: Array, measured: Array, limit: float, coherent_noise: bool
    ) -> None:
        tiles = tally.rows()
        super().__init__(tiles, tally.key_name)
        live = tiles["samples"]
        self.removed = np.nan_to_num(self.mean(tiles["removed"], energies(tiles)))
        self.balanced_removed = self.mean(tiles["balanced_removed"], live)
        self.coherent_removed = self.mean(tiles["coherent_removed"], live)
        self.added = self.mean(tiles["added"], live)
        windows = tiles["windows"]
        self.leakage = self.mean(tiles["similarity"] / np.maximum(windows, 1), windows)
        self.arrivals_kept = self.mean(tiles["arrivals_kept"], tiles["arrivals"])
        self.preserved = self.mean(preserved, live)
        self.measured = np.logical_or.reduceat(measured, self.starts)
        self.loss_db = -10 * np.log10(self.mean(tiles["balanced_output"], live) + 1e-12)
        self._usual_loss_db, self._stands_out = _outliers(
            self.loss_db, self.mean(tiles["level_db"], live) - self.loss_db
        )
        self._harmed = self.preserved < limit - _UNTESTED_MARGIN * ~self.measured
        self._harmed &= self.removed > 0
        self._coherent = (self.coherent_removed > _COHERENT) & (not coherent_noise)
        self.flagged = self._harmed | self._coherent | self._stands_out | (self.added > SMEARED)
        treatment = treatment_attributes(self.arrivals_kept, self.preserved, self.balanced_removed)
        by_loss = 10 ** (-np.nan_to_num(self.loss_db) / 20)
        kept = np.where(np.isnan(self.preserved), by_loss, self.preserved)
        self.screening = Screening(self, tally.stacked, self.flagged, self.flag, treatment, kept)

    def worst_first(self) -> Array:
        """Order the flagged gathers first, and each kind as `qc.ranking` does."""
        return np.lexsort([self.screening.kept, -self.screening.scores, ~self.flagged])

    def flag(self, index: int) -> str:
        """Say why the gather is flagged, or return "" if it is not."""
        reasons = []
        if self._harmed[index]:
            share = f"{max(100 * self.preserved[index], 0):.0f}%"
            if self.measured[index]:
                reasons.append(f"kept {share} of the signal")
            else:
                reasons.append(f"kept about {share} of the signal (inferred from similar gathers)")
        if self._coherent[index]:
            reasons.append(
                f"lost {self.coherent_removed[index]:.0%} of its energy in coherent events"
            )
        if self._stands_out[index]:
            loss = self.loss_db[index]
            usual = self._usual_loss_db
            reasons.append(f"lost {loss:.1f} dB (usual: {usual:.1f} dB)")
        if self.added[index] > SMEARED:
            reasons.append(f"had {100 * self.added[index]:.0f}% added to its energy")
        return "; ".join(reasons)

    def rows(self, indices: Iterable[int] | None = None) -> Iterator[Row]:
        """Yield rows with the keys of COLUMNS, and None for what is unknown or only borrowed."""
        shares = self.removed, self.balanced_removed, self.coherent_removed, self.added
        for at in range(len(self)) if indices is None else indices:
            values = [
                *self.identity(at).values(),
                *(int(column[at]) for column in (self.first, self.last, self.traces)),
                *(_rounded(100 * share[at], 2) for share in shares),
                _rounded(self.leakage[at], 3),
                _rounded(100 * self.arrivals_kept[at], 1),
                _rounded(100 * self.preserved[at], 1) if self.measured[at] else None,
                self.flag(at),
            ]
            yield dict(zip(COLUMNS, values, strict=True))


def _rounded(value: float, digits: int) -> float | None:
    return round(float(value), digits) if np.isfinite(value) else None


def _outliers(loss_db: Array, output_db: Array) -> tuple[float, Array]:
    """Return the median loss, and the gathers that lost far more and ended weaker."""
    alive = np.isfinite(loss_db)
    if alive.sum() < _FEWEST_GATHERS:
        return 0.0, np.zeros(len(alive), bool)
    usual = float(np.median(loss_db[alive]))
    spread = MAD_TO_SIGMA * np.median(np.abs(loss_db[alive] - usual))
    far_more = loss_db - usual > max(_MORE_LOSS_DB, _MORE_LOSS_SPREADS * spread)
    return usual, far_more & (output_db < np.median(output_db[alive]) - _WEAKER_DB)
