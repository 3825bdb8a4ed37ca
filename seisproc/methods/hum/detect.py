"""Detects hum in a gather's periodograms, by three tests in turn.

1. An F-test at each frequency. The *height* is the periodogram over its mean in a band on each
   side, as in a cell-averaging detector of constant false-alarm rate (Finn and Johnson, 1968). For
   Gaussian data with a locally flat spectrum it is F-distributed. It is tested on each trace, and
   on the mean of the traces. There, traces that show the same layers count as one.
2. An M-of-N test (binary integration) of each trial fundamental. Each significant harmonic has a
   vote, a strong one has two, and a frequency of 50 or 60 Hz has one, as has a line that other
   gathers of the survey show. Two votes are needed, since layering alone can give one faint peak.
3. If the fundamental itself is missing, as after a notch filter in the field, a test for a rival
   fundamental that explains the same peaks. This is the octave error of pitch detection.

Of the trials that pass, the one with the greatest sum of log heights is taken (harmonic summation;
Schroeder, 1968). Its peaks are masked, and the search is repeated for further lines.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import fft, special

from seisproc.arrays import TINY, Array
from seisproc.methods.hum import constants
from seisproc.methods.hum.line import HumLine
from seisproc.transforms import kernels
from seisproc.transforms.baseband import Knots
from seisproc.transforms.stft import power, sine_window

_FAST_FACTORS = 16, 18, 20, 24, 25, 27, 30, 32  # times a power of two, for the FFT's length
_TABLE_POINTS = 6  # at which the F distribution is evaluated; it is interpolated between them


def is_nominal(hz: Array | float, nominal: Sequence[float] = constants.NOMINAL_HZ) -> Array:
    """Tell whether a power grid could run at each frequency.

    Parameters
    ----------
    hz : Frequencies of any shape, in Hz.
    nominal : Those of the grids, in Hz.
    """
    near = np.zeros(np.shape(hz), bool)
    for each in nominal:
        near |= np.abs(hz - each) < constants.NOMINAL_TOLERANCE_HZ
    return near


class LineDetector:
    """The F-test of one gather at every frequency, and the searches that use it.

    Parameters
    ----------
    data : (traces, samples), each with a mean of zero.
    live : (traces, samples), false in mutes.
    dt : The sample interval, in seconds.
    established : The fundamentals that other gathers show, in Hz.

    Attributes
    ----------
    significance : (frequencies,), the height over its threshold. Above 1 it is significant.
    """

    def __init__(
        self, data: Array, live: Array, dt: float, established: Sequence[float] = ()
    ) -> None:
        self._established = established
        samples = data.shape[1]
        size = _transform_length(samples)
        self._bin_hz = 1 / (size * dt)
        self._resolution_hz = 1 / (samples * dt)
        guard = self._in_bins(constants.GUARD_RESOLUTIONS, constants.GUARD_HZ)
        width = self._in_bins(constants.REFERENCE_RESOLUTIONS, constants.REFERENCE_HZ)
        reference = _reference_bands(size // 2 + 1, guard, width)

        hop = min(constants.AGC_KNOT_SECONDS / dt, samples / constants.AGC_FEWEST_KNOTS)
        knots = Knots(samples, max(round(hop), 1))
        energy = knots.average(data**2)
        padded = np.zeros((len(data), size), np.float32)
        np.multiply(_gained(data, live, knots, energy), _hann_window(samples), padded[:, :samples])
        spectra = fft.rfft(padded)
        self._heights = power(spectra)
        reference.divide(self._heights, _background(self._heights, reference))
        mean_height = kernels.sum(self._heights, 0)[0] / len(data)
        self._log_height = np.log1p(mean_height)

        # There are two sides, but under a Hann window only about half their cells are independent.
        reference_cells = width * self._bin_hz / self._resolution_hz
        self._trace_threshold, log_counts, log_thresholds = _f_thresholds(
            len(data), reference_cells
        )
        independent = _independent_traces(spectra, _moveout_order(energy), reference)
        thresholds = np.exp(np.interp(np.log(independent), log_counts, log_thresholds))
        self._mean_threshold = np.maximum(
            constants.MEAN_THRESHOLD_MARGIN * thresholds, constants.LEAST_MEAN_HEIGHT
        )
        self.significance = self._f_test(self._heights.max(axis=0), mean_height, slice(None))

    def find_fundamentals(self, harmonics: int) -> list[float]:
        """Return the fundamentals in the mains band that pass the tests, in Hz, strongest first.

        Parameters
        ----------
        harmonics : The highest order that counts.
        """
        unmasked = self.significance.copy()
        trials, bins, valid = _harmonic_combs(
            *constants.MAINS_BAND_HZ, harmonics, len(unmasked), self._bin_hz
        )
        at_peak = self._at_peak(bins[0])
        reach = self._in_bins(constants.MASK_RESOLUTIONS, constants.MASK_HZ)
        found: list[float] = []
        while len(found) < constants.MOST_LINES:
            significance = unmasked[bins] * valid
            significance[0] *= at_peak
            best = self._best_trial(trials, bins, significance)
            if best is None:
                break
            found.append(float(trials[best]))
            for centre in bins[valid[:, best], best]:
                unmasked[max(centre - reach, 0) : centre + reach + 1] = 0
        return found

    def refine(self, hz: float, harmonics: int) -> float:
        """Return the likeliest fundamental near a given one, which stays if nothing is significant.

        Parameters
        ----------
        hz : The fundamental that the user gave, in Hz.
        harmonics : The highest order that counts.
        """
        low = (1 - constants.GIVEN_TOLERANCE) * hz
        high = (1 + constants.GIVEN_TOLERANCE) * hz
        trials, bins, valid = _harmonic_combs(
            low, high, harmonics, len(self.significance), self._bin_hz
        )
        sums = (self._log_height[bins] * (valid & (self.significance[bins] > 1))).sum(axis=0)
        return float(trials[sums >= sums.max()].mean()) if sums.any() else hz

    def peaks(self, frequencies: Array, given: bool) -> Array:
        """Tell whether each trace's periodogram peaks at each harmonic, as (harmonics, traces).

        Among many harmonics and traces, some peak by chance. So a peak counts only if the gather
        shows its harmonic, or if its trace also peaks at a harmonic that the gather shows.

        Parameters
        ----------
        frequencies : (harmonics,), in Hz, from the fundamental up.
        given : Whether the user gave the fundamental, which then counts as shown.
        """
        bins = self._bins_around(frequencies)
        peaks = self._heights[:, bins].max(axis=2).T > constants.PEAK_HEIGHT
        in_gather = self.significance[bins].max(axis=1) > 1
        in_gather |= peaks.mean(axis=1) > constants.MANY_TRACES
        in_gather[0] |= given
        return peaks & (in_gather[:, None] | peaks[in_gather].any(axis=0))

    def passes_after_fit(self, hz: float, line: HumLine) -> bool:
        """Repeat the three tests on only those peaks that the fit has taken for hum.

        Other peaks, such as a geophone's resonance, are cut down to a height that chance gives.

        Parameters
        ----------
        hz : A fundamental from `find_fundamentals`, in Hz.
        line : Its fit.
        """
        fitted = line.treated.any(axis=1)
        if not fitted.any():
            return False
        orders = line.orders[fitted]
        bins = self._bins_around(orders * hz)
        heights = self._heights[:, bins]
        treated = line.treated[fitted].T[..., None]
        heights = np.where(treated, heights, np.minimum(heights, constants.PEAK_HEIGHT))
        significance = np.zeros(orders.max())
        significance[orders - 1] = self._f_test(
            heights.max(axis=0), heights.mean(axis=0), bins
        ).max(axis=1)
        if 1 not in orders:
            # All now rests on the frequency being nominal, and the fit knows it best.
            hz = line.frequency
        if not self._m_of_n_test(np.array([hz]), significance[:, None])[0]:
            return False
        return not self._has_rival(hz, significance > 1)

    def _f_test(self, highest: Array, mean: Array, bins: Array | slice) -> Array:
        """Return the significance at some bins, from the traces' greatest height and their mean."""
        return np.maximum(highest / self._trace_threshold, mean / self._mean_threshold[bins])

    def _best_trial(self, trials: Array, bins: Array, significance: Array) -> int | None:
        """Return the index of the trial with the greatest harmonic sum, of those that pass."""
        significant = significance > 1
        if not significant.any():
            return None
        passing = np.flatnonzero(self._m_of_n_test(trials, significance))
        sums = (self._log_height[bins[:, passing]] * significant[:, passing]).sum(axis=0)
        for trial in passing[np.argsort(-sums, kind="stable")]:
            if not self._has_rival(trials[trial], significant[:, trial]):
                return int(trial)
        return None

    def _m_of_n_test(self, trials: Array, significance: Array) -> Array:
        """Tell which trial fundamentals have enough votes, from (harmonics, trials) values."""
        significant = significance > 1
        votes = significant.astype(np.int8) + (significance > constants.STRONG)
        nominal = is_nominal(trials)
        expected = nominal | is_nominal(trials, self._established)
        prior_vote = expected & (self._resolution_hz < constants.COARSE_RESOLUTION_HZ)
        all_votes = votes.sum(axis=0) + prior_vote
        with_fundamental = significant[0] & (all_votes >= constants.VOTES_NEEDED)

        # Any high tone is a multiple of something in the band. So without the fundamental only the
        # low harmonics vote, and a frequency that is not nominal needs a longer series.
        low_votes = votes[1 : constants.LOW_HARMONICS].sum(axis=0)
        notched_mains = nominal & (low_votes + prior_vote >= constants.VOTES_NEEDED)
        long_series = significant.sum(axis=0) >= constants.FEWEST_WITHOUT_FUNDAMENTAL
        return with_fundamental | notched_mains | (long_series & (low_votes > 0))

    def _has_rival(self, hz: float, significant: Array) -> bool:
        """Tell whether another fundamental explains the significant harmonics of a missing one.

        Tones at 245, 490 and 735 Hz are harmonics of 49 Hz, but their fundamental is 245 Hz. A
        nominal frequency yields only to a rival with peaks that it lacks: a tone at 150 Hz is hum
        of 50 Hz, unless there is one at 75 Hz too.
        """
        if significant[0]:
            return False
        orders = np.flatnonzero(significant) + 1
        factors = range(2, constants.LOW_HARMONICS + 1)
        for multiple in factors:
            outside = int(np.count_nonzero(orders % multiple))
            if outside >= min(constants.FEWEST_OUTSIDE_RIVAL, len(orders) - outside):
                continue
            if not is_nominal(hz):
                return True
            for divisor in factors:
                lower_tones = multiple * hz * np.arange(1, divisor) / divisor
                present = self.significance[self._bins_around(lower_tones)].max(axis=1) > 1
                if multiple % divisor and present.all():
                    return True
        return False

    def _at_peak(self, bins: Array) -> Array:
        """Tell which bins are at the top of a peak, and not on the skirt of another."""
        reach = self._in_bins(constants.PEAK_RESOLUTIONS, 0)
        near = self._log_height.take(np.arange(-reach, reach + 1)[:, None] + bins, mode="clip")
        return self._log_height[bins] > near.max(axis=0) + np.log(constants.PEAK_TOP)

    def _in_bins(self, resolutions: float, least_hz: float) -> int:
        return round(max(resolutions * self._resolution_hz, least_hz) / self._bin_hz)

    def _bins_around(self, frequencies: Array) -> Array:
        """Return the nearest bin and its two neighbours, as (frequencies, 3)."""
        bins = np.rint(frequencies / self._bin_hz).astype(int)[:, None] + np.arange(-1, 2)
        return np.minimum(np.maximum(bins, 0), len(self.significance) - 1)


