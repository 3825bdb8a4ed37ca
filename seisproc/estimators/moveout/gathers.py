"""CMP gathers in the form in which they are scanned and stacked."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import TINY, Array
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.moveout import constants
from seisproc.estimators.moveout.model import FirstArrivals, Moveout
from seisproc.transforms import kernels
from seisproc.transforms.shifts import resampled

_SPECTRUM_TRACES = 128  # that give the dominant frequency
_WHITENING_WIDTH = 0.25  # of the dominant frequency, over which the spectrum is smoothed


@dataclass(frozen=True)
class CmpGathers:
    """Traces in the order of their CMP numbers, and then of their distances from the source."""

    data: Array  # (traces, samples), float32, and zero where it is not live
    live: Array
    dt: float
    info: Array  # (traces,), as `geometry.places.INFO`

    @cached_property
    def starts(self) -> Array:
        """The first row of each CMP."""
        return np.flatnonzero(np.diff(self.info["cdp"], prepend=-np.inf))

    @cached_property
    def cmp_of(self) -> Array:
        """Each trace's CMP, counted from 0."""
        folds = np.diff(self.starts, append=len(self.info))
        return np.repeat(np.arange(len(folds)), folds)

    @property
    def span(self) -> tuple[float, float]:
        """The first and last time after the shot, in seconds, at which the usual trace lies."""
        delay = float(np.median(self.info["delay"]))
        return max(delay, 0), delay + (self.data.shape[1] - 1) * self.dt

    def select(self, rows: slice | Array) -> Self:
        """Return some of the traces.

        Parameters
        ----------
        rows : Which, in rising order.
        """
        return replace(self, data=self.data[rows], live=self.live[rows], info=self.info[rows])

    def muted(self, arrivals: FirstArrivals | None) -> Self:
        """Return the traces with their first arrivals zeroed, and not live.

        Parameters
        ----------
        arrivals : None leaves them as they are.
        """
        if arrivals is None:
            return self
        since = arrivals.since(self.info["offset"], self.info["delay"][:, None])
        ends = (constants.MUTE_PERIODS - since) * arrivals.period / self.dt
        live = self.live & (np.arange(self.data.shape[1]) >= ends)
        return replace(self, data=self.data * live, live=live)

    def summed(self, values: Array) -> Array:
        """Sum over the traces of each CMP.

        Parameters
        ----------
        values : (traces, ...)
        """
        return np.add.reduceat(values, self.starts, axis=0, dtype=np.result_type(values, "f4"))

    def positions(self, moveout: Moveout, times: Array) -> tuple[Array, Array]:
        """Find where NMO correction reads each trace.

        Parameters
        ----------
        moveout : The velocities and statics.
        times : (samples,), zero-offset times in seconds.

        Returns
        -------
        places : (traces, samples), in samples of the traces.
        live : Of the same shape; false in mutes, the stretch mute among them.
        """
        arrivals = moveout.hyperbolas(self.info, times)
        live = arrivals <= constants.STRETCH_MUTE * times.astype(np.float32)
        arrivals += (moveout.statics(self.info) - self.info["delay"]).astype(np.float32)[:, None]
        places = arrivals / np.float32(self.dt)
        live &= (places > -0.5) & (places < self.data.shape[1] - 0.5)
        if not self.live.all():
            live &= nearest(self.live, places)
        return places, live

    def corrected(self, moveout: Moveout, times: Array) -> tuple[Array, Array]:
        """Apply statics, NMO and the stretch mute.

        Parameters
        ----------
        moveout : The velocities and statics.
        times : (samples,), zero-offset times in seconds.

        Returns
        -------
        data, live : (traces, samples)
        """
        places, live = self.positions(moveout, times)
        return resampled(self.data, places) * live, live


def nearest(data: Array, places: Array) -> Array:
    """Read each trace at its nearest samples.

    Parameters
    ----------
    data : (traces, samples)
    places : (traces, count), in samples. Beyond a trace's end, that end is read.
    """
    index = (places + np.float32(0.5)).astype(np.intp).clip(0, data.shape[1] - 1)
    index += data.shape[1] * np.arange(len(data))[:, None]
    return data.take(index)


