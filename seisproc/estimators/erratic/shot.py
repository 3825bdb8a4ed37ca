"""The power that a shot's own waves explain, though few traces have it at any one time.

First arrivals, ground roll and the air wave cross the spread steeply, and are loudest beside the
source. Across the traces they look as narrow as a burst. But they come from the source, and erratic
noise does not.
"""

from dataclasses import dataclass

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.erratic import constants
from seisproc.estimators.erratic.openings import dilation, erosion, falling_from
from seisproc.estimators.first_breaks import Arrivals
from seisproc.transforms import kernels
from seisproc.transforms.stft import STFT


@dataclass(frozen=True)
class ShotWaves:
    """Where a shot's waves start.

    Attributes
    ----------
    arrivals : (traces, samples), true on the first few periods of each first arrival.
    is_clear : (traces,), true where that arrival is far louder than what precedes it.
    source : The trace nearest to the source, or None if that is not known.
    onset : The sample at which the first arrival peaks there, or 0 if it was not found.
    """

    arrivals: Array
    is_clear: Array
    source: int | None
    onset: int

    def explain(
        self, logs: Array, explained: Array, frames: STFT, run: int, is_signal: Array
    ) -> None:
        """Raise `explained` to the power that these waves account for.

        Parameters
        ----------
        logs : (traces, bands, frames): the log of the power, or `constants.UNKNOWN` with no data.
        explained : The same shape: the log of the power that other signal would explain.
        frames : The windows in time.
        run : The number of traces with which a first arrival is compared.
        is_signal : (bands,), false for those below the signal's band.
        """
        if self.source is not None:
            onset = self.onset // frames.hop
            _explain_near_traces(logs, explained, self.source, onset)
            _explain_rays(logs, explained, self.source, onset)
        self._explain_arrivals(logs, explained, frames, run, is_signal)

    def wave_trains(self, logs: Array, frames: STFT) -> Array:
        """Return the log power that sets in behind the first arrivals on several traces, and lasts.

        Scattered ground roll does that. Swell comes and goes sooner, or else it is there all along.

        Parameters
        ----------
        logs, frames : As for `explain`, in the long frames of swell.
        """
        run, gaps = constants.TRAIN_TRACES
        length = constants.TRAIN_FRAMES
        is_ahead = frames.centres < self.arrivals.argmax(axis=1)[:, None, None]
        shared = erosion(logs, run, gaps)
        behind = erosion(np.where(is_ahead, np.float32(constants.UNKNOWN), logs), run, gaps)
        quietest = np.minimum.accumulate(behind, axis=2)
        lasting = kernels.running(np.minimum, shared, 0, length - 1, 2, -np.inf)
        lasting[lasting <= quietest + np.log(constants.TRAIN_RISE)] = -np.inf
        lasting = kernels.running(np.maximum, lasting, length - 1, 0, 2, -np.inf)
        return np.asarray(dilation(lasting, run + gaps) + np.log(constants.TRAIN_MARGIN))

    def _explain_arrivals(
        self, logs: Array, explained: Array, frames: STFT, run: int, is_signal: Array
    ) -> None:
        """Allow each first arrival the peak power of its neighbours', whatever their time.

        Its spectrum can change from one receiver to the next, and beside the source so can its
        level. So a clear one may have any power in the signal's band, and one at the source in all.
        """
        arriving = frames.cover(self.arrivals, 1) > constants.ARRIVAL_COVER
        traces, times = np.nonzero(arriving & (logs[:, 0] < constants.UNKNOWN))
        if not traces.size:
            return
        rows, starts, row_of = np.unique(traces, return_index=True, return_inverse=True)
        peaks = np.maximum.reduceat(logs[traces, :, times], starts)
        expected = kernels.median_filter(peaks, run | 1)
        is_safe = self.is_clear[rows, None] & is_signal
        if self.source is not None:
            distances = np.abs(rows - self.source)
            np.maximum(expected, falling_from(peaks, int(distances.argmin())), out=expected)
            is_safe[distances <= constants.SOURCE_REACH] = True
        np.maximum(expected, peaks, out=expected, where=is_safe)
        expected = expected[row_of] + np.log(constants.ARRIVAL_MARGIN)
        explained[traces, :, times] = np.maximum(explained[traces, :, times], expected)


