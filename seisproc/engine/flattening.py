"""Lets a lateral filter follow the moveout.

Reflections that curve steeply, or lie on uneven offsets, are not what neighbouring traces share
until they are flattened. So each trace is read along t(τ) = √(τ² + x²p²) + static, the filter runs
on that gather, and only what it removed is mapped back and subtracted. What it leaves alone is
never interpolated. Where NMO would stretch a trace too far, the map is a plain shift instead, so it
covers the whole trace and can be inverted.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import MAD_TO_SIGMA, TINY, Array, evenly
from seisproc.estimators.moveout.gathers import agc_gain, nearest
from seisproc.estimators.moveout.model import Moveout
from seisproc.geometry.gather import Gather
from seisproc.transforms import kernels
from seisproc.transforms.shifts import resampled

# These were set on the `line` model of `synth` and on a land line in CMP order.
MOST_STRETCH = 1.5  # of dτ/dt
LEAST_GAIN = 0.02  # in the correlation of neighbouring traces, for flattening to be worth its cost
_ARRIVAL_PERIODS = -2.5, 4.0  # about the line's usual first break; one at each end is a taper
_USUAL_POWER = 1.5  # times the median power removed, up to which it is noise there too

_OVERSAMPLING = 4  # its error is one of the removed part, and not of the signal
_KNOT_SAMPLES = 8  # between the times at which the map is worked out; it is linear between them
_PAIRS = 12  # of neighbouring traces, that are compared
_AGC_SHARE = 1 / 8  # of a trace, in the window that balances it for the comparison


@dataclass(frozen=True)
class Flattening:
    recorded: Gather
    gather: Gather  # the flattened one
    origins: Array  # where each of its samples was recorded, in samples
    moveout: Moveout

    @classmethod
    def of(cls, recorded: Gather, moveout: Moveout) -> Self | None:
        """None unless flattening makes neighbouring traces more alike. They must be aligned."""
        if recorded.info is None or recorded.areal or len(recorded.data) < 2:
            return None
        samples = recorded.data.shape[1]
        first, origins = _recorded_places(recorded, recorded.info, moveout)
        if not _is_more_alike(recorded, origins):
            return None
        padding = (origins < -0.5) | (origins > samples - 0.5)
        if recorded.padding is not None:
            padding |= nearest(recorded.padding, origins)
        live = ~padding if recorded.live.all() else nearest(recorded.live, origins) & ~padding
        flattened = replace(
            recorded,
            data=resampled(recorded.data, origins, _OVERSAMPLING, unbiased=True) * live,
            live=live,
            padding=padding,
            flattened=True,
            delays=recorded.delays + first * recorded.dt,
            positions=None,  # whose unevenness no longer shows
        )
        return cls(recorded, flattened, origins, moveout)

    def back(self, output: Array) -> Array:
        """A filter's output on the recorded times."""
        removed = (self.gather.data - output) * self.gather.live
        wanted = np.arange(self.recorded.data.shape[1])
        flattened = np.arange(self.origins.shape[1])
        places = np.array([np.interp(wanted, row, flattened) for row in self.origins], np.float32)
        removed = resampled(removed, places, _OVERSAMPLING, unbiased=True) * self.recorded.live
        self._spare_first_arrivals(removed)
        return self.recorded.data - removed

    def forward(self, values: Array) -> Array:
        """Smooth values of each recorded sample, at the flattened samples."""
        return nearest(values, self.origins) * self.gather.live

    def _spare_first_arrivals(self, removed: Array) -> None:
        """They do not follow the moveout, so about them no more is removed than the usual noise."""
        recorded = self.recorded
        arrivals = self.moveout.first_arrivals
        if arrivals is None or recorded.info is None:
            return
        period = arrivals.period / recorded.dt
        starts = recorded.delays - self.moveout.statics(recorded.info)
        onsets = -period * arrivals.since(recorded.info["offset"], starts[:, None])
        period = min(period, removed.shape[1])  # a design's may be that of far longer traces
        steps = np.arange(*np.rint(period * np.array(_ARRIVAL_PERIODS)).astype(int))
        columns = (np.rint(onsets).astype(int) + steps).clip(0, removed.shape[1] - 1)
        zone = np.take_along_axis(removed, columns, 1)
        local = uniform_filter1d(zone**2, max(round(period), 1), axis=1)
        usual = (MAD_TO_SIGMA * kernels.median(np.abs(removed[:, ::4])))[:, None] ** 2
        gain = np.minimum(_USUAL_POWER * usual / (np.abs(local) + TINY), 1)
        taper = (np.minimum(steps - steps[0], steps[-1] - steps) / period).clip(max=1)
        np.put_along_axis(removed, columns, zone * (1 - taper * (1 - gain)), 1)


def _recorded_places(gather: Gather, info: Array, moveout: Moveout) -> tuple[int, Array]:
    """Return the flattened gather's first sample, and where each of its samples was recorded."""
    samples = gather.data.shape[1]
    start = float(gather.delays.min())
    statics = moveout.statics(info) / gather.dt
    alive = np.any(gather.live, axis=1)
    statics = np.where(alive, statics, 0).clip(-samples / 4, samples / 4)
    knots = np.arange(0, samples - statics.min() + 2 * _KNOT_SAMPLES, _KNOT_SAMPLES)
    times = start + knots * gather.dt
    hyperbolas = moveout.hyperbolas(info, times.clip(0)) + times.clip(max=0)
    places = (hyperbolas - start) / gather.dt

    # From the end backwards: along the hyperbola while it stretches little, and then a shift.
    slopes = np.diff(places, axis=1) / _KNOT_SAMPLES
    usable = places[:, 1:] + start / gather.dt <= MOST_STRETCH * times[1:] / gather.dt
    slopes = np.where(usable, slopes.clip(1 / MOST_STRETCH, 1), 1)
    places[:, :-1] = places[:, -1:] - _KNOT_SAMPLES * np.cumsum(slopes[:, ::-1], axis=1)[:, ::-1]
    places = np.where(alive[:, None], places, knots) + statics[:, None]

    first = -int(np.ceil(np.clip(places[:, 0].max(), 0, samples)))
    stop = _KNOT_SAMPLES * int((places < samples - 1).sum(axis=1).max()) + 1
    places = places.astype(np.float32)
    between = np.arange(_KNOT_SAMPLES, dtype=np.float32) / _KNOT_SAMPLES
    later = places[:, :-1, None] + np.diff(places, axis=1)[..., None] * between
    earlier = places[:, :1] + np.arange(first, 0, dtype=np.float32)
    return first, np.hstack([earlier, later.reshape(len(places), -1)[:, :stop]])


def _is_more_alike(recorded: Gather, origins: Array) -> bool:
    """Compare the correlation of some pairs of neighbours under an AGC, before and after."""
    alive = np.flatnonzero(recorded.live.any(axis=1))
    if len(alive) < 2:
        return False
    firsts = np.unique(evenly(len(alive) - 1, _PAIRS))
    rows = alive[np.concatenate([firsts, firsts + 1])]
    data = recorded.data[rows]
    data = data * agc_gain(data, recorded.live[rows], _AGC_SHARE * data.shape[1])
    inside = (origins[rows] >= 0) & (origins[rows] <= data.shape[1] - 1)
    flattened = nearest(data, origins[rows]) * inside
    before, after = (
        2 * np.vdot(*np.split(x, 2)) / (np.vdot(x, x) + TINY) for x in (data, flattened)
    )
    return bool(after >= before + LEAST_GAIN)
