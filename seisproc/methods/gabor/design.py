"""The traces that an estimate is made from, and the windows that it is made for."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.gain import trace_levels
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor.options import GaborOptions
from seisproc.transforms.gabor import GaborWindows
from seisproc.transforms.stft import even_fast_length

FEWEST_SAMPLES = 32
_LONGEST_PERIOD = 128  # samples
_FRAME = 8  # periods in which to measure a notched spectrum
# Of the noise before the first arrivals. Its power is exceeded this many times by what the traces
# then share, and this many at most by its own peaks; they share at most this part of it.
_LOUDER = 1.5
_STEADY = 3.0
_CHANCE = 0.2
_FEWEST_PERIODS = 100  # of it in all the traces, to tell that from chance


@dataclass(frozen=True)
class Design:
    """The traces to estimate from, at even power and on one time axis."""

    data: Array
    scale: Array  # the levels that were divided out of `data`
    live: Array
    usable: Array  # live, after the first breaks and within the design window
    dt: float  # seconds
    start: float  # the true time of the first sample, in samples
    onset: float  # that of the first arrivals, or 0 if they precede the first sample
    period: float
    windows: GaborWindows
    frame_size: int  # of the window in which spectra are measured
    places: Array  # (traces, dimensions): along the line, or in the cube

    @property
    def end(self) -> float:
        return self.start + self.data.shape[1]

    @property
    def frequencies(self) -> Array:
        """Those of an estimate, in cycles per sample."""
        return np.fft.rfftfreq(even_fast_length(np.clip(40 * self.period, 512, 2048)))


def design_of(gather: Gather, options: GaborOptions) -> Design:
    data = gather.data
    live = gather.live
    dt = gather.dt
    start = float(np.median(gather.delays / dt))
    some = gather.select(slice(None, None, max(len(data) // 16, 1)))
    frequency = dominant_frequency(some.data, some.live, dt)
    period = min(1 / frequency, _LONGEST_PERIOD)
    scale, arrived = trace_levels(data, live, period)
    usable = live & arrived
    if options.method != "published":
        usable[:, : _noise_before_arrivals(data / scale, usable, period)] = False
    silence = (
        int(np.percentile(usable.argmax(axis=1)[usable.any(axis=1)], 10)) if usable.any() else 0
    )
    onset = max(start + silence, 0) if silence else 0.0
    if options.design_window:
        times = (start + np.arange(data.shape[1])) * dt
        inside = (times >= options.design_window[0]) & (times <= options.design_window[1])
        if inside.sum() < FEWEST_SAMPLES:
            raise UsageError(
                f"--design-window must hold at least {FEWEST_SAMPLES} samples of the traces, "
                f"which run from {times[0] * 1e3:g} to {times[-1] * 1e3:g} ms."
            )
        usable &= inside
    length = options.window / dt if options.window else min(max(4 * period, 48), data.shape[1] / 2)
    windows = GaborWindows(data.shape[1], round(length))
    longest = max(int(usable.any(axis=0).sum()) / 3, 12)
    frame_size = even_fast_length(min(max(_FRAME * period, 64), longest))
    places = gather.bins if gather.areal else np.arange(len(data))[:, None]
    assert places is not None
    return Design(
        data / scale, scale, live, usable, dt, start, onset, period, windows, frame_size, places
    )


def _noise_before_arrivals(data: Array, usable: Array, period: float) -> int:
    """How many samples hold only steady noise, as in water, before a louder, shared event."""
    pairs = usable[1:] & usable[:-1]
    length = round(2 * period)
    counts = pairs.sum(axis=0)
    products = ((x * pairs).sum(axis=0) for x in (data[1:] ** 2, data[1:] * data[:-1]))
    total, shared = (uniform_filter1d(x / np.maximum(counts, 1), length) for x in products)
    so_far = np.cumsum(total * counts) / np.maximum(np.cumsum(counts), 1)
    arrival = int(np.argmax((shared > _LOUDER * so_far) & (counts > 0)))
    before = slice(max(arrival - length // 2, 0))
    if counts[before].sum() < _FEWEST_PERIODS * period:
        return 0
    level = so_far[before][-1]
    unshared = np.average(shared[before], weights=counts[before]) < _CHANCE * level
    return before.stop * bool(unshared and total[before].max() < _STEADY * level)
