"""Local dips, and the samples that lie along them."""

from collections.abc import Iterator

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array

_FINE = 40  # points a period, at which the nearest point will do for a sample


def analytic(data: Array) -> Array:
    samples = data.shape[-1]
    size = fft.next_fast_len(samples + 16)
    spectra = fft.rfft(data, size)
    spectra[..., 1 : (size + 1) // 2] *= 2
    return fft.ifft(spectra, size)[..., :samples]


def blurred(values: Array, traces: int, samples: int) -> Array:
    """A triangular running mean, of about these widths at half its height."""
    widths = [traces // 2 * 2 + 1] * (values.ndim - 1) + [samples // 2 * 2 + 1]
    for _ in range(2):
        for axis in reversed(range(values.ndim)):
            values = uniform_filter1d(values, widths[axis], axis=axis)
    return values


def local_dips(data: Array, period: float, traces: int, damping: float = 1e-6) -> Array:
    """The dominant dip about each sample, in samples per trace: p = -k/ω of the analytic signal.

    Where the power is under `damping` times its mean, the dip tends to 0. In a cube it is the dip
    along the second axis, and `traces` are averaged both ways.
    """
    signal = analytic(data)
    across, down = np.zeros_like(signal), np.zeros_like(signal)
    products = signal[..., 1:, :] * signal[..., :-1, :].conj()
    across[..., 1:, :] += products
    across[..., :-1, :] += products
    down[..., 1:] = signal[..., 1:] * signal[..., :-1].conj()
    # Dips change slowly, so they are found on a grid of a few points a period.
    step = max(int(period / 4), 1)
    starts = np.arange(0, data.shape[-1], step)
    sums = (np.add.reduceat(x, starts, axis=-1) for x in (across, down))
    across, down = (blurred(x, traces, round(1.2 * period / step)) for x in sums)
    floor = np.float32(damping) * np.abs(down).mean()
    dips = -np.angle(across + floor) / np.maximum(np.angle(down + floor), np.float32(2 / period))
    place = np.clip((np.arange(data.shape[-1]) - (step - 1) / 2) / step, 0, len(starts) - 1)
    below, share = place.astype(int), (place % 1).astype(np.float32)
    return dips[..., below] * (1 - share) + dips.take(below + 1, axis=-1, mode="clip") * share


class Paths:
    """The paths that follow a field of dips from each sample, up to `reach` traces each way."""

    def __init__(
        self, dips: Array, period: float, reach: int, stretch: Array | None = None
    ) -> None:
        """`stretch` scales the dip over each step between traces, for uneven spacing."""
        self._traces, self._samples = dips.shape
        self._fine, self._reach = int(np.clip(np.ceil(_FINE / period), 1, 4)), reach
        # Each path takes the dip midway between two traces, or it would cut the curves.
        between = np.clip((dips[1:] + dips[:-1]) / 2, -period, period)
        if stretch is not None:
            between *= stretch[:, None]
        ahead, behind = np.pad(between, ((0, 1), (0, 0))), np.pad(between, ((1, 0), (0, 0)))
        self._width = self._samples * self._fine + 2
        fine_dips = (
            np.repeat(x * np.float32(self._fine), self._fine, axis=1) for x in (ahead, -behind)
        )
        self._steps = [self._framed(x, 0) for x in fine_dips]

    def _framed(self, values: Array, outside: float) -> Array:
        border = (self._reach, self._reach), (1, 1)
        return np.pad(values, border, constant_values=outside).reshape(-1)

    def table(self, data: Array, live: Array, outside: float, smooth: bool = True) -> Array:
        """The data, finely sampled for `places` to index, and `outside` where they are not live."""
        if smooth and self._fine > 1:
            size = fft.next_fast_len(self._samples + 16, real=True)
            spectra = fft.rfft(data, size) * np.float32(self._fine)
            data = fft.irfft(spectra, size * self._fine)[:, : self._width - 2]
        else:
            data = np.repeat(data.astype(np.float32), self._fine, axis=1)
        if not live.all():
            data[np.repeat(~live, self._fine, axis=1)] = outside
        return self._framed(data, outside)

    def places(self, rows: slice, reach: int) -> Iterator[tuple[Array, Array]]:
        """For 1 to `reach` traces away: where the paths from `rows` lie ahead, and behind."""
        bases = (np.arange(self._traces)[rows, None] + self._reach) * self._width
        start = np.arange(self._samples, dtype=np.float32) * self._fine + np.float32(1.5)
        times = [np.tile(start, (len(bases), 1)) for _ in self._steps]
        indices = [bases + start.astype(int)] * 2
        for distance in range(1, reach + 1):
            for side, sign in enumerate((1, -1)):
                times[side] += self._steps[side].take(indices[side])
                inside = times[side].clip(0, self._width - 1).astype(int)
                inside += bases + sign * distance * self._width
                indices[side] = inside
            yield indices[0], indices[1]
