"""The default estimator from end to end: detect the lines, fit them, and subtract them."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.hum import constants
from seisproc.methods.hum.demodulation import LineGuess
from seisproc.methods.hum.detect import LineDetector, is_nominal
from seisproc.methods.hum.fit import fit_lines
from seisproc.methods.hum.line import HumLine
from seisproc.methods.hum.ringing import without_resonance, without_reverberation
from seisproc.methods.hum.switches import Segments, find_switches, is_common_burst
from seisproc.transforms import kernels
from seisproc.transforms.stft import power


def can_show_lines(samples: int, dt: float, given: Sequence[float] = ()) -> bool:
    """Tell whether traces are long enough, and sampled finely enough, to show a line.

    Parameters
    ----------
    samples : The length of a trace.
    dt : The sample interval, in seconds.
    given : The user's fundamentals, in Hz. With none, the mains band is meant.
    """
    lowest = min(given or constants.MAINS_BAND_HZ)
    return samples * dt * lowest >= constants.FEWEST_CYCLES and lowest < 0.5 / dt


def without_mean(data: Array, live: Array) -> Array:
    """Subtract from each trace the mean of its live samples.

    Parameters
    ----------
    data : (traces, samples), zero where it is not live.
    live : (traces, samples), false in mutes.
    """
    if live.all():
        return data - kernels.sum(data, 1) / data.shape[1]
    means = data.sum(axis=1, keepdims=True) / live.sum(axis=1, keepdims=True)
    return (data - means.astype(np.float32)) * live


class HumSearch:
    """The lines of one gather: it detects them, and holds their fits as `estimate_hum` makes them.

    Parameters
    ----------
    data : (traces, samples), with no dead trace.
    live : (traces, samples), false in mutes.
    dt : The sample interval, in seconds.
    given : The user's fundamentals, in Hz. With none, the mains band is searched.
    harmonics : The highest order to fit. By default, `MOST_HARMONICS`. None passes Nyquist.
    established : The fundamentals that other gathers show, in Hz.

    Attributes
    ----------
    fundamentals : Those that were detected, in Hz.
    """

    def __init__(
        self,
        data: Array,
        live: Array,
        dt: float,
        given: Sequence[float] = (),
        harmonics: int | None = None,
        established: Sequence[float] = (),
    ) -> None:
        self.is_given = bool(given)
        self.fundamentals: list[float] = []
        self._fits: dict[float, HumLine] = {}
        self._due: deque[float] = deque()
        if not can_show_lines(data.shape[1], dt, given):
            return
        self._live = live
        self._dt = dt
        self._harmonics = harmonics or constants.MOST_HARMONICS
        self._residual = without_mean(data, live)
        self._detector = LineDetector(self._residual, live, dt, established)
        if given:
            self.fundamentals = [self._detector.refine(hz, self._harmonics) for hz in given]
        else:
            self.fundamentals = self._detector.find_fundamentals(self._harmonics)
        self._due.extend(_backfitting_order(self.fundamentals))

    def next_guess(self) -> LineGuess | None:
        """Return the line that is to be fitted next, with the others taken out of its data."""
        while self._due:
            hz = self._due.popleft()
            if hz in self._fits:
                if not any(x.treated.any() for other, x in self._fits.items() if other != hz):
                    continue  # its data are as they were
                self._residual = self._residual + self._fits[hz].hum
            highest = int((0.5 / self._dt - 1) / hz)  # up to 1 Hz below Nyquist
            orders = np.arange(1, max(min(self._harmonics, highest), 1) + 1)
            peaks = self._detector.peaks(hz * orders, self.is_given)
            return LineGuess(self._residual, self._live, self._dt, hz, peaks)
        return None

    def accept(self, guess: LineGuess, line: HumLine) -> None:
        """Take in a fit.

        Parameters
        ----------
        guess : From `next_guess`.
        line : Its fit.
        """
        self._fits[guess.hz] = line
        if self._due:
            self._residual = self._residual - line.hum

    def lines(self) -> list[HumLine]:
        """Return the fits that some trace holds."""
        if self.is_given:
            return [line for line in self._fits.values() if line.treated.any()]
        return [
            line for hz, line in self._fits.items() if self._detector.passes_after_fit(hz, line)
        ]


def estimate_hum(searches: Sequence[HumSearch], steady: bool = False) -> list[list[HumLine]]:
    """Fit the lines of several gathers. Each round fits one line of each, as one batch.

    Parameters
    ----------
    searches : One for each gather.
    steady : Whether the amplitudes are held constant in time.

    Returns
    -------
    For each gather, the lines that some trace holds.
    """
    while due := [(search, guess) for search in searches if (guess := search.next_guess())]:
        guesses = [guess for _, guess in due]
        lines = _fit_where_present(guesses, [search.is_given for search, _ in due])
        if steady:
            lines = _held_steady(lines, guesses)
        for (search, guess), line in zip(due, lines, strict=True):
            search.accept(guess, line)
    return [search.lines() for search in searches]


def subtract(line: HumLine, traces: Array, live: Array, dt: float) -> None:
    """Subtract a line in place, except in a taper or soft mute that this would make louder.

    Parameters
    ----------
    line : The fit.
    traces : (traces, samples), which are overwritten.
    live : (traces, samples), false in mutes.
    dt : The sample interval, in seconds.
    """
    recorded = traces.copy()
    traces -= line.hum
    length = round(constants.END_CYCLES / (line.frequency * dt))
    _restore_quiet_start(recorded, traces, live, length)
    _restore_quiet_start(recorded[:, ::-1], traces[:, ::-1], live[:, ::-1], length)


def without_hum(data: Array, live: Array, dt: float) -> Array:
    """Return what `humfilter` leaves by default, for methods that hum would mislead.

    Parameters
    ----------
    data : (traces, samples), in which traces may be dead.
    live : (traces, samples), false in mutes.
    dt : The sample interval, in seconds.
    """
    rows = live.any(axis=1)
    traces = data[rows]
    (lines,) = estimate_hum([HumSearch(traces, live[rows], dt)])
    for line in lines:
        subtract(line, traces, live[rows], dt)
    output = data.copy()
    output[rows] = traces
    return output


def _backfitting_order(fundamentals: list[float]) -> list[float]:
    """List each of several lines twice, so that it is fitted again with the others taken out."""
    if len(fundamentals) > 1:
        return [*fundamentals, *fundamentals]
    return fundamentals


def _fit_where_present(guesses: list[LineGuess], given: list[bool]) -> list[HumLine]:
    """Fit each line, but not while it is switched off, and not to ringing signal."""
    lines = fit_lines(guesses)
    intermittent = {
        index: find_switches(lines[index], guess.data)
        for index, guess in enumerate(guesses)
        if _may_be_intermittent(lines[index], guess.peaks)
    }
    divided = {
        index: Segments(lines[index], switches, guesses[index])
        for index, switches in intermittent.items()
        if switches
    }
    fits = dict(zip(divided, fit_lines([each.guess for each in divided.values()]), strict=True))
    for index, switches in intermittent.items():
        guess = guesses[index]
        segmented = divided[index].joined(fits[index]) if switches else None
        lines[index] = segmented or lines[index]
        # Reverberation fades. It does not start and stop on every trace at once.
        if not (segmented and is_common_burst(switches)):
            expected = given[index] or bool(is_nominal(guess.hz))
            lines[index] = without_reverberation(lines[index], guess.data, guess.live, expected)
    return [without_resonance(line, x.data, x.dt) for line, x in zip(lines, guesses, strict=True)]


def _held_steady(lines: list[HumLine], guesses: list[LineGuess]) -> list[HumLine]:
    """Fit the treated harmonics and traces again, with constant amplitudes."""
    treated = [
        replace(guess, peaks=line.treated_by_order())
        for line, guess in zip(lines, guesses, strict=True)
        if line.treated.any()
    ]
    fits = iter(fit_lines(treated, steady=True, only_at_peaks=True))
    return [next(fits) if line.treated.any() else line for line in lines]


def _may_be_intermittent(line: HumLine, peaks: Array) -> bool:
    """Tell whether an envelope changes much, or the fit has missed a peak on most traces."""
    envelopes = (line.envelopes * line.carrier.conj())[line.varying]
    means = envelopes.mean(axis=1, keepdims=True)
    if (power(envelopes - means) > constants.LEAST_CHANGE * power(means)).any():
        return True
    missed = peaks[line.orders - 1] & ~line.treated
    return bool(missed.mean(axis=1).max() > 0.5)


def _restore_quiet_start(recorded: Array, output: Array, live: Array, length: int) -> None:
    """Put the first samples back in `output`, for as long as the subtraction made them louder.

    Only traces that start in a mute, or whose first `length` samples got far louder, are changed.
    """
    # Energy counts from this end's own level, which is a mute's zero or a DC bias.
    level = recorded[:, :length].mean(axis=1, keepdims=True)
    energy_before = np.square(recorded[:, :length] - level).sum(axis=1)
    energy_after = np.square(output[:, :length] - level).sum(axis=1)
    rows = np.flatnonzero((energy_after > constants.QUIET_END_GAIN * energy_before) | ~live[:, 0])
    if not rows.size:
        return
    before = np.square(recorded[rows] - level[rows], dtype=float)
    after = np.square(output[rows] - level[rows], dtype=float)
    louder = (np.cumsum(after - constants.MOST_END_GAIN * before, axis=1) > 0) & (after > before)
    output[rows] = np.where(louder, recorded[rows], output[rows])
