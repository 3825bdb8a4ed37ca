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
_CHUNK = 1 << 15  # samples that are interpolated at one time, so that they stay in the cache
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


def local_dips(
    data: Array, period: float, traces: int, damping: float = 1e-6, gates: Array | None = None
) -> Array:
    """Estimate the dominant dip about each sample, as p = -k/ω of the analytic signal.

    Parameters
    ----------
    data : (traces, samples), or (lines, traces, samples) for the dips along a cube's second axis.
    period : The signal's dominant period, in samples.
    traces : The width over which the dips are averaged, both ways in a cube.
    damping : The share of the mean power under which the dip tends to 0.
    gates : In the shape of the data, the weight of the step from each trace to the next. A step
        across a fault says nothing of the dip. By default all count.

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
    if gates is not None:
        between *= gates[..., :-1, ::step]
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
        self._width = (self.runs + 2) * self.run  # samples in a row of a table, with its margins
        # Each path takes the dip midway between two traces, or it would cut the curves.
        self._steps = self._between_traces((dips[1:] + dips[:-1]).clip(-2 * period, 2 * period) / 2)

    def _framed(self, outside: float, fine: int) -> tuple[Array, Array]:
        """Return a table with so many points a sample, and the view of it that the gather fills."""
        shape = self._traces + 2 * self._reach + 1, self._width * fine
        table = np.empty(shape, np.float32)
        rows = slice(self._reach, self._reach + self._traces)
        columns = slice(self.run * fine, (self.run + self._samples) * fine)
        table[: rows.start] = outside
        table[rows.stop :] = outside
        table[:, : columns.start] = outside
        table[:, columns.stop :] = outside
        return table.reshape(-1), table[rows, columns]

    def table(self, data: Array, live: Array | None = None) -> Array:
        """Sample the data finely for `follow`.

        Parameters
        ----------
        data : (traces, samples)
        live : (traces, samples), false where there are no data. If it is given, the table holds NaN
            there and beyond the data. Otherwise it holds 0 beyond them.
        """
        table, inside = self._framed(0 if live is None else np.nan, self._fine)
        size = fft.next_fast_len(self._samples + 16, real=True)
        step = max(_CHUNK // size, 1)
        for start in range(0, len(data), step):
            fine = data[start : start + step]
            if self._fine > 1:
                spectra = fft.rfft(fine, size, norm="forward")
                fine = fft.irfft(spectra, size * self._fine, norm="forward")
            inside[start : start + step] = fine[:, : inside.shape[1]]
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

    def follow(
        self, table: Array, rows: slice | Array, reach: int, nearest: int = 1
    ) -> Iterator[Array]:
        """Yield the values ahead and behind at each distance, in one reused buffer.

        Parameters
        ----------
        table : The data, from `table`.
        rows : The traces from which the paths start.
        reach, nearest : The greatest and the least distance, in traces.
        """
        return (values for values, _ in self._walk(table, rows, reach, nearest))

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
            passed *= gates.take(crossings, mode="clip")
            yield values, passed

    def gate_table(self, gates: Array) -> Array:
        """Lay out a weight for the step from each trace to the next. It is 0 beyond the data.

        Parameters
        ----------
        gates : (traces, samples), from 0 to 1. The last trace's count as 0.
        """
        return self._between_traces(gates[:-1])

    def _between_traces(self, values: Array) -> Array:
        table, inside = self._framed(0, 1)
        inside[:-1] = values
        inside[-1] = 0
        return table

    def _walk(
        self, table: Array, rows: slice | Array, reach: int, nearest: int = 1
    ) -> Iterator[tuple[Array, Array]]:
        """Yield the values, and where in a table of steps the paths crossed to them."""
        fine = self._fine
        directions = np.array([1, -1])[:, None, None]
        signs = directions.astype(np.float32)
        bases = (np.arange(self._traces)[rows, None] + self._reach) * self._width
        # A step backwards is stored with the trace that it leads to.
        bases_of_steps = bases + np.minimum(directions, 0) * self._width + self.run // 2
        starts = (np.arange(self.runs) + 1) * self.run + 0.5 / fine
        times = np.full((2, len(bases), self.runs), starts, np.float32)
        values = np.empty((self.run, *times.shape), np.float32)
        for distance in range(reach):
            crossings = times.astype(np.intp)
            crossings += bases_of_steps + distance * directions * self._width
            times += signs * self._steps.take(crossings, mode="clip")
            times.clip(0, self._width - self.run, out=times)
            if distance + 1 < nearest:
                continue
            places = (times * fine).astype(np.intp)
            places += (bases + (distance + 1) * directions * self._width) * fine
            for place, part in enumerate(values):
                table[place * fine :].take(places, out=part, mode="clip")
            yield values.swapaxes(0, 1), crossings
