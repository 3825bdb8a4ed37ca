"""A new time axis for a file: cropped to a window of true time, and at a new sample interval.

A cropped trace begins at its first sample in the window, and its delay is set to that sample's
time. Cropping alone copies samples bit for bit. Resampling filters the whole trace, so the ends of
the window see the data beyond them.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, UsageError
from seisproc.methods.convert.options import ConvertOptions
from seisproc.segy.extensions import set_sampling
from seisproc.segy.formats import IEEE, encode
from seisproc.segy.headers import SCALED_TIMES, Trace, weighting_factors
from seisproc.segy.layout import MAX_SAMPLES, Layout
from seisproc.segy.scalars import MOST_DECIMALS, decimals_of, scalar_for, stored_with
from seisproc.transforms.polyphase import filter_length, resampled

_ON_A_SAMPLE = 1e-4  # of the interval, within which a time counts as a sample's
_DELAY_TOLERANCE = 0.05  # of the interval, by which a stored delay may miss the true one
_LARGEST_TERM = 10_000  # of the ratio of the two intervals, as a fraction
_MOST_UPSAMPLING = 100  # beyond which the interval was probably given in seconds
_LARGEST_TIME = np.iinfo(np.int16).max  # in a trace header, before its scalar


@dataclass(frozen=True)
class TimeAxisChange:
    """Turns the samples and headers of the `old` layout into those of the `new`.

    It holds no state, so it can be sent to a worker and applied to traces in any order.
    """

    old: Layout
    new: Layout  # `Writer` takes it for the source's, and so mends the binary header
    start: float | None  # of the window, in seconds; None keeps each trace's own start
    ratio: Fraction  # the new interval over the old
    most_decimals: int  # that the output's delays can have, in ms
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls, options: ConvertOptions, old: Layout, delays: Array, name: str, to_su: bool
    ) -> Self:
        """Settle the new axis, or raise UsageError if the options do not fit the data.

        Parameters
        ----------
        options : The window and the interval that are asked for.
        old : The input's layout.
        delays : The delays that the input's seismic traces have, in seconds, each once or more.
        name : The input's name, for errors.
        to_su : Whether the output is SU, which like SEG-Y revision 0 holds only whole ms.
        """
        ratio = _interval_ratio(options.resample, old.dt, name)
        most_decimals = MOST_DECIMALS if old.revision and not to_su else 0
        start = None
        steps = old.samples - 1
        warnings: list[str] = []
        if options.times:
            delays = np.unique(delays)
            start, end = _window(options.times, delays, old, name, warnings)
            start = _storable_start(start, delays, old.dt, most_decimals, warnings)
            first_times = delays + _first_samples(start, delays, old.dt) * old.dt
            steps = int(np.floor((end - first_times.min()) / old.dt + _ON_A_SAMPLE))

        samples = int(steps / ratio) + 1
        if not min(2, old.samples) <= samples <= MAX_SAMPLES:
            given = " ".join(options.arguments())
            raise UsageError(
                f"{name}: {given} would make traces of {max(samples, 0):,} samples, where 2 to "
                f"{MAX_SAMPLES:,} are allowed; times are in ms."
            )
        new = replace(old.of_a_record, samples=samples)
        if ratio != 1:
            assert options.resample
            form = old.format if old.format.is_float else IEEE
            new = replace(new, dt=options.resample, format=form, stated_micros=frozenset())
        return cls(old.of_a_record, new, start, ratio, most_decimals, tuple(warnings))

    def delays(self, delays: Array) -> Array:
        """Return the true times of the new first samples, in seconds.

        Parameters
        ----------
        delays : (traces,), the old ones.
        """
        return delays + _first_samples(self.start, delays, self.old.dt) * self.old.dt

    def samples(self, data: Array, delays: Array) -> Array:
        """Put traces on the new axis. They are zero at times that they did not record.

        Parameters
        ----------
        data : (traces, old samples). In resampling, NaN and Inf count as zero.
        delays : (traces,), the old ones, in seconds.

        Returns
        -------
        (traces, new samples), of the same type.
        """
        result = np.zeros((len(data), self.new.samples), data.dtype)
        firsts = _first_samples(self.start, delays, self.old.dt)
        length = float(self.new.samples * self.ratio)
        for first in np.unique(firsts[(firsts > -length) & (firsts < data.shape[1])]).tolist():
            rows = firsts == first
            if self.ratio == 1:
                kept = data[rows, max(first, 0) : first + self.new.samples]
                result[rows, max(-first, 0) : max(-first, 0) + kept.shape[1]] = kept
            else:
                with np.errstate(over="ignore"):
                    result[rows] = self._resampled(data[rows], first)
        return result

    def headers(self, records: Array, delays: Array) -> Array:
        """Return the trace headers with their new delay, sample count and interval.

        Parameters
        ----------
        records : (traces, bytes), which begin with the old headers.
        delays : (traces,), the old ones, in seconds.
        """
        headers = records[:, : self.old.header_bytes].copy()
        set_sampling(headers, self.new, with_interval=self.ratio != 1)
        if self.new.format != self.old.format:  # the weighting factor has gone into the floats
            factors = weighting_factors(headers, self.old.order)
            Trace.WEIGHTING.read(headers, self.old.order)[factors != 0] = 0
        if self.start is not None:
            self._store_delays(headers, 1e3 * self.delays(delays))
        return headers

    def records(self, records: Array, delays: Array) -> Array:
        """Return whole records of the new layout.

        Parameters
        ----------
        records : (traces, bytes), of the old layout.
        delays : (traces,), the old ones, in seconds.
        """
        if self.ratio == 1:
            words = records[:, self.old.header_bytes :].view(f"V{self.old.format.width}")
            payload = self.samples(words, delays).view(np.uint8)
        else:
            data = self.samples(self.old.decode(records), delays)
            payload = encode(data.clip(*self.new.format.limits), self.new.format, self.new.order)
        return np.hstack([self.headers(records, delays), payload])

    def _resampled(self, data: Array, first: int) -> Array:
        """Resample from the old sample `first` on, and keep the mutes at zero."""
        data = np.where(np.isfinite(data), data, 0)
        result = resampled(data, self.ratio, first, self.new.samples)
        filled = data != 0
        begin = filled.argmax(axis=1)[:, None]
        end = data.shape[1] - 1 - filled[:, ::-1].argmax(axis=1)[:, None]
        # The zeros about a lone pulse, such as a time break, are no mute: it must spread into them.
        is_pulse = end - begin < filter_length(self.ratio)
        begin[is_pulse] = 0
        end[is_pulse] = data.shape[1] - 1
        places = first + np.arange(self.new.samples) * self.ratio.numerator / self.ratio.denominator
        return np.where((places >= begin) & (places <= end), result, 0)

    def _store_delays(self, headers: Array, delays_ms: Array) -> None:
        """Keep each trace's time scalar if it can hold the delay; else take the best one."""
        order = self.old.order
        scalars = Trace.TIME_SCALAR.read(headers, order)
        own = decimals_of(scalars) if self.old.revision else np.zeros(len(headers), int)
        times = np.array([field.read(headers, order) / 10.0**own for field in SCALED_TIMES])
        times[SCALED_TIMES.index(Trace.DELAY)] = delays_ms

        chosen = own.copy()
        least_error = _storage_error(times, own)
        for decimals in range(self.most_decimals + 1):
            error = _storage_error(times, decimals)
            better = error < least_error - 1e-9
            chosen[better] = decimals
            least_error[better] = error[better]
        if np.isinf(least_error).any():
            raise DataError(
                f"A trace header cannot hold a delay of {np.abs(delays_ms).max():g} ms; begin "
                "--times earlier."
            )
        for field, values in zip(SCALED_TIMES, times, strict=True):
            field.read(headers, order)[:] = stored_with(values, chosen)
        scalars[chosen != own] = scalar_for(chosen[chosen != own])


