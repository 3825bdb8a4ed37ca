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
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from seisproc.arrays import TINY, Array
from seisproc.methods.hum import constants
from seisproc.methods.hum.line import HumLine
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
    errors = np.abs(np.subtract.outer(hz, nominal))
    return errors.min(axis=-1, initial=np.inf) < constants.NOMINAL_TOLERANCE_HZ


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

        spectra = fft.rfft(_gained(data, live, dt) * sine_window(samples) ** 2, size)
        powers = power(spectra)
        self._heights = powers / _background(powers, guard, width)
        self._log_height = np.log1p(self._heights.mean(axis=0))

        # There are two sides, but under a Hann window only about half their cells are independent.
        reference_cells = width * self._bin_hz / self._resolution_hz
        self._trace_threshold, log_counts, log_thresholds = _f_thresholds(
            len(data), reference_cells
        )
        independent = _independent_traces(spectra, _moveout_order(data), guard, width)
        thresholds = np.exp(np.interp(np.log(independent), log_counts, log_thresholds))
        self._mean_threshold = np.maximum(
            constants.MEAN_THRESHOLD_MARGIN * thresholds, constants.LEAST_MEAN_HEIGHT
        )
        self.significance = self._f_test(self._heights, slice(None))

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
        at_peak = self._at_peak()[bins[0]]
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
        significance[orders - 1] = self._f_test(heights, bins).max(axis=1)
        if 1 not in orders:
            # All now rests on the frequency being nominal, and the fit knows it best.
            hz = line.frequency
        if not self._m_of_n_test(np.array([hz]), significance[:, None])[0]:
            return False
        return not self._has_rival(hz, significance > 1)

    def _f_test(self, heights: Array, bins: Array | slice) -> Array:
        """Return the significance of (traces, *bins) heights: of any one trace, or of the mean."""
        of_one_trace = heights.max(axis=0) / self._trace_threshold
        of_mean = heights.mean(axis=0) / self._mean_threshold[bins]
        return np.maximum(of_one_trace, of_mean)

    def _best_trial(self, trials: Array, bins: Array, significance: Array) -> int | None:
        """Return the index of the trial with the greatest harmonic sum, of those that pass."""
        significant = significance > 1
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

    def _at_peak(self) -> Array:
        """Tell which frequencies are at the top of a peak, and not on the skirt of another."""
        size = 2 * self._in_bins(constants.PEAK_RESOLUTIONS, 0) + 1
        highest_near = maximum_filter1d(self._log_height, size)
        return self._log_height > highest_near + np.log(constants.PEAK_TOP)

    def _in_bins(self, resolutions: float, least_hz: float) -> int:
        return round(max(resolutions * self._resolution_hz, least_hz) / self._bin_hz)

    def _bins_around(self, frequencies: Array) -> Array:
        """Return the nearest bin and its two neighbours, as (frequencies, 3)."""
        bins = np.rint(frequencies / self._bin_hz).astype(int)[:, None] + np.arange(-1, 2)
        return bins.clip(0, len(self.significance) - 1)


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


def _gained(data: Array, live: Array, dt: float) -> Array:
    """Apply a slow AGC, so that no loud part of a trace hides the hum."""
    samples = data.shape[1]
    hop = min(constants.AGC_KNOT_SECONDS / dt, samples / constants.AGC_FEWEST_KNOTS)
    knots = Knots(samples, max(round(hop), 1))
    cover = knots.cover(live)
    local_power = knots.average(data**2)
    local_power /= np.maximum(cover, constants.AGC_LEAST_COVER)
    floor = constants.AGC_FLOOR * local_power.max(axis=1, keepdims=True)
    return data * knots.interpolate(cover**2 / np.sqrt(local_power + floor + TINY))


def _side_means(values: Array, guard: int, width: int) -> tuple[Array, Array]:
    """Return the means over `width` columns that start `guard` columns below and above each."""
    means = uniform_filter1d(values, width, axis=1, mode="mirror")
    shift = guard + width // 2
    last = values.shape[1] - 1
    index = np.arange(last + 1)
    above = np.minimum(index + shift, last)
    below = np.where(index >= shift, index - shift, above)
    return means.take(below, axis=1), means.take(above, axis=1)


def _background(powers: Array, guard: int, width: int) -> Array:
    """Return the mean power beside each frequency, with other lines clipped out of it."""
    # The background is smooth, so it is found on a coarser grid.
    step = int(min(constants.BACKGROUND_STEP_GUARDS * guard, constants.BACKGROUND_STEP_BINS))
    step = max(step, 1)
    columns = -(-powers.shape[1] // step)
    coarse = powers.take(np.arange(columns) * step + step // 2, axis=1, mode="clip")
    coarse += constants.BACKGROUND_FLOOR * coarse.max(axis=1, keepdims=True) + TINY
    guard = guard // step
    width = max(width // step, 1)
    geometric_mean = np.exp(np.maximum(*_side_means(np.log(coarse), guard, width)))
    censored = np.minimum(coarse, constants.CENSORING * geometric_mean)
    below, above = _side_means(censored, guard, width)
    level = np.maximum((below + above) / 2, TINY)
    return level.take(np.arange(powers.shape[1]) // step, axis=1)


def _moveout_order(data: Array) -> Array:
    """Sort the traces by the mean time of their energy, which puts like moveouts together."""
    moments = np.einsum("ij,ij,j->i", data, data, np.arange(data.shape[1], dtype=np.float32))
    return np.argsort(moments / (np.vecdot(data, data) + TINY), kind="stable")


def _independent_traces(spectra: Array, order: Array, guard: int, width: int) -> Array:
    """Estimate the effective number of independent traces at each frequency.

    Traces that show the same layers have the same spectral peaks. The number is taken as the
    inverse of the squared phase coherence of neighbours, measured beside the frequency.
    """
    if len(spectra) == 1:
        return np.ones(spectra.shape[1])
    pairs = slice(0, len(spectra) - 1, max(len(spectra) // constants.COHERENCE_PAIRS, 1))
    phasors = spectra[order[:-1][pairs]].conj()
    phasors *= spectra[order[1:][pairs]]
    phasors *= 1 / (np.abs(phasors) + TINY)
    coherence = np.abs(phasors.mean(axis=0, keepdims=True)) ** 2 - 1 / len(phasors)
    beside = constants.COHERENCE_MARGIN * np.maximum(*_side_means(coherence, guard, width))[0]
    return 1 / np.clip(beside, 1 / len(spectra), 1)
