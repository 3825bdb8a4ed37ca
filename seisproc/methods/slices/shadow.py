"""The shadow attribute: a loss of high frequencies that begins at some depth.

1. The tilt is the slope of the log spectrum, in dB from the bottom of the data's band to its top,
   as in the spectral-ratio method. It is smoothed over a few traces and about a period.
2. The tilt that is normal for that time is taken away, and with it the layering and the
   absorption that the whole file shares.
3. So is any loss that the same trace shows just above, which sets aside a column that lacks high
   frequencies from the surface down. What is left is the loss.

With z the loss over the standard deviation of the tilt down a trace, the attribute is
(z - 2) / (z + 1), or 0. It is empirical, and this project's own.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, uniform_filter1d

from seisproc.arrays import MAD_TO_SIGMA, Array
from seisproc.geometry.gather import Gather
from seisproc.methods.slices import constants
from seisproc.methods.slices.cells import Cells
from seisproc.methods.slices.spectrum import Spectrum
from seisproc.transforms.bandpass import Mirrored, Zoom
from seisproc.transforms.smoothing import interpolate

_TRACES_AT_ONCE = 256  # the sorted windows are large


@dataclass(frozen=True)
class Tilts:
    """The slope of the local log spectrum, on a tile's cells."""

    cells: Cells
    db: Array  # NaN where it cannot be measured
    envelope_db: Array  # of the traces, in the input's units
    support: Array  # the share of a full set of neighbours
    period: float  # in cells

    @classmethod
    def of(cls, gather: Gather, mirrored: Mirrored, spectrum: Spectrum) -> Self:
        """Measure it.

        Parameters
        ----------
        gather : The traces.
        mirrored : Their spectra.
        spectrum : The file's.
        """
        cells, (envelope, *bands) = _band_powers(gather, mirrored, spectrum)
        period = max(1 / spectrum.median_hz / cells.seconds, 1)

        def smooth_in_time(values: Array, periods: float) -> Array:
            sigma = periods * period
            return gaussian_filter1d(
                values.astype(np.float32), sigma, truncate=constants.TIME_TRUNCATE
            )

        # Each trace and time counts alike, or a bright neighbour would lend its spectrum.
        level = smooth_in_time(envelope, constants.LEVEL_PERIODS)
        floor = constants.SILENT * envelope.sum(axis=1, keepdims=True)
        live = cells.live & (level > floor / cells.live.sum(axis=1, keepdims=True).clip(1))
        # The edge of a mute has every frequency.
        usable = live & (smooth_in_time(live, constants.LEVEL_PERIODS) > constants.LEAST_LIVE)
        gain = usable / (level + 1e-30)
        across = np.linspace(-1, 1, constants.TILT_BANDS)
        tilt = np.zeros_like(envelope)
        for weight, power in zip(2 * across / (across @ across), bands, strict=True):
            smooth = cells.smooth_laterally(
                smooth_in_time(power * gain, constants.BAND_POWER_PERIODS)
            )
            tilt += weight * 10 * np.log10(smooth + 1e-9)
        counted = smooth_in_time(usable, constants.TILT_PERIODS) + 1e-9
        tilt = smooth_in_time(tilt * usable, constants.TILT_PERIODS) / counted
        support = cells.smooth_laterally(usable)
        power = cells.smooth_laterally(envelope * usable) / (support + 1e-9)
        envelope_db = 10 * np.log10(power + 1e-30) + np.float32(20 * np.log10(gather.unit))
        support /= cells.smooth_laterally(np.ones((len(usable), 1))).max()
        return cls(cells, np.where(usable, tilt, np.nan), envelope_db, support, period)


@dataclass(frozen=True)
class Shadows:
    """The loss of high frequencies, on a tile's cells."""

    cells: Cells
    z: Array
    loss_db: Array
    brightness_db: Array  # the envelope over what is normal for those times
    period: float

    def section(self) -> Array:
        """Return the attribute, as (traces, samples)."""
        return self.cells.at_samples(attribute(self.z))


def attribute(z: Array) -> Array:
    """Map a loss to the range from 0 to 1.

    Parameters
    ----------
    z : The loss in standard deviations, of any shape.
    """
    excess = np.maximum(z - constants.CHANCE_Z, 0)
    return excess / (excess + constants.HALF_Z - constants.CHANCE_Z)


