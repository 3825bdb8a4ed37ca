"""The shadow attribute: a loss of high frequencies that begins at some depth.

1. The tilt is the slope of the log spectrum, in dB from the bottom of the data's band to its top,
   as in the spectral-ratio method. It is smoothed over a few traces and about a period.
2. The tilt that is normal for that time is taken away, and with it the layering and the
   absorption that the whole file shares.
3. So is any dullness of the same trace just above, which sets aside a column that is dull from the
   surface down. What is left is the loss.

With z the loss over the standard deviation of the tilt down a trace, the attribute is
(z - 2) / (z + 1), or 0. The constants are empirical: they were set on field stacks with absorbing
patches and columns put in.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, uniform_filter1d

from seisproc.arrays import MAD_TO_SIGMA, Array
from seisproc.geometry.gather import Gather
from seisproc.methods.slices.cells import Cells, between
from seisproc.methods.slices.spectrum import Spectrum
from seisproc.transforms.bandpass import Mirrored, Zoom

_BANDS = 5
_TAILS = 0.02  # that give the tilt; the share of the power beyond each end of them
_SILENT = 1e-6  # of a trace's mean power
_NORMAL = 0.7  # the quantile across traces: above the median, since a shadow may cover half
_LEAST_DEVIATION_DB = 1.5  # for data with little noise, whose layering would count as shadow
_FEW_TRACES = 0.75  # of those at the times about it, as at a ragged mute: too few for a normal
_ABOVE = 2, 14  # periods above a place, between which its column's dullness is measured
_DULL_QUANTILE = 0.3
_DULL_WEIGHT = 1.25  # a dull column also varies more, so it counts for more
_CHANCE = 2.0
_HALF = 5.0  # the z at which the attribute leaves 0, and at which it is ½


@dataclass(frozen=True)
class Tilts:
    cells: Cells
    db: Array  # NaN where it cannot be measured
    envelope_db: Array  # of the traces, in the input's units
    support: Array  # the share of a full set of neighbours
    period: float  # in cells

    @classmethod
    def of(cls, gather: Gather, mirrored: Mirrored, spectrum: Spectrum) -> Self:
        cells, (envelope, *bands) = _band_powers(gather, mirrored, spectrum)
        period = max(1 / spectrum.typical / cells.seconds, 1)

        def down(values: Array, periods: float) -> Array:
            return gaussian_filter1d(values.astype(np.float32), periods * period, truncate=3)

        # Each trace and time counts alike, or a bright neighbour would lend its spectrum.
        level = down(envelope, 1)
        floor = _SILENT * envelope.sum(axis=1, keepdims=True)
        live = cells.live & (level > floor / cells.live.sum(axis=1, keepdims=True).clip(1))
        usable = live & (down(live, 1) > 0.9)  # the edge of a mute has every frequency
        gain = usable / (level + 1e-30)
        across = np.linspace(-1, 1, _BANDS)
        tilt = np.zeros_like(envelope)
        for weight, power in zip(2 * across / (across @ across), bands, strict=True):
            tilt += weight * 10 * np.log10(cells.across(down(power * gain, 0.5)) + 1e-9)
        tilt = down(tilt * usable, 0.8) / (down(usable, 0.8) + 1e-9)
        support = cells.across(usable)
        power = cells.across(envelope * usable) / (support + 1e-9)
        envelope_db = 10 * np.log10(power + 1e-30) + np.float32(20 * np.log10(gather.unit))
        support /= cells.across(np.ones((len(usable), 1))).max()
        return cls(cells, np.where(usable, tilt, np.nan), envelope_db, support, period)


@dataclass(frozen=True)
class Shadows:
    """On a tile's cells."""

    cells: Cells
    z: Array
    loss_db: Array
    brightness_db: Array  # the envelope over what is normal for those times
    period: float

    def section(self) -> Array:
        return self.cells.at_samples(attribute(self.z))


def attribute(z: Array) -> Array:
    excess = np.maximum(z - _CHANCE, 0)
    return excess / (excess + _HALF - _CHANCE)