def _storage_error(times_ms: Array, decimals: Array | int) -> Array:
    """Return each trace's worst rounding error of (fields, traces); Inf if a field overflows."""
    stored = stored_with(times_ms, decimals)
    error = np.abs(stored / 10.0**decimals - times_ms)
    return np.where(np.abs(stored) <= _LARGEST_TIME, error, np.inf).max(axis=0)


def _first_samples(start: float | None, delays: Array, dt: float) -> Array:
    """Return the index in each trace of the first sample at or after `start`."""
    if start is None:
        return np.zeros(len(delays), int)
    return np.ceil((start - delays) / dt - _ON_A_SAMPLE).astype(int)


def _interval_ratio(new: float | None, old: float, name: str) -> Fraction:
    if new is None:
        return Fraction(1)
    if not 1 / _MOST_UPSAMPLING <= new / old <= _LARGEST_TERM:
        raise UsageError(
            f"{name} is sampled at {1e3 * old:g} ms, which is too far from --resample "
            f"{1e3 * new:g}; give the new interval in ms."
        )
    if new < old:
        return 1 / Fraction(old / new).limit_denominator(int(_LARGEST_TERM * new / old))
    return Fraction(new / old).limit_denominator(int(_LARGEST_TERM * old / new))


def _window(
    times: tuple[float, float], delays: Array, old: Layout, name: str, warnings: list[str]
) -> tuple[float, float]:
    """Return the part of the window that some trace recorded."""
    start, end = times
    first = float(delays.min())
    last = float(delays.max()) + (old.samples - 1) * old.dt
    recorded = f"the data, which run from {1e3 * first:.7g} to {1e3 * last:.7g} ms"
    if start > last or end < first:
        raise UsageError(
            f"{name}: --times, {1e3 * start:g} to {1e3 * end:g} ms, misses {recorded}."
        )
    if start <= first - old.dt or end > last + old.dt * (1 + _ON_A_SAMPLE):
        warnings.append(f"--times reaches beyond {recorded}; nothing is added there.")
    return max(start, first), min(end, last)


def _storable_start(
    start: float, delays: Array, dt: float, most_decimals: int, warnings: list[str]
) -> float:
    """Return the latest start, up to `start`, at a time that a trace header can hold."""

    def errors(times: Array) -> Array:
        each = [_storage_error(1e3 * times[None], n) for n in range(most_decimals + 1)]
        return np.min(each, axis=0)

    tolerance_ms = 1e3 * _DELAY_TOLERANCE * dt
    candidates = delays[0] + dt * np.arange(_first_samples(start, delays[:1], dt)[0] + 1)
    storable = np.flatnonzero(errors(candidates) <= tolerance_ms)
    if storable.size and storable[-1] < len(candidates) - 1:
        start = float(candidates[storable[-1]])
        warnings.append(
            f"The output's headers cannot hold a delay of {1e3 * candidates[-1]:.7g} ms, so its "
            f"traces begin at {1e3 * start:.7g} ms."
        )
    worst = errors(delays + _first_samples(start, delays, dt) * dt).max()
    if tolerance_ms < worst < np.inf:
        warnings.append(f"The new delays are rounded in the headers, by up to {worst:.2g} ms.")
    return start
