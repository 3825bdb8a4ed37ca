"""Brings an oversampled gather to the working rate that its band needs, and its results back."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import correlate1d

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.transforms import kernels
from seisproc.transforms.resampling import decimated, interpolated

_HIGH_PASS = 1, -6, 15, -20, 15, -6, 1  # the sixth difference, which keeps the top octave
_GAIN_REACH = 8  # working samples to each side, over which a filter's gain there is measured


class WorkingRate:
    """`gather` is the decimated one, and `above` is the part of the data that it does not hold."""

    def __init__(self, recorded: Gather, factor: int, stride: int) -> None:
        """`stride` is the part of the `factor` that needs no anti-alias filter."""
        self._recorded = recorded
        self._factor = factor
        self._samples = recorded.data.shape[1]
        starts = np.arange(0, self._samples, factor)
        live = np.logical_or.reduceat(recorded.live, starts, axis=1)
        data = decimated(recorded.data[:, ::stride], factor // stride) * live
        self.above = recorded.data - self.interpolated(data)
        self.above *= recorded.live
        counts = np.count_nonzero(recorded.live, axis=1)
        energies = np.einsum("ij,ij->i", self.above, self.above)
        self.gather = replace(
            recorded,
            data=data,
            dt=recorded.dt * factor,
            live=live,
            padding=None if recorded.padding is None else recorded.padding[:, starts] & ~live,
            decimation=factor,
            power_above=float(np.median(energies[counts > 0] / counts[counts > 0])),
        )

    def interpolated(self, section: Array) -> Array:
        """A section at the recorded rate, with nothing above the working rate's band."""
        return interpolated(section, self._factor, self._samples)

    def linear(self, attribute: Array) -> Array:
        """An attribute at the recorded rate. Straight lines keep it within its range."""
        steps = np.diff(attribute, axis=1, append=attribute[:, -1:])
        shares = np.arange(self._factor, dtype=np.float32) / self._factor
        between = attribute[..., None] + steps[..., None] * shares
        return between.reshape(len(attribute), -1)[:, : self._samples]

    def filtered(self, output: Array) -> Array:
        """A filter's output at the recorded rate.

        Only what it removed is interpolated, so a trace that it left alone stays exact. What lies
        above the working rate's band is attenuated as much as the top octave was, at that trace
        and time.
        """
        removed = self.interpolated(self.gather.data - output * self.gather.live)
        taken = np.repeat(1 - self.gain_above(output), self._factor, axis=1)
        removed += taken[:, : self._samples] * self.above
        return self._recorded.data - removed

    def gain_above(self, output: Array) -> Array:
        """(traces, working samples): the share of its amplitude that the top octave keeps."""
        before = _top_octave_energy(self.gather.data)
        after = _top_octave_energy(output * self.gather.live)
        gain = np.divide(after, before, np.ones_like(after), where=after < before)
        return np.sqrt(gain)

    def amplitude_above(self) -> Array:
        """(traces, working samples): the RMS of `above` within each working sample."""
        starts = np.arange(0, self._samples, self._factor)
        return np.sqrt(np.add.reduceat(self.above**2, starts, axis=1) / self._factor)


def _top_octave_energy(data: Array) -> Array:
    high = correlate1d(data, _HIGH_PASS, axis=1, mode="mirror")
    return kernels.running(np.add, high**2, _GAIN_REACH, _GAIN_REACH, 1)
