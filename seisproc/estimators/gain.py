"""Smooth gain: the local power of a gather by trace and time, and the gains that follow from it.

Model: a trace is a stationary series times a slowly varying amplitude, most of which it shares with
its neighbours. `LocalPower` is the one measurement of that amplitude, the windowed mean square that
automatic gain control uses (Yilmaz, 2001, Seismic Data Analysis, section 1.4). Each function below
smooths its logarithm as its users need, with medians, so that a burst or bad trace does not count.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.first_breaks import pick_first_breaks
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import fill_gaps, quantile_where
from seisproc.transforms.stft import STFT, even_fast_length

_LEAST_LIVE = 0.2  # of a frame, for its power to count as measured; chosen
_NEGLIGIBLE_LIVE = 2e-3  # of a frame; with less, its power fades to zero

# Of `envelope`. Set by trial on the synthetic models.
_FASTEST_CHANGE = 4.0  # in power, from one frame to the next
_MEDIAN_TRACES = 7
_SMOOTHING_TRACES = 1.5  # σ, after the median
_OUTLIER = 4.0  # times its neighbours' power, beyond which a trace is held back

# Of `trace_levels`. Set in the same way.
_LEVEL_PERIODS = 8  # in a frame
_LEVEL_SAMPLES = 64  # at least
_LEVEL_SMOOTHING = 1.5  # σ, in frames
_REFLECTIVITY_SWING = np.log(4.0)  # of log power, that reflectivity alone may give a trace
_UNEVEN_TRACES = 0.6  # the scatter of log power between traces that is worth correcting
_QUIET_START = 0.01  # of a trace's greatest power; more before its first break may be signal

# Of `decay_decibels`. Chosen.
_DECAY_PERIODS = 4  # in a frame
_DECAY_PARTS = 5  # of the record

# Of `display_gain`. Set by eye.
_DISPLAY_FRAMES = 16  # window lengths in a trace
_DISPLAY_SAMPLES = 16  # at least, in a window
_VISIBLE_RANGE = 3.5  # of log power (15 dB), which a grey scale shows with no gain
_DISPLAY_HEADROOM = np.log(8)  # of log power over the smooth gain; a louder trace gets its own
_OWN_SMOOTHING = 0.7  # σ, in frames, of that own gain
_BEFORE_TAPER = 0.75  # of a trace; the rest may be tapered
_NOISE_FREE_FALL = np.log(1e6)  # of the power within two frames (60 dB); chosen, not fitted
_EVENT_FRAMES = 5  # those two frames on each side, and its own


class LocalPower:
    """The mean square of the live samples in each frame of each trace.

    Parameters
    ----------
    data : (traces, samples), zero where it is not live.
    live : (traces, samples), true for the samples that count.
    frames : The windows along each trace.

    Attributes
    ----------
    power : (traces, frames)
    measured : (traces, frames), true where enough of the frame is live.
    """

    def __init__(self, data: Array, live: Array, frames: STFT) -> None:
        share = frames.mean(live)
        self.power = frames.mean(data**2) / np.maximum(share, _NEGLIGIBLE_LIVE)
        self.measured = share > _LEAST_LIVE


def envelope(
    data: Array, live: Array, frames: STFT, grid: tuple[int, ...] | None = None
) -> tuple[Array, Array]:
    """Estimate the smooth power that neighbouring traces share, and each trace's excess over it.

    Parameters
    ----------
    data : (traces, samples), zero where it is not live.
    live : (traces, samples), true for the samples that count.
    frames : The windows along each trace.
    grid : (inlines, crosslines), if the traces fill that grid row by row.

    Returns
    -------
    shared : (traces, frames), a power.
    excess : (traces, frames), a factor on it, which is 1 on all but outstandingly loud traces.
    """
    local = LocalPower(data, live, frames)
    own = fill_gaps(local.power, local.measured)
    own = np.log(own + 1e-12 * own.mean() + 1e-30)
    slope = np.log(_FASTEST_CHANGE, dtype=np.float32) * np.arange(frames.count, dtype=np.float32)
    falling = np.maximum.accumulate(own + slope, axis=1) - slope
    rising = np.maximum.accumulate((own - slope)[:, ::-1], axis=1)[:, ::-1] + slope
    own = kernels.three_point_sum(np.maximum(falling, rising), 1) / 3
    shared = own.reshape(*(grid or (len(own),)), -1)
    for axis in range(shared.ndim - 1):
        medians = kernels.median_filter(shared.swapaxes(0, axis), _MEDIAN_TRACES)
        shared = kernels.gaussian_filter1d(medians, _SMOOTHING_TRACES, 0).swapaxes(0, axis)
    shared = shared.reshape(own.shape)
    return np.exp(shared), np.maximum(np.exp(own - shared) / _OUTLIER, 1)


def trace_levels(data: Array, live: Array, period: float) -> tuple[Array, Array]:
    """Estimate each trace's slow departure from the median trace's amplitude.

    Departures that the reflectivity alone could give are left out.

    Parameters
    ----------
    data : (traces, samples), zero where it is not live.
    live : (traces, samples), true for the samples that count.
    period : The dominant period, in samples.

    Returns
    -------
    levels : (traces, samples), a factor on the amplitude.
    arrived : (traces, samples), false up to half a frame before the first break, if that is quiet.
    """
    samples = data.shape[1]
    size = min(max(_LEVEL_PERIODS * period, _LEVEL_SAMPLES), samples)
    frames = STFT(samples, even_fast_length(size))
    local = LocalPower(data, live, frames)
    starts = pick_first_breaks(data, period).times[:, None] - frames.hop
    power = local.power * local.measured
    earlier = power.max(axis=1, where=frames.centres < starts, initial=0)
    starts[earlier > _QUIET_START * power.max(axis=1)] = -np.inf
    known = (frames.centres >= starts) & local.measured
    logs = fill_gaps(np.log(local.power + 1e-10 * local.power.mean() + 1e-30), known)
    departure = fill_gaps(np.where(known, logs - quantile_where(logs, known, 0.5), 0), known)
    steady = np.median(departure, axis=1, keepdims=True)
    slow = gaussian_filter1d(departure - steady, _LEVEL_SMOOTHING, axis=1, mode="nearest")
    slow -= np.clip(slow, -_REFLECTIVITY_SWING, _REFLECTIVITY_SWING)
    if np.ptp(steady) > 2 * _REFLECTIVITY_SWING or np.std(steady) > _UNEVEN_TRACES:
        slow += steady
    return np.exp(frames.spread(slow) / 2), np.arange(samples) >= starts


def decay_decibels(data: Array, live: Array, period: float) -> float:
    """Measure how far the level falls, from the record's loudest fifth to the quietest after it.

    Each level is a median, so that a few events in steady noise show no decay.

    Parameters
    ----------
    data : (traces, samples), zero where it is not live.
    live : (traces, samples), true for the samples that count.
    period : The dominant period, in samples.

    Returns
    -------
    The fall, in dB.
    """
    frames = STFT(data.shape[1], even_fast_length(min(_DECAY_PERIODS * period, data.shape[1])))
    local = LocalPower(data, live, frames)
    powers = np.array_split(local.power, _DECAY_PARTS, axis=1)
    measured = np.array_split(local.measured, _DECAY_PARTS, axis=1)
    medians = [
        float(kernels.median(part[known]))
        for part, known in zip(powers, measured, strict=True)
        if known.any()
    ]
    if not medians:
        return 0.0
    levels = np.maximum(medians, 1e-12 * local.power.max() + 1e-30)
    return 10 * float(np.log10((np.maximum.accumulate(levels) / levels).max()))


def display_gain(data: Array, live: Array, kind: str = "auto") -> Array | None:
    """Choose a gain that lets the whole gather be seen.

    Parameters
    ----------
    data : (traces, samples), zero where it is not live.
    live : (traces, samples), true for the samples that count.
    kind : "auto" is a curve in time times a factor for each trace, and so keeps the look of the
        noise. "always" is the same, even where the data need none. "agc" evens each trace by
        itself, and "none" gives no gain.

    Returns
    -------
    (traces, samples), a factor on the data; or None if they need none.
    """
    if kind == "none" or not data[live].any():
        return None
    size = max(data.shape[1] / _DISPLAY_FRAMES, _DISPLAY_SAMPLES)
    frames = STFT(data.shape[1], even_fast_length(size))
    peak = np.abs(data).max()
    local = LocalPower(data / peak, live, frames)
    logs = _bridged_between_events(np.log(local.power + 1e-24), local)
    if kind != "agc":
        # The greatest later power is taken, so that the quiet before the first breaks stays quiet.
        backwards = gaussian_filter1d(logs, 1, axis=1)[:, ::-1]
        falling = np.maximum.accumulate(backwards, axis=1)[:, ::-1]
        in_time = np.median(falling, axis=0)
        by_trace = np.median(falling - in_time, axis=1, keepdims=True)
        before_the_taper = in_time[: max(int(_BEFORE_TAPER * len(in_time)), 1)]
        if kind == "auto" and max(np.ptp(before_the_taper), np.ptp(by_trace)) < _VISIBLE_RANGE:
            return None
        own = gaussian_filter1d(logs, _OWN_SMOOTHING, axis=1) - _DISPLAY_HEADROOM
        logs = np.maximum(in_time + by_trace, own)
    return frames.spread(np.exp(-logs / 2)) / np.float64(peak)


def _bridged_between_events(logs: Array, local: LocalPower) -> Array:
    """Fill in the log power where it is unknown, and in a noise-free gather between the events.

    There the power plunges on both sides of each wavelet, and a gain that followed it would
    blow up the wavelet's tails. Recorded noise never lets it fall so fast.
    """
    known = local.measured & (local.power > 0)
    nearby = maximum_filter1d(np.where(known, logs, -np.inf), _EVENT_FRAMES, axis=1)
    after_an_event = np.maximum.accumulate(np.where(known, logs, -np.inf), axis=1) >= nearby
    plunges = after_an_event & (logs < nearby - _NOISE_FREE_FALL) & known
    if plunges.any(axis=1).sum() <= known.any(axis=1).sum() / 2:
        return fill_gaps(logs, known)
    strongest = np.where(known, logs, -np.inf).max(axis=1, keepdims=True)
    events = known & (logs >= nearby) & (logs > strongest - _NOISE_FREE_FALL)
    frames = np.arange(logs.shape[1])
    bridged = logs.copy()
    for row in np.flatnonzero(events.any(axis=1)):
        bridged[row] = np.interp(frames, frames[events[row]], logs[row, events[row]])
    return fill_gaps(bridged, np.broadcast_to(events.any(axis=1, keepdims=True), logs.shape))


def running_rms(data: Array, length: int) -> Array:
    """Compute what the textbook AGC divides by: the RMS in a sliding window on each trace.

    Parameters
    ----------
    data : (traces, samples), with an RMS near 1.
    length : The window's length, in samples.
    """
    mean_square = np.abs(uniform_filter1d(data.astype(float) ** 2, length, axis=1))
    return np.sqrt(mean_square + 1e-10).astype(np.float32)
