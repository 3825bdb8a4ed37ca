"""Local dips, and the samples that lie along them."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.transforms import kernels
from seisproc.transforms.smoothing import interpolate

_FINE = 40  # points a period, at which the nearest point will do for a sample
_DIP_POINTS = 2  # in a period, at least, at which dips are found
_FINEST = 5  # points a sample
_RUNS = 3.5
_LONGEST_RUN = 8  # in a period, of samples that share one path; and samples in a run
# The terms in x, x³ ... of arctan x for |x| ≤ 1: Abramowitz and Stegun (1964), 4.4.47.
_ARCTANGENT = 0.999866, -0.3302995, 0.180141, -0.085133, 0.0208351


def analytic(data: Array) -> Array:
    """Compute the analytic signal of each trace.

    Parameters
    ----------
    data : (..., samples)
    """
    samples = data.shape[-1]
    size = fft.next_fast_len(samples + 16)
    spectra = fft.rfft(data, size)
    spectra[..., 1 : (size + 1) // 2] *= 2
    return fft.ifft(spectra, size)[..., :samples]


def angles(imaginary: Array, real: Array) -> Array:
    """Compute `np.arctan2` to within 2·10⁻⁵. Without AVX-512, NumPy's is several times slower.

    Parameters
    ----------
    imaginary, real : Arrays of one shape, in single precision.
    """
    along = np.abs(real) + np.float32(1e-37)
    across = np.abs(imaginary)
    tangent = (along - across) / (along + across)  # of the angle from the diagonal
    square = tangent * tangent
    series = np.full_like(tangent, _ARCTANGENT[-1])
    for term in _ARCTANGENT[-2::-1]:
        series *= square
        series += term
    series *= tangent
    series += np.pi / 4
    return np.copysign(np.pi / 2 - np.copysign(series, real), imaginary)


def _blurred(values: Array, traces: int, samples: int) -> Array:
    """Take a triangular running sum of each array, of about these widths at half its height."""
    for _ in range(2):
        for axis in range(1, values.ndim - 1):
            values = kernels.uniform_filter1d(values, traces // 2 * 2 + 1, axis)
        values = kernels.running(np.add, values, samples // 2, samples // 2, values.ndim - 1)
    return values


def local_dips(data: Array, period: float, traces: int, damping: float = 1e-6) -> Array:
    """Estimate the dominant dip about each sample, as p = -k/ω of the analytic signal.

    Parameters
    ----------
    data : (traces, samples), or (lines, traces, samples) for the dips along a cube's second axis.
    period : The signal's dominant period, in samples.
    traces : The width over which the dips are averaged, both ways in a cube.
    damping : The share of the mean power under which the dip tends to 0.

    Returns
    -------
    The dips in samples per trace, in the shape of the data.
    """
    # Dips change slowly, so they are found on a grid of a few points a period.
    samples = data.shape[-1]
    step = max(int(period / _DIP_POINTS), 1)
    points = -(-samples // step)
    signal = np.zeros((*data.shape[:-1], points * step), np.complex64)
    signal[..., :samples] = analytic(data)
    conjugate = signal.conj()
    in_time = np.empty_like(signal)
    np.multiply(signal.reshape(-1)[1:], conjugate.reshape(-1)[:-1], out=in_time.reshape(-1)[1:])
    in_time[..., 0] = 0
    adding = np.tile(np.eye(2, dtype=np.float32), step)

    def coarse(products: Array) -> Array:
        sums = adding @ products.view(np.float32).reshape(-1, 2 * step).T
        return sums.reshape(2, *products.shape[:-1], points)

    sums = np.zeros((4, *data.shape[:-1], points), np.float32)
    between = coarse(signal[..., 1:, :] * conjugate[..., :-1, :])
    sums[:2, ..., 1:, :] = between
    sums[2:] = coarse(in_time)
    sums[:2, ..., :-1, :] += between
    sums = _blurred(sums, traces, round(1.2 * period / step))
    sums[::2] += np.float32(damping) * np.sqrt(sums[2] ** 2 + sums[3] ** 2).mean()
    across, down = angles(sums[1::2], sums[::2])
    dips = -across / down.clip(2 / period, np.inf)
    return interpolate(dips, (np.arange(samples) - (step - 1) / 2) / step, -1)


class Paths:
    """The paths that follow a field of dips from each sample.

    Dips change little within a period, so each short run of samples takes the path of its middle.
    Values along the paths are shaped (samples in a run, traces, runs).

    Parameters
    ----------
    dips : (traces, samples), in samples per trace.
    period : The signal's dominant period, in samples.
    reach : The most traces that a path goes each way.
    """

    def __init__(self, dips: Array, period: float, reach: int) -> None:
        self._traces, self._samples = dips.shape
        self._fine = int(np.clip(np.ceil(_FINE / period), 1, _FINEST))
        self._reach = reach
        self.run = int(np.clip(period / _RUNS, 1, _LONGEST_RUN))
        self.runs = -(-self._samples // self.run)
        self._margin = self.run * self._fine
        self._width = (self.runs + 2) * self._margin
        # Each path takes the dip midway between two traces, or it would cut the curves.
        between = (dips[1:] + dips[:-1]).clip(-2 * period, 2 * period) * np.float32(self._fine / 2)
        self._steps = self._between_traces(between)

    def _framed(self, outside: float) -> tuple[Array, Array]:
        """Return a table, and the view of it that the gather fills."""
        table = np.full((self._traces + 2 * self._reach + 1, self._width), outside, np.float32)
        inside = table[self._reach :, self._margin :][: self._traces, : self._samples * self._fine]
        return table.reshape(-1), inside

    def table(self, data: Array, live: Array | None = None) -> Array:
        """Sample the data finely for `follow`.

        Parameters
        ----------
        data : (traces, samples)
        live : (traces, samples), false where there are no data. If it is given, the table holds NaN
            there and beyond the data. Otherwise it holds 0 beyond them.
        """
        table, inside = self._framed(0 if live is None else np.nan)
        if self._fine > 1:
            size = fft.next_fast_len(self._samples + 16, real=True)
            spectra = fft.rfft(data, size, norm="forward")
            data = fft.irfft(spectra, size * self._fine, norm="forward")[:, : inside.shape[1]]
        inside[...] = data
        if live is not None and not live.all():
            for phase in range(self._fine):
                np.copyto(inside[:, phase :: self._fine], np.nan, where=~live)
        return table

    def in_runs(self, data: Array) -> Array:
        """Reshape traces to the shape of the values along paths.

        Parameters
        ----------
        data : (traces, samples)
        """
        padded = np.zeros((len(data), self.runs * self.run), np.float32)
        padded[:, : self._samples] = data
        return np.ascontiguousarray(padded.reshape(-1, self.runs, self.run).transpose(2, 0, 1))

    def in_traces(self, values: Array) -> Array:
        """Invert `in_runs`.

        Parameters
        ----------
        values : (samples in a run, traces, runs)
        """
        traces = np.empty((values.shape[1], self.runs * self.run), np.float32)
        for place, part in enumerate(values):
            traces[:, place :: self.run] = part
        return traces[:, : self._samples]

    def follow(self, table: Array, rows: slice, reach: int) -> Iterator[Array]:
        """Yield the values ahead and behind at each distance from 1 trace up, in one reused buffer.

        Parameters
        ----------
        table : The data, from `table`.
        rows : The traces from which the paths start.
        reach : The greatest distance, in traces.
        """
        return (values for values, _ in self._walk(table, rows, reach))

    def follow_gated(
        self, table: Array, gates: Array, rows: slice, reach: int
    ) -> Iterator[tuple[Array, Array]]:
        """Yield those values, and the product of the gates that each path has passed so far.

        Parameters
        ----------
        table : The data, from `table`.
        gates : From `gate_table`.
        rows : The traces from which the paths start.
        reach : The greatest distance, in traces.

        Yields
        ------
        (2, samples in a run, traces, runs) and (2, traces, runs), each in one reused buffer.
        """
        passed = np.ones((2, len(range(self._traces)[rows]), self.runs), np.float32)
        for values, crossings in self._walk(table, rows, reach):
            passed *= gates[self._margin // 2 :].take(crossings, mode="clip")
            yield values, passed

    def gate_table(self, gates: Array) -> Array:
        """Lay out a weight for the step from each trace to the next. It is 0 beyond the data.

        Parameters
        ----------
        gates : (traces, samples), from 0 to 1. The last trace's count as 0.
        """
        return self._between_traces(gates[:-1])

    def _between_traces(self, values: Array) -> Array:
        table, inside = self._framed(0)
        for phase in range(self._fine):
            inside[:-1, phase :: self._fine] = values
        return table

    def _walk(self, table: Array, rows: slice, reach: int) -> Iterator[tuple[Array, Array]]:
        """Yield the values, and where in a table of steps the paths crossed to them."""
        bases = (np.arange(self._traces)[rows, None] + self._reach) * self._width
        start = (np.arange(self.runs) + 1) * self._margin
        bases = np.broadcast_to(bases, (2, len(bases), self.runs)).copy()
        places = bases + start
        times = np.full(bases.shape, start + 0.5, np.float32)
        values = np.empty((self.run, *bases.shape), np.float32)
        steps = np.empty_like(times)
        middle = self._steps[self._margin // 2 :]
        for _ in range(reach):
            crossings = places
            crossings[1] -= self._width
            middle.take(crossings, out=steps, mode="clip")
            times[0] += steps[0]
            times[1] -= steps[1]
            bases[0] += self._width
            bases[1] -= self._width
            places = times.clip(0, self._width - self._margin).astype(np.int32) + bases
            for place, part in enumerate(values):
                table[place * self._fine :].take(places, out=part, mode="clip")
            yield values.swapaxes(0, 1), crossings