def find_shot_waves(
    data: Array, arrivals: Arrivals, period: float, offsets: Array | None
) -> ShotWaves | None:
    """Find a gather's source or its steep first arrivals; or None, as on a stack.

    Parameters
    ----------
    data : (traces, samples), zero where muted.
    arrivals : Their first arrivals.
    period : The signal's dominant period, in samples.
    offsets : (traces,), if they are known. They place a source that lies beside a receiver.
    """
    source = arrivals.apex
    if offsets is not None and np.abs(offsets).min() < constants.SOURCE_REACH * _spacing(offsets):
        source = int(np.abs(offsets).argmin())
    if source is None and not _is_steep(arrivals.zone, period):
        return None
    onset = 0 if source is None else (np.abs(data[source]) * arrivals.zone[source]).argmax()
    return ShotWaves(arrivals.zone, _is_clear(data, arrivals.zone, period), source, int(onset))


def _is_clear(data: Array, zone: Array, period: float) -> Array:
    """Compare the power at the start of each trace's zone with that just before it.

    Both are upper quartiles, so that a spike is no arrival.
    """
    starts = zone.argmax(axis=1)
    reach = int(constants.CLEAR_PERIODS * period)
    times = starts[:, None] + np.arange(-reach, reach)
    # Before the first sample, the trace is mirrored.
    around = np.take_along_axis(data, np.abs(times).clip(max=data.shape[1] - 1), 1)
    before, after = np.quantile(around.reshape(len(data), 2, reach) ** 2, 0.75, axis=2).T
    return np.asarray((before > 0) & (after > constants.CLEAR_RISE * before))


def _spacing(offsets: Array) -> float:
    return float(np.median(np.abs(np.diff(offsets))))


def _is_steep(zone: Array, period: float) -> bool:
    """Tell whether the first arrival comes at different times on neighbouring traces.

    A gentle one with no source is a strong reflection or the sea bed. The neighbours explain that
    like any other event, and to spare it would only leave noise around it.
    """
    ends = zone[zone.any(axis=1), ::-1].argmax(axis=1)
    apart = constants.BURSTS.traces
    moveouts = np.abs(ends[apart:] - ends[:-apart])
    return bool(moveouts.size and kernels.median(moveouts) >= constants.STEEP_PERIODS * period)


def _explain_near_traces(logs: Array, explained: Array, source: int, onset: int) -> None:
    """Allow a peak at the source that only falls with offset, and stands out ever less."""
    excess = (logs[source] - explained[source]).clip(0)
    excess[logs[source] >= constants.UNKNOWN] = constants.UNKNOWN
    excess = kernels.running(np.maximum, excess, 1, 1, 1)
    excess[:, onset + 1 :] = np.minimum.accumulate(excess[:, onset + 1 :], axis=1)
    peak = np.minimum(falling_from(logs, source), explained[source] + excess)
    np.maximum(explained, peak, out=explained)


def _explain_rays(logs: Array, explained: Array, source: int, onset: int) -> None:
    """Allow each cell the least power on the straight line to it from the source.

    A wave of constant velocity follows such a line, and only weakens along it.
    """
    passable = np.where(logs < constants.UNKNOWN, logs, -constants.UNKNOWN)
    passable[(logs[:, 0] >= constants.UNKNOWN).all(axis=1)] = constants.UNKNOWN  # dead traces
    outward = np.arange(source + 1, len(logs)), np.arange(source - 1, -1, -1)
    for side in outward:
        rows = side[: constants.LONGEST_RAY]
        if len(rows) > constants.RAY_TRACES and onset < logs.shape[2] - 1:
            least = _least_along_rays(passable[rows, :, onset:])[constants.RAY_TRACES :]
            cells = np.s_[rows[constants.RAY_TRACES :], :, onset:]
            explained[cells] = np.maximum(explained[cells], least)


def _least_along_rays(cone: Array) -> Array:
    """Take the running minimum along radial traces. The source is one trace before the first."""
    traces, bands, count = cone.shape
    distances = np.arange(1, traces + 1)[:, None]
    # One ray ends at each frame of the last trace, and one at the last frame of each other trace.
    slopes = np.concatenate([np.arange(count) / traces, (count - 1) / distances[-2::-1, 0]])
    times = np.minimum(np.rint(slopes * distances), count - 1).astype(int)
    rays = np.rint(np.interp(np.arange(count) / distances, slopes, np.arange(len(slopes))))
    rows = np.arange(traces)[:, None]
    by_time = cone.transpose(0, 2, 1).reshape(-1, bands)
    least = by_time.take(rows * count + times, axis=0)
    for row in range(1, traces):  # far quicker than np.minimum.accumulate on this axis
        np.minimum(least[row], least[row - 1], out=least[row])
    cells = rows * len(slopes) + rays.astype(int)
    return least.reshape(-1, bands).take(cells, axis=0).transpose(0, 2, 1)
