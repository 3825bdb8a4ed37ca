"""A shot's short-time spectra after its first arrivals, which the design and the filter share."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.groundroll import level
from seisproc.methods.groundroll.shot import Shot
from seisproc.transforms.stft import STFT, hann_stft, power

_FRAME_PERIODS = 7  # at 5.5 the elastic shots lose up to 0.5 dB
_LEAST_COVER = 0.3  # the live share at which a frame's power is worth measuring
_NEGLIGIBLE_COVER = 1e-3  # the least share by which a frame's power is divided


@dataclass(frozen=True)
class ShotCells:
    """The spectra of one shot, by (trace, frame, frequency)."""

    shot: Shot
    frames: STFT
    spectra: Array
    cover: Array  # (traces, frames, 1): the share of each frame that is live and not tapered away
    gains: Array  # (traces, 1, 1): each trace's power over a sound trace's

    @classmethod
    def of(cls, data: Array, taper: Array, shot: Shot, highest: float) -> Self:
        """Transform a shot.

        Parameters
        ----------
        data : (traces, samples)
        taper : The same shape, from 0 on the first arrivals and in mutes, to 1.
        shot : The gather's geometry.
        highest : The highest frequency that is needed, in cycles per sample.
        """
        samples = data.shape[1]
        frames = hann_stft(samples, min(_FRAME_PERIODS * shot.period, samples), highest)
        spectra = frames.spectra(data * taper)
        cover = np.maximum(frames.mean(taper**2), _NEGLIGIBLE_COVER)
        local = power(spectra) / cover[..., None]
        relative = frames.frequencies * shot.period
        gains = level.trace_gains(local, cover > _LEAST_COVER, relative, shot)
        return cls(shot, frames, spectra, cover[..., None], gains)

    @property
    def measured(self) -> Array:
        """(traces, frames): true for the cells whose power counts."""
        return self.cover[..., 0] > _LEAST_COVER

    @property
    def weakness(self) -> Array:
        """(traces, 1, 1): 1, but twice the gain of a trace under half a sound one's power."""
        return np.minimum(2 * self.gains, 1)

    @property
    def relative(self) -> Array:
        """(frequencies,), over the reflections' dominant frequency."""
        return self.frames.frequencies * self.shot.period

    @property
    def ray_slowness(self) -> Array:
        """(traces, frames): each cell's time from the shot, over its distance from the source."""
        times = np.maximum(self.frames.centres - self.shot.origin, self.shot.period / 2)
        return times / self.shot.distances[:, None]

    def reflection_level(self, spectra: Array, slowness: Array) -> Array:
        """Estimate the most power that reflections may have, on a whole frame of a sound trace.

        Parameters
        ----------
        spectra : These cells', or a part of them.
        slowness : (frames,): the reflections' stacking slowness.
        """
        local = power(spectra) / (self.cover * self.gains)
        return level.reflection_level(local, self.measured, self.frames, self.shot, slowness)