def agc_gain(data: Array, live: Array, window: float) -> Array:
    """Compute the gain that gives each trace an RMS of 1 in every window.

    Parameters
    ----------
    data, live : (traces, samples)
    window : Its length, in samples.
    """
    reach = max(round(window / 2), 1)
    energy = kernels.running(np.add, data * data, reach, reach, axis=1)
    count = kernels.running(np.add, live.astype(np.float32), reach, reach, axis=1)
    return live * np.sqrt(count / (energy + np.float32(TINY)))


def dominant_period(gathers: CmpGathers) -> float:
    """Estimate the period of the reflections, in seconds.

    Parameters
    ----------
    gathers : As they were recorded.
    """
    step = max(len(gathers.data) // _SPECTRUM_TRACES, 1)
    some = gathers.select(slice(None, None, step))
    return gathers.dt / dominant_frequency(some.data, some.live, gathers.dt)


def band_limited(
    gathers: CmpGathers,
    period: float,
    corners: tuple[float, ...],
    points: int,
    whiten: bool = False,
) -> CmpGathers:
    """Band-pass the traces, and put them on a time axis that follows the period.

    Parameters
    ----------
    gathers : On any time axis.
    period : The dominant period, in seconds.
    corners : Four, of a trapezoid, over the dominant frequency.
    points : How many samples a period is to have, about.
    whiten : Whether to flatten each trace's smoothed spectrum as well.
    """
    samples = gathers.data.shape[1]
    size = fft.next_fast_len(samples + round(4 * period / gathers.dt), real=True)
    # An abrupt end would ring at one time on every trace, like a flat event.
    ends = np.minimum(np.arange(samples), np.arange(samples)[::-1]) * gathers.dt / period
    taper = np.sin(np.pi / 2 * ends.clip(max=1)).astype(np.float32) ** 2
    relative = fft.rfftfreq(size, gathers.dt) * period
    inside = int(np.searchsorted(relative, corners[-1])) + 1
    spectra = fft.rfft(gathers.data * taper, size)[:, :inside]
    if whiten:
        width = max(round(_WHITENING_WIDTH / relative[1]), 1)
        power = uniform_filter1d(spectra.real**2 + spectra.imag**2, width, axis=1)
        spectra /= np.sqrt(np.abs(power) + np.float32(TINY))
    spectra *= np.interp(relative[:inside], corners, (0, 1, 1, 0)).astype(np.float32)

    new_size = fft.next_fast_len(round(points / relative[1]), real=True)
    ratio = size / new_size
    count = int((samples - 1) / ratio) + 1
    live = gathers.live[:, np.rint(np.arange(count) * ratio).astype(int)]
    data = fft.irfft(spectra, new_size)[:, :count] * live
    return CmpGathers(data, live, gathers.dt * ratio, gathers.info)


def whitened(gathers: CmpGathers, period: float) -> CmpGathers:
    """Give every time, trace and frequency of the band the same power.

    Loud noise, such as ground roll, then counts for no more than a reflection.

    Parameters
    ----------
    gathers : As they were recorded.
    period : The dominant period, in seconds.
    """

    def gained(each: CmpGathers) -> CmpGathers:
        window = constants.WHITENING_AGC_PERIODS * period / each.dt
        return replace(each, data=each.data * agc_gain(each.data, each.live, window))

    points = constants.POINTS_PER_PERIOD
    return gained(band_limited(gained(gathers), period, constants.BAND, points, whiten=True))


def zero_offset_times(gathers: CmpGathers, period: float) -> Array:
    """Return the times at which `whitened` gathers are corrected, in seconds.

    Parameters
    ----------
    gathers : Whose span of time is covered.
    period : The dominant period, in seconds.
    """
    first, last = gathers.span
    step = period / constants.STEPS_PER_PERIOD
    return np.arange(max(first, step), last, step)
