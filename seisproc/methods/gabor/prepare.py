"""Prepares a gather: its traces balanced, the samples to estimate from, and the windows' sizes."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.estimators.first_breaks import pick_first_breaks
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.gain import trace_levels
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.options import GaborOptions
from seisproc.transforms.gabor import GaborWindows
from seisproc.transforms.stft import even_fast_length

_gabor_windows = lru_cache(maxsize=4)(GaborWindows)


@dataclass(frozen=True)
class PreparedGather:
    """Traces at even power and on one time axis. *True time* counts from the shot.

    Attributes
    ----------
    data : (traces, samples)
    scale : (traces, samples), the levels that were divided out of `data`.
    live : (traces, samples), false in mutes.
    usable : (traces, samples), true if live, after the first arrival and in the design window.
    dt : The sample interval, in seconds.
    start : The true time of the first sample, in samples.
    onset : That of the first arrivals, or 0 if they precede the first sample.
    period : The dominant period, in samples.
    windows : The Gabor windows, each of which gets a wavelet.
    positions : (traces, dimensions), in traces along the line, or in lines of a cube.
    """

    data: Array
    scale: Array
    live: Array
    usable: Array
    dt: float
    start: float
    onset: float
    period: float
    windows: GaborWindows
    positions: Array

    @property
    def end(self) -> float:
        """The true time at which the traces end, in samples."""
        return self.start + self.data.shape[1]

    @property
    def frame_size(self) -> int:
        """The length of the frames whose spectra are fitted, in samples."""
        length = int(self.usable.any(axis=0).sum())
        longest = max(length / constants.FEWEST_FRAME_LENGTHS, constants.SHORTEST_FRAME)
        wanted = max(constants.FRAME_PERIODS * self.period, constants.FRAME_SAMPLES)
        return even_fast_length(min(wanted, longest))

    def true_ms(self, times: Array) -> Array:
        """Convert times to true times in ms.

        Parameters
        ----------
        times : In samples from the first.
        """
        return 1e3 * self.dt * (self.start + times)

    @property
    def frequencies(self) -> Array:
        """Those of the wavelets' spectra, in cycles per sample."""
        length = np.clip(constants.SPECTRUM_PERIODS * self.period, *constants.SPECTRUM_SAMPLES)
        return np.fft.rfftfreq(even_fast_length(length))


def dominant_period(gather: Gather) -> float:
    """Measure it, in samples.

    Parameters
    ----------
    gather : The input.
    """
    some = gather.select(slice(None, None, max(len(gather.data) // constants.PERIOD_TRACES, 1)))
    return min(1 / dominant_frequency(some.data, some.live, gather.dt), constants.LONGEST_PERIOD)


def window_length(gather: Gather, options: GaborOptions, period: float) -> float:
    """Choose the Gabor window's length, in samples.

    Parameters
    ----------
    gather : The input.
    options : These may give it.
    period : The dominant period, in samples.
    """
    if options.window:
        return options.window / gather.dt
    wanted = max(constants.WINDOW_PERIODS * period, constants.WINDOW_SAMPLES)
    return min(wanted, gather.data.shape[1] / 2)


def unbalanced(gather: Gather, period: float, window: float) -> PreparedGather:
    """Lay out the windows, and measure nothing. That is all that a fixed operator needs.

    Parameters
    ----------
    gather : The input.
    period, window : The dominant period and the Gabor window's length, in samples.
    """
    traces, samples = gather.data.shape
    positions = gather.bins if gather.areal else np.arange(traces)[:, None]
    assert positions is not None
    return PreparedGather(
        data=gather.data,
        scale=np.ones((1, 1), np.float32),
        live=gather.live,
        usable=gather.live,
        dt=gather.dt,
        start=float(np.median(gather.delays / gather.dt)),
        onset=0.0,
        period=period,
        windows=_gabor_windows(samples, round(window)),
        positions=positions,
    )


def balanced(gather: PreparedGather) -> PreparedGather:
    """Divide out each trace's departure from the others' level, and find the first arrivals.

    Parameters
    ----------
    gather : From `unbalanced`.
    """
    scale, arrived = trace_levels(gather.data, gather.live, gather.period)
    return replace(gather, data=gather.data / scale, scale=scale, usable=gather.live & arrived)


def prepare(gather: Gather, options: GaborOptions, period: float | None = None) -> PreparedGather:
    """Balance the traces, and choose the samples and windows for the estimate.

    Parameters
    ----------
    gather : The input.
    options : Of these, the method, the window and the design window count.
    period : The dominant period in samples, if it is not to be the gather's own.
    """
    period = period or dominant_period(gather)
    found = balanced(unbalanced(gather, period, window_length(gather, options, period)))
    usable = found.usable
    if options.method != "published":
        usable[:, : _noise_before_arrivals(found.data, usable, period)] = False
    onset = _onset(usable, found.start)
    if options.design_window:
        usable &= _within(options.design_window, found.true_ms(np.arange(usable.shape[1])) / 1e3)
    return replace(found, usable=usable, onset=onset)


def _onset(usable: Array, start: float) -> float:
    """Return the true time of the earliest first arrivals, or 0 if the traces start after them."""
    firsts = usable.argmax(axis=1)[usable.any(axis=1)]
    first = int(np.percentile(firsts, constants.ONSET_PERCENTILE)) if firsts.size else 0
    return max(start + first, 0) if first else 0.0


def _within(design_window: tuple[float, float], times: Array) -> Array:
    inside = (times >= design_window[0]) & (times <= design_window[1])
    if inside.sum() < constants.FEWEST_SAMPLES:
        raise UsageError(
            f"--design-window must hold at least {constants.FEWEST_SAMPLES} samples of the traces, "
            f"which run from {times[0] * 1e3:g} to {times[-1] * 1e3:g} ms."
        )
    return inside


def _noise_before_arrivals(data: Array, usable: Array, period: float) -> int:
    """Count the first samples that hold only steady, incoherent noise, as in water.

    Such noise can be too loud for a pick on each trace. So the arrival is picked on the power that
    neighbouring traces share, which is far less noisy.
    """
    pairs = usable[1:] & usable[:-1]
    counts = pairs.sum(axis=0)
    if not counts.any():
        return 0
    length = round(constants.ARRIVAL_PERIODS * period)
    total, shared = (
        (data[1:] * other * pairs).sum(axis=0) / np.maximum(counts, 1)
        for other in (data[1:], data[:-1])
    )
    picked = pick_first_breaks(np.sqrt(np.abs(shared))[None], period).times[0]
    arrival = min(int(picked), len(shared) - 1)
    end = max(arrival - length // 2, 0)
    if counts[:end].sum() < constants.FEWEST_NOISE_PERIODS * period:
        return 0
    level = np.average(total[:end], weights=counts[:end])
    incoherent = np.average(shared[:end], weights=counts[:end]) < constants.NOISE_COHERENCE * level
    steady = uniform_filter1d(total[:end], length).max() < constants.STEADY_NOISE_PEAK * level
    arrives = shared[arrival : arrival + length].mean() > constants.ARRIVAL_RISE * level
    return end if incoherent and steady and arrives else 0
