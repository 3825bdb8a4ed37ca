"""The tuned numbers of the removal of erratic noise.

Each was set by trial on field records with added spikes, bursts, swell and bad channels
(docs/figures.md), unless a comment gives another source. None was fitted by an optimiser. A period
is the signal's dominant one. The cover of a frame is the mean of window² over its live samples, so
a whole frame has ½.
"""

from math import inf
from typing import NamedTuple


class NoiseExtent(NamedTuple):
    """The size of one kind of erratic noise."""

    periods: float  # in a frame
    highest: float  # frequency, as a multiple of the dominant one
    traces: int  # a run of this many is not erratic


# spikes
INTERPOLATOR_LAGS = 8  # samples on each side
INTERPOLATOR_DAMPING = 3e-3  # of the spectrum's peak, so that the interpolator stays short
SPECTRUM_TRACES = 24  # at least, on which it is designed; chosen for speed
SPIKE_OVER_NEIGHBOURS = 2.0  # times the largest error on either adjacent trace,
SPIKE_DIP_PERIODS = 1.5  # within so many periods before and after
SPIKE_CONTEXT = 12  # samples on each side, with which a spike is compared on its own trace
SPIKE_OVER_ERRORS = 6.0  # times the RMS of their interpolation errors
SPIKE_OVER_SAMPLES = 3.0  # times their own RMS

# excess: the spectrogram
SWELL = NoiseExtent(periods=12, highest=0.7, traces=14)
BURSTS = NoiseExtent(periods=3, highest=inf, traces=6)
SHORTEST_PERIOD = 8  # samples; a shorter one counts as this, or a frame has too few frequencies
BAND_STEP = 0.4  # of its frequency, from each band's centre to the next; two bins at least
LEAST_COVER = 0.02  # for a frame to be judged
NEGLIGIBLE_WEIGHT = 1e-3  # the least cover or weight by which a sum is divided; chosen
GAIN_TRACES = 9  # in the mean level under which the power is smoothed in time

# excess: what signal would explain
UNKNOWN = 99  # a log power above all others, so that a cell with no data never sets a level
GAP_SHARE = 0.25  # of a run's length: the weak traces that may lie among its own
WIDE_TRACES = 41
WIDE_QUANTILE = 0.35  # of the power of so many traces
COHERENT_MARGIN = 1.5  # times the power that three neighbours share as one dip

# excess: traces that are loud but good
SIGNAL_BAND = 0.5, 1.6  # times the dominant frequency
GAINS = BURSTS._replace(highest=SIGNAL_BAND[1])  # in which their gains are measured
COHERENCE_TRACES = 15
LEAST_COHERENCE_SHARE = 0.4  # of the median coherence of so many traces
COHERENCE_ERRORS = 3  # standard errors by which a trace's coherence must exceed zero
STEADY_PERCENTILE = 30  # over time, of a trace's excess: the part that is a gain

# shot; set on those, and on the ground roll and first arrivals of the records as they are
ARRIVAL_COVER = 0.05  # by a first arrival, for a frame to hold one
ARRIVAL_MARGIN = 1.5  # times the power of the neighbours' arrivals, for uneven coupling
CLEAR_PERIODS = 4  # on each side of the start of its zone, over which
CLEAR_RISE = 10  # the power of a clear first arrival rises so many times; chosen
STEEP_PERIODS = 1  # of moveout over the width of a burst, for a first arrival to be steep
SOURCE_REACH = 2  # trace spacings, within which a trace is at the source; chosen
RAY_TRACES = 3  # beside the source, where too few cells lie on a ray for it to count
LONGEST_RAY = 500  # traces; chosen to bound the memory
TRAIN_TRACES = 7, 1  # that a train of ground roll covers at least, and the weak ones among them
TRAIN_FRAMES = 7  # of swell's, for which it lasts
TRAIN_MARGIN = 3  # times the least power of such a train, which fluctuates
TRAIN_RISE = 10  # in power, over the quietest time since the first arrival

# remove. The first three are multiples of the power that signal would explain.
NONE_REMOVED = 3.5
ALL_REMOVED = 7
DETECTION = 14  # which some cell of a patch must reach, since Gaussian noise has its peaks too
SCREENING_MARGIN = 1.2  # under that, in the quick test which is made before the gains are known
LEAST_POWER_SHARE = 0.1  # of its frame's power, for a cell to matter
BAD_TRACE_LOSS = 4  # a bad channel loses this factor of its power in most frames
PREDICTION_TRACES = 16  # in a local f-k window
PREDICTION_PERIODS = 4
PREDICTION_THRESHOLD = 1.5  # times the mean power over the wavenumbers, at which half is kept
PREDICTION_HIGHEST = 3  # frequency, as a multiple of the dominant one
FLOOR = 0.4  # the least power that is left, over the median of what is left on
FLOOR_TRACES = 15  # so many traces

# remove: cubes; chosen, not fitted
CONTEXT_TRACES = 10  # on each side of a trace that is looked at again in the other direction
AGREEMENT_PERIODS = 2  # over which the two directions are compared
AGREEMENT_RAMP = 0.2, 0.5  # the share of the removal that they agree on: none goes, and all goes