def _transform_length(samples: int) -> int:
    """Choose a fast length of twice the trace or more, with the same bins at half the interval."""
    unit = 2 ** max((2 * samples).bit_length() - _FAST_FACTORS[0].bit_length(), 0)
    return next(factor * unit for factor in _FAST_FACTORS if factor * unit >= 2 * samples)


@lru_cache(maxsize=8)
def _harmonic_combs(
    low: float, high: float, harmonics: int, frequencies: int, bin_hz: float
) -> tuple[Array, Array, Array]:
    """Return trial fundamentals, their (harmonics, trials) bins, and which are below Nyquist."""
    last = frequencies - 1
    orders = np.arange(1, max(min(harmonics, int(last * bin_hz / low)), 1) + 1)
    trials = np.linspace(low, high, int((high - low) / bin_hz * constants.TRIALS_PER_BIN) + 3)
    bins = np.rint(np.outer(orders, trials) / bin_hz).astype(int)
    return trials, np.minimum(bins, last), bins < last


@lru_cache(maxsize=64)
def _f_thresholds(traces: int, cells: float) -> tuple[float, Array, Array]:
    """Return the threshold of one trace's height, and a table of that of the mean of n traces.

    With a background of `cells` independent values, one height follows F(2, 2·cells). The mean of
    n is approximated by F(2n, 2n·cells), the law of a ratio of means. The table is log n and the
    log threshold. One trace's threshold has Bonferroni's correction.
    """
    of_one_trace = special.fdtri(2, 2 * cells, 1 - constants.FALSE_ALARM / traces)
    counts = np.geomspace(1, traces + 1, _TABLE_POINTS)
    of_mean = special.fdtri(2 * counts, 2 * counts * cells, 1 - constants.FALSE_ALARM)
    return of_one_trace, np.log(counts), np.log(of_mean)