@dataclass(frozen=True)
class Background:
    """What is normal at each true time, over a sample of the file."""

    times: Array
    tilt_db: Array  # NaN where too few traces are live
    envelope_db: Array
    deviation_db: float

    @classmethod
    def of(cls, sample: list[Tilts]) -> Self:
        times, tilts, envelopes = (
            np.concatenate(parts)
            for parts in zip(
                *(
                    [x[np.isfinite(t.db)] for x in (t.cells.times, t.db, t.envelope_db)]
                    for t in sample
                ),
                strict=True,
            )
        )
        if not times.size:
            return cls(np.zeros(1), np.zeros(1), np.zeros(1), _LEAST_DEVIATION_DB)
        seconds = sample[0].cells.seconds
        long = int(12 * sample[0].period) | 1
        filled, which = np.unique(np.rint((times - times.min()) / seconds), return_inverse=True)
        normal = _quantiles_by(which, tilts, _NORMAL)
        # Where a shadow covers most of the traces, the times about it still show what is normal.
        normal = np.maximum(normal, (normal + median_filter(normal, long)) / 2)
        normal += np.median(tilts - normal[which])
        known = times.min() + filled * seconds
        swings = np.concatenate([_swings(t, known, normal) for t in sample])
        deviation = MAD_TO_SIGMA * float(np.median(np.abs(swings)))
        counts = np.bincount(which)
        normal[counts < _FEW_TRACES * maximum_filter1d(counts, long)] = np.nan
        level = median_filter(_quantiles_by(which, envelopes, 0.5), long)
        return cls(known, normal, level, max(deviation, _LEAST_DEVIATION_DB))

    def shadows(self, tilts: Tilts) -> Shadows:
        cells = tilts.cells
        tilt, envelope = (
            np.interp(cells.times, self.times, x) for x in (self.tilt_db, self.envelope_db)
        )
        excess = (tilts.db - tilt).astype(np.float32)
        dullness = _DULL_WEIGHT * np.minimum(_above(excess, tilts.period), 0)
        loss = np.maximum(np.nan_to_num(dullness - excess), 0)
        z = loss * np.sqrt(tilts.support) / self.deviation_db  # fewer neighbours vary more
        return Shadows(cells, z, loss, tilts.envelope_db - envelope, tilts.period)


def _swings(tilts: Tilts, times: Array, normal: Array) -> Array:
    """The excess tilts, less each trace's median."""
    excess = tilts.db - np.interp(tilts.cells.times, times, normal)
    excess = excess[np.isfinite(excess).any(axis=1)]
    excess = excess - np.nanmedian(excess, axis=1, keepdims=True) if excess.size else excess
    return excess[np.isfinite(excess)]


def _band_powers(
    gather: Gather, mirrored: Mirrored, spectrum: Spectrum
) -> tuple[Cells, list[Array]]:
    """The power of the whole band, and then of each part, on cells of about a quarter period."""
    low, high = (hz * gather.dt for hz in spectrum.limits(_TAILS))
    reach = 1.3 * (high - low) / (_BANDS - 1)
    span = mirrored.bins(low - reach, high + reach)
    zoom = Zoom(mirrored, span)
    frequencies = mirrored.frequencies[span]
    stride = max(round(0.25 / (spectrum.typical * gather.dt) / zoom.step), 1)
    cells = Cells(gather, stride * zoom.step)
    distances = [np.abs(frequencies - centre) for centre in np.linspace(low, high, _BANDS)]
    powers = []
    for distance in np.abs(frequencies - frequencies.clip(low, high)), *distances:
        gains = np.cos(np.pi / 2 * np.minimum(distance / reach, 1)) ** 2
        gains *= np.minimum(2 * frequencies / low, 1)  # an offset is no low frequency
        power = np.abs(zoom.signal(span, gains.astype(np.float32))) ** 2
        powers.append(cells.aligned(np.abs(uniform_filter1d(power, stride | 1)[:, ::stride])))
    return cells, powers


def _above(excess: Array, period: float) -> Array:
    """A low quantile of what lies above each cell; NaN where too little does."""
    stride = max(round(period / 2), 1)
    near, far = (max(round(periods * period / stride), 1) for periods in _ABOVE)
    coarse = excess[:, ::stride]
    padded = np.pad(coarse, ((0, 0), (far, 0)), constant_values=np.nan)
    found = np.empty_like(coarse)
    for start in range(0, len(coarse), 256):  # the sorted windows are large
        rows = slice(start, start + 256)
        windows = np.sort(sliding_window_view(padded[rows], far - near, 1)[:, : coarse.shape[1]])
        counts = np.isfinite(windows).sum(axis=2, keepdims=True)
        picked = np.take_along_axis(windows, (_DULL_QUANTILE * (counts - 1)).astype(int), 2)
        found[rows] = np.where(counts >= near, picked, np.nan)[..., 0]
    return between(found, np.arange(excess.shape[1]) / stride)


def _quantiles_by(groups: Array, values: Array, share: float) -> Array:
    counts = np.bincount(groups)
    ranks = np.cumsum(counts) - counts + (share * (counts - 1)).astype(int)
    return values[np.lexsort([values, groups])[ranks]].astype(float)
