"""Smooth gain: the local power of a gather by trace and time, and the gains that follow from it.

`LocalPower` is the one measurement. Each function below smooths it as its users need. The
constants are empirical: they were set by trial on the synthetic models.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import fill_gaps
from seisproc.transforms.stft import STFT, even_fast_length

_LEAST_COVER = 0.1  # a fifth of a frame must be live, since a whole one has a cover of ½
_FASTEST_FALL = 4.0  # of the envelope's power from one frame to the next
_OUTLIER = 4.0  # times its neighbours' power, beyond which a trace is held back
_MEDIAN_TRACES = 7
_SMOOTHING_TRACES = 1.5  # the envelope's running median, and σ after it
_ARRIVAL = 0.01  # of a trace's greatest power (-20 dB), at which its signal has arrived
_REFLECTIVITY_SWING = np.log(4.0)  # in power, that reflectivity alone may give a trace
_UNEVEN_TRACES = 0.6  # the scatter of log power between traces that is worth correcting
_VISIBLE_RANGE = 3.5  # of log power (15 dB), which a grey scale shows with no gain
_DISPLAY_HEADROOM = np.log(8)  # over the smooth gain, beyond which a trace gets its own


class LocalPower:
    """The mean square of the live samples in each frame of each trace."""

    def __init__(self, data: Array, live: Array, frames: STFT) -> None:
        cover = frames.cover(live, 1)
        self.power = frames.cover(data**2, 1) / np.maximum(cover, 1e-3)
        self.measured = cover > _LEAST_COVER


def envelope(data: Array, live: Array, frames: STFT) -> tuple[Array, Array]:
    """(the smooth power that neighbours share, how far each trace exceeds it) by trace and frame.

    The second is 1 for all but outstandingly loud traces.
    """
    local = LocalPower(data, live, frames)
    own = fill_gaps(local.power, local.measured)
    own = np.log(own + 1e-12 * own.mean() + 1e-30)
    ramp = np.log(_FASTEST_FALL, dtype=np.float32) * np.arange(frames.count, dtype=np.float32)
    falling = np.maximum.accumulate(own + ramp, axis=1) - ramp
    rising = np.maximum.accumulate((own - ramp)[:, ::-1], axis=1)[:, ::-1] + ramp
    own = kernels.three_point_sum(np.maximum(falling, rising), 1) / 3
    shared = kernels.gaussian_filter1d(
        kernels.median_filter(own, _MEDIAN_TRACES), _SMOOTHING_TRACES, 0
    )
    return np.exp(shared), np.maximum(np.exp(own - shared) / _OUTLIER, 1)


def trace_levels(data: Array, live: Array, period: float) -> tuple[Array, Array]:
    """(each trace's slow departure from the gather's amplitude, where its signal has arrived)."""
    frames = STFT(data.shape[1], even_fast_length(min(max(8 * period, 64), data.shape[1])))
    local = LocalPower(data, live, frames)
    greatest = np.maximum.accumulate(local.power * local.measured, axis=1)
    arrived = greatest > _ARRIVAL * greatest[:, -1:]
    known = arrived & local.measured
    logs = fill_gaps(np.log(local.power + 1e-10 * local.power.mean() + 1e-30), known)
    ordered = np.sort(np.where(known, logs, np.inf), axis=0)
    typical = ordered[np.maximum(known.sum(axis=0) - 1, 0) // 2, np.arange(frames.count)]
    departure = fill_gaps(np.where(known, logs - typical, 0), known)
    steady = np.median(departure, axis=1, keepdims=True)
    slow = gaussian_filter1d(departure - steady, 1.5, axis=1, mode="nearest")
    slow -= np.clip(slow, -_REFLECTIVITY_SWING, _REFLECTIVITY_SWING)
    steady *= np.ptp(steady) > 2 * _REFLECTIVITY_SWING or np.std(steady) > _UNEVEN_TRACES
    return np.exp(frames.spread(steady + slow) / 2), frames.spread(arrived) > 0.25


def decay_decibels(data: Array, live: Array, period: float) -> float:
    """How far the level falls down the record: from its loudest fifth to the quietest after it.

    Each is a median, so that a few events in steady noise show no decay.
    """
    frames = STFT(data.shape[1], even_fast_length(min(4 * period, data.shape[1])))
    local = LocalPower(data, live, frames)
    parts = zip(*(np.array_split(x, 5, axis=1) for x in (local.power, local.measured)), strict=True)
    levels = np.array(
        [float(kernels.median(part[known])) for part, known in parts if known.any()] or [1.0]
    )
    levels = np.maximum(levels, 1e-12 * local.power.max() + 1e-30)
    return 10 * float(np.log10((np.maximum.accumulate(levels) / levels).max()))


def display_gain(data: Array, live: Array, kind: str = "auto") -> Array | None:
    """A gain that lets the whole gather be seen; None if it needs none.

    `auto` is a curve in time times a factor for each trace, and so keeps the look of the noise.
    """
    if kind == "none" or not data[live].any():
        return None
    frames = STFT(data.shape[1], even_fast_length(max(data.shape[1] / 16, 16)))
    peak = np.abs(data).max()
    local = LocalPower(data / peak, live, frames)
    logs = fill_gaps(np.log(local.power + 1e-24), local.measured & (local.power > 0))
    if kind == "auto":
        # The greatest later power, so that the quiet before the first breaks stays quiet.
        backwards = gaussian_filter1d(logs, 1, axis=1)[:, ::-1]
        falling = np.maximum.accumulate(backwards, axis=1)[:, ::-1]
        in_time = np.median(falling, axis=0)
        by_trace = np.median(falling - in_time, axis=1, keepdims=True)
        before_the_taper = in_time[: max(len(in_time) * 3 // 4, 1)]
        if max(np.ptp(before_the_taper), np.ptp(by_trace)) < _VISIBLE_RANGE:
            return None
        own = gaussian_filter1d(logs, 0.7, axis=1) - _DISPLAY_HEADROOM
        logs = np.maximum(in_time + by_trace, own)
    return frames.spread(np.exp(-logs / 2)) / np.float64(peak)


def running_rms(data: Array, length: int) -> Array:
    """What the textbook AGC divides by: the RMS over `length` samples of each trace alone."""
    mean_square = np.abs(uniform_filter1d(data.astype(float) ** 2, length, axis=1))
    return np.sqrt(mean_square + 1e-10).astype(np.float32)