@lru_cache(maxsize=8)
def _hann_window(samples: int) -> Array:
    return sine_window(samples) ** 2


def _gained(data: Array, live: Array, knots: Knots, energy: Array) -> Array:
    """Apply a slow AGC, so that no loud part of a trace hides the hum.

    `energy` is the local mean square at the `knots`, with mutes counted as zeros.
    """
    cover = knots.cover(live)
    local_power = energy / np.maximum(cover, constants.AGC_LEAST_COVER)
    floor = constants.AGC_FLOOR * local_power.max(axis=1, keepdims=True)
    gained = knots.interpolate(cover**2 / np.sqrt(local_power + floor + TINY))
    gained *= data
    return gained


class _ReferenceBands:
    """The bands of `width` bins that start `guard` bins below and above each frequency.

    Means over them are smooth, so they are found on a coarse grid of every few bins.

    Attributes
    ----------
    grid : The slice of the bins that are on that grid.
    nearest : (bins,), the point of the grid that stands for each bin.
    """

    def __init__(self, bins: int, guard: int, width: int) -> None:
        step = int(min(constants.BACKGROUND_STEP_GUARDS * guard, constants.BACKGROUND_STEP_BINS))
        step = max(step, 1)
        self.grid = slice(step // 2, bins, step)
        points = np.arange(len(range(bins)[self.grid]))
        self.nearest = np.minimum(np.arange(bins) // step, points[-1])

        width = max(width // step, 1)
        self._reach = width // 2, (width - 1) // 2
        self._counts = self._running_sum(np.ones((len(points), 1), np.float32))
        shift = guard // step + width // 2
        self._above = np.minimum(points + shift, points[-1])
        self._below = np.where(points >= shift, points - shift, self._above)

    def means(self, values: Array) -> tuple[Array, Array]:
        """Return the means of (grid, columns) values, below and above each point."""
        means = self._running_sum(values) / self._counts
        return means.take(self._below, axis=0), means.take(self._above, axis=0)

    def divide(self, values: Array, divisors: Array) -> None:
        """Divide (traces, bins) values, in place, by the nearest of (grid, traces) divisors."""
        factors = np.reciprocal(divisors.T, order="C")
        step = self.grid.step
        covered = values[:, : step * len(divisors)]
        for offset in range(step):
            part = covered[:, offset::step]
            part *= factors[:, : part.shape[1]]
        values[:, covered.shape[1] :] *= factors[:, -1:]

    def _running_sum(self, values: Array) -> Array:
        return kernels.running(np.add, values, *self._reach, axis=0)


_reference_bands = lru_cache(maxsize=8)(_ReferenceBands)


def _background(powers: Array, reference: _ReferenceBands) -> Array:
    """Return the mean power beside each point, as (grid, traces), with other lines clipped out."""
    coarse = powers[:, reference.grid].T.copy()
    coarse += constants.BACKGROUND_FLOOR * coarse.max(axis=0) + TINY
    geometric_mean = np.exp(np.maximum(*reference.means(np.log(coarse))))
    below, above = reference.means(np.minimum(coarse, constants.CENSORING * geometric_mean))
    return (below + above) / 2


def _moveout_order(energy: Array) -> Array:
    """Sort the traces by the mean time of their energy, which puts like moveouts together."""
    moments = energy @ np.arange(energy.shape[1])
    return np.argsort(moments / (energy.sum(axis=1) + TINY), kind="stable")


def _independent_traces(spectra: Array, order: Array, reference: _ReferenceBands) -> Array:
    """Estimate the effective number of independent traces at each frequency.

    Traces that show the same layers have the same spectral peaks. The number is taken as the
    inverse of the squared phase coherence of neighbours, measured beside the frequency.
    """
    if len(spectra) == 1:
        return np.ones(spectra.shape[1])
    pairs = slice(0, len(spectra) - 1, max(len(spectra) // constants.COHERENCE_PAIRS, 1))
    grid = reference.grid
    phasors = spectra[order[:-1][pairs], grid].conj() * spectra[order[1:][pairs], grid]
    phasors *= 1 / (np.abs(phasors) + TINY)
    coherence = power(phasors.sum(axis=0) / len(phasors)) - 1 / len(phasors)
    beside = constants.COHERENCE_MARGIN * np.maximum(*reference.means(coherence[:, None]))
    return 1 / np.clip(beside[reference.nearest, 0], 1 / len(spectra), 1)