@dataclass(frozen=True)
class Background:
    """What is normal at each true time, over a sample of the file."""

    times: Array
    tilt_db: Array  # NaN where too few traces are live
    envelope_db: Array
    deviation_db: float

    @classmethod
    def of(cls, sample: list[Tilts]) -> Self:
        """Measure it.

        Parameters
        ----------
        sample : The tilts of gathers from across the file.
        """
        measured = np.concatenate([np.isfinite(each.db).ravel() for each in sample])
        times = np.concatenate([each.cells.times.ravel() for each in sample])[measured]
        tilts = np.concatenate([each.db.ravel() for each in sample])[measured]
        envelopes = np.concatenate([each.envelope_db.ravel() for each in sample])[measured]
        if not times.size:
            return cls(np.zeros(1), np.zeros(1), np.zeros(1), constants.LEAST_DEVIATION_DB)
        seconds = sample[0].cells.seconds
        long = int(constants.NORMAL_PERIODS * sample[0].period) | 1
        filled, which = np.unique(np.rint((times - times.min()) / seconds), return_inverse=True)
        normal = _quantiles_by(which, tilts, constants.NORMAL_QUANTILE)
        # Where a shadow covers most of the traces, the times about it still show what is normal.
        normal = np.maximum(normal, (normal + median_filter(normal, long)) / 2)
        normal += np.median(tilts - normal[which])
        known = times.min() + filled * seconds
        departures = np.concatenate([_departures(t, known, normal) for t in sample])
        deviation = MAD_TO_SIGMA * float(np.median(np.abs(departures)))
        counts = np.bincount(which)
        normal[counts < constants.FEW_TRACES * maximum_filter1d(counts, long)] = np.nan
        level = median_filter(_quantiles_by(which, envelopes, 0.5), long)
        return cls(known, normal, level, max(deviation, constants.LEAST_DEVIATION_DB))

    def shadows(self, tilts: Tilts) -> Shadows:
        """Compare a tile's tilts with the normal ones.

        Parameters
        ----------
        tilts : Those of the tile.
        """
        cells = tilts.cells
        tilt = np.interp(cells.times, self.times, self.tilt_db)
        envelope = np.interp(cells.times, self.times, self.envelope_db)
        excess = (tilts.db - tilt).astype(np.float32)
        column_loss = constants.COLUMN_WEIGHT * np.minimum(_column_tilt(excess, tilts.period), 0)
        loss = np.maximum(np.nan_to_num(column_loss - excess), 0)
        z = loss * np.sqrt(tilts.support) / self.deviation_db  # fewer neighbours vary more
        return Shadows(cells, z, loss, tilts.envelope_db - envelope, tilts.period)


def _departures(tilts: Tilts, times: Array, normal: Array) -> Array:
    """Return the excess tilts, less each trace's median."""
    excess = tilts.db - np.interp(tilts.cells.times, times, normal)
    excess = excess[np.isfinite(excess).any(axis=1)]
    excess = excess - np.nanmedian(excess, axis=1, keepdims=True) if excess.size else excess
    return excess[np.isfinite(excess)]


def _band_powers(
    gather: Gather, mirrored: Mirrored, spectrum: Spectrum
) -> tuple[Cells, list[Array]]:
    """Return the cells, and on them the power of the whole band and then of each part."""
    low, high = (hz * gather.dt for hz in spectrum.limits(constants.TILT_TAILS))
    reach = constants.TILT_BAND_REACH * (high - low) / (constants.TILT_BANDS - 1)
    span = mirrored.bins(low - reach, high + reach)
    zoom = Zoom(mirrored, span)
    frequencies = mirrored.frequencies[span]
    stride = max(round(constants.CELL_PERIODS / (spectrum.median_hz * gather.dt) / zoom.step), 1)
    cells = Cells(gather, stride * zoom.step)
    distances = [
        np.abs(frequencies - centre) for centre in np.linspace(low, high, constants.TILT_BANDS)
    ]
    powers = []
    for distance in np.abs(frequencies - frequencies.clip(low, high)), *distances:
        gains = np.cos(np.pi / 2 * np.minimum(distance / reach, 1)) ** 2
        gains *= np.minimum(2 * frequencies / low, 1)  # an offset is no low frequency
        power = np.abs(zoom.signal(span, gains.astype(np.float32))) ** 2
        powers.append(cells.aligned(np.abs(uniform_filter1d(power, stride | 1)[:, ::stride])))
    return cells, powers


def _column_tilt(excess: Array, period: float) -> Array:
    """Return a low quantile of what lies above each cell; NaN where too little does."""
    stride = max(round(period / 2), 1)
    near, far = (max(round(periods * period / stride), 1) for periods in constants.COLUMN_PERIODS)
    coarse = excess[:, ::stride]
    padded = np.pad(coarse, ((0, 0), (far, 0)), constant_values=np.nan)
    found = np.empty_like(coarse)
    for start in range(0, len(coarse), _TRACES_AT_ONCE):
        rows = slice(start, start + _TRACES_AT_ONCE)
        windows = np.sort(sliding_window_view(padded[rows], far - near, 1)[:, : coarse.shape[1]])
        counts = np.isfinite(windows).sum(axis=2, keepdims=True)
        picked = np.take_along_axis(
            windows, (constants.COLUMN_QUANTILE * (counts - 1)).astype(int), 2
        )
        found[rows] = np.where(counts >= near, picked, np.nan)[..., 0]
    return interpolate(found, np.arange(excess.shape[1]) / stride, 1)


def _quantiles_by(groups: Array, values: Array, share: float) -> Array:
    counts = np.bincount(groups)
    ranks = np.cumsum(counts) - counts + (share * (counts - 1)).astype(int)
    return values[np.lexsort([values, groups])[ranks]].astype(float)
