"""A line of land shots over gently folded layers, whose stack, velocities and statics are known."""

import numpy as np
from numpy.random import Generator

from seisproc.arrays import Array
from seisproc.synth.land import first_arrivals, ground_roll
from seisproc.synth.parts import Synthetic, at_snr, random_noise, ricker

DT = 0.002
STATION_INTERVAL = 30  # metres; CMPs are half as far apart
_SHOT_INTERVAL = 2  # stations
_HZ = 30.0
_LAYER_SECONDS = 0.075  # the mean time between reflections
_STATICS = 0.004  # RMS in seconds, of a source and of a receiver
_FOLD_SECONDS = 0.015  # the folds' amplitude at 1 s
_FOLD_LENGTH = 2400.0  # metres
_LATERAL_CHANGE = 0.04  # of the velocity, to each side over `_VELOCITY_LENGTH`
_VELOCITY_LENGTH = 12000.0  # metres
_GROUND_ROLL_DB = -10.0  # the reflections against it


class ShotLine:
    """A split spread that rolls along, with each source midway between two stations."""

    def __init__(
        self,
        rng: Generator,
        gathers: int = 24,
        traces: int = 64,
        samples: int = 750,
        snr: float = 0,
    ) -> None:
        """`snr` is that of the reflections against the random noise, in dB."""
        self.shots = gathers
        self._traces = traces
        self._snr = snr
        self._times = np.arange(samples) * DT
        layers = max(round(samples * DT / _LAYER_SECONDS), 3)
        places = np.linspace(0.15, 0.95, layers) + rng.uniform(-0.25, 0.25, layers) / layers
        self._apexes = places * samples * DT
        self._strengths = rng.choice([-1, 1], layers) * rng.uniform(0.3, 1, layers)
        self._source_statics = _STATICS * rng.standard_normal(gathers)
        self._receiver_statics = _STATICS * rng.standard_normal(_SHOT_INTERVAL * gathers + traces)

    @staticmethod
    def velocity(midpoints: Array, times: Array | float) -> Array:
        """The stacking velocity in m/s, at these distances along the line and zero-offset times."""
        lateral = 1 + _LATERAL_CHANGE * np.sin(2 * np.pi * midpoints / _VELOCITY_LENGTH)
        return (1700 + 800 * times) * lateral

    def source(self, shot: int) -> float:
        """Its distance along the line, in metres."""
        return STATION_INTERVAL * (_SHOT_INTERVAL * shot + self._traces // 2 - 0.5)

    def receivers(self, shot: int) -> Array:
        """The station of each channel, from 0."""
        return _SHOT_INTERVAL * shot + np.arange(self._traces)

    def cdps(self, shot: int) -> Array:
        """The CMP number of each channel, from 1."""
        return 1 + self.receivers(shot) + _SHOT_INTERVAL * shot

    def midpoints(self, cdps: Array) -> Array:
        """Their distances along the line, in metres."""
        return (self.source(0) + STATION_INTERVAL * (cdps - 1)) / 2

    def statics(self, shot: int) -> Array:
        """How late each channel is, in seconds."""
        return self._source_statics[shot] + self._receiver_statics[self.receivers(shot)]

    def shot(self, shot: int, rng: Generator) -> Synthetic:
        """The answer holds the reflections and the first arrivals, with their statics."""
        offsets = STATION_INTERVAL * self.receivers(shot) - self.source(shot)
        statics = self.statics(shot)
        times = self._times - statics[:, None]
        reflections = self._reflections(self.midpoints(self.cdps(shot)), offsets, times)
        clean = reflections + first_arrivals(np.abs(offsets)[:, None], times)
        roll = ground_roll(rng, offsets, statics, len(self._times))
        noise = at_snr(reflections, roll, _GROUND_ROLL_DB)
        noise += random_noise(rng, reflections, DT, self._snr, "uneven")
        return Synthetic(clean + noise, clean, DT, offsets)

    def stack(self, cdps: Array) -> Array:
        """(CMPs, samples): the reflections at zero offset, with no statics."""
        times = np.tile(self._times, (len(cdps), 1))
        return self._reflections(self.midpoints(cdps), np.zeros(len(cdps)), times)

    def _reflections(self, midpoints: Array, offsets: Array, times: Array) -> Array:
        folding = 1 + _FOLD_SECONDS * np.sin(2 * np.pi * midpoints / _FOLD_LENGTH)
        total = np.zeros(times.shape)
        for apex, strength in zip(self._apexes, self._strengths, strict=True):
            zero_offset = apex * folding
            arrival = np.hypot(zero_offset, offsets / self.velocity(midpoints, zero_offset))[
                :, None
            ]
            total += strength / (0.5 + arrival) * ricker(times - arrival, _HZ)
        return total
