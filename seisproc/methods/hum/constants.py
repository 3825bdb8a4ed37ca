"""The tuned numbers of `humfilter`, each with its unit.

Unless its comment gives another source, a number was set by trial on synthetic hum and on field
records, and was not optimised. benchmarks/ablation/hum.py has a case for each stage.
"Chosen" means set by judgement, with no trials.

A *height* is a periodogram's power over the background beside it. A *score* is the squared
amplitude of a fitted line over its variance. Both are near 1, and near exponential, with no line.
A *knot* is one sample of a line's complex envelope.
"""

# Where hum is sought. The first two are facts of power grids, and the rest are chosen.
NOMINAL_HZ = 50.0, 60.0
MAINS_BAND_HZ = 49.0, 61.0  # with room for a generator
NOMINAL_TOLERANCE_HZ = 0.3  # within which a frequency counts as nominal
GIVEN_TOLERANCE = 0.01  # the fraction by which --line-freq may be refined
FEWEST_CYCLES = 10  # of the fundamental, in a trace
MOST_HARMONICS = 200
MOST_LINES = 3  # fundamentals in one gather

# Batches of gathers. These change no result.
BATCH_SAMPLES = 1 << 21  # the quickest power of two, on small gathers and on wide shots
FINEST_BATCHED_SECONDS = 2e-4  # at a finer interval, each gather's transform takes megabytes

# The design; chosen
EXAMINED_GATHERS = 12  # of a sample that is not the whole input
SAME_LINE_HZ = 0.5  # or half the resolution: detections nearer than this are of one steady line
CONFIRMING_GATHERS = 4  # that are fitted, before a tone is taken for signal
FEWEST_GATHERS = 2  # that must show a line, for it to have a vote in the others

# The periodogram and its background. The resolution is 1 / the trace's duration.
AGC_KNOT_SECONDS = 0.12  # the spacing of the gain's B-splines
AGC_FEWEST_KNOTS = 4  # in a trace
AGC_LEAST_COVER = 0.02  # the live fraction below which a knot's power is scaled up no further
AGC_FLOOR = 1e-7  # of the trace's greatest power
GUARD_RESOLUTIONS = 2.5  # left out on each side of a frequency, or
GUARD_HZ = 0.4  # this if it is more
REFERENCE_RESOLUTIONS = 6  # averaged on each side for the background, or
REFERENCE_HZ = 6.0  # this if it is more
BACKGROUND_STEP_GUARDS = 0.6  # the step of the background's grid, in guard bands, but
BACKGROUND_STEP_BINS = 3  # at most this
BACKGROUND_FLOOR = 1e-11  # of the trace's highest peak
CENSORING = 8  # times the geometric mean, at which other lines are clipped in the background

# The F-test at each frequency
FALSE_ALARM = 1e-6  # its probability at one frequency of a gather; chosen
MEAN_THRESHOLD_MARGIN = 1.25  # the factor on the threshold of the traces' mean height
LEAST_MEAN_HEIGHT = 2.2  # lower humps are ripple in the signal's spectrum
COHERENCE_PAIRS = 24  # about this many pairs of traces measure how alike the traces are
COHERENCE_MARGIN = 1.5  # the factor on their squared coherence

# The M-of-N test of a harmonic series
TRIALS_PER_BIN = 8  # trial fundamentals; this puts a trial on the bin of each low harmonic
STRONG = 2  # times the F-test's threshold, from which a harmonic has a second vote
VOTES_NEEDED = 2
COARSE_RESOLUTION_HZ = 2.0  # from which an expected frequency may be chance, and has no vote
LOW_HARMONICS = 7  # mains hum has most of its power up to this order
FEWEST_WITHOUT_FUNDAMENTAL = 4  # significant harmonics, at a frequency that is not nominal
FEWEST_OUTSIDE_RIVAL = 2  # harmonics that a rival fundamental must leave unexplained
PEAK_TOP = 0.8  # of a peak's height; a Hann window's main lobe keeps this to 0.4 resolutions
PEAK_RESOLUTIONS = 2  # the half-width of that main lobe
MASK_RESOLUTIONS = 4  # masked on each side of a line before the next is sought, or
MASK_HZ = 2.0  # this if it is more
PEAK_HEIGHT = 5.0  # exp(-5): chance exceeds this in one bin of 150
MANY_TRACES = 0.15  # the fraction of the traces that chance does not make peak together

# Complex demodulation
KNOT_SECONDS = 0.064  # a tenth of a cycle of the fastest envelope, and whole samples at most rates
FEWEST_KNOTS = 10  # in a trace
FEWEST_CYCLES_PER_KNOT = 3  # which keeps neighbouring harmonics apart
LEAST_COVER = 0.55  # the fraction of a knot's span that must be live
COVER_EXPONENT = 4  # a knot's weight is its live fraction to this power
NOISE_KNOTS = 11  # the length of the Hann window in which the local variance is measured
EDGE_WEIGHT = 1e-4  # there, of a second difference that reaches into a mute
ROUNDING_FLOOR = 1e-13  # of a trace's power; about the rounding error of single precision
MISFIT_FLOOR = 1e-6  # of a line's power; a smaller misfit earns a knot no more weight

# Frequency and drift
SEARCH_HALF_CYCLES = 2, 3  # the grid's limits for p and q
SEARCH_POINTS = 13  # along each
NEWTON_STEPS = 2
NEWTON_TOLERANCE = 0.1  # in log likelihood; a step that gains less is the last; chosen
NEWTON_DAMPING = 0.01  # 1 / rad²; holds the frequency where there is no line
HIGHEST_SCORE = 1e5  # with which any trace counts towards the frequency

# Which harmonics of which traces are treated
CLEAR_SCORE = 13.0  # exp(-13): chance exceeds this once in 440,000
FAINT_SCORE = 3.5  # exp(-3.5): once in 33
LIKELY_SCORE = CLEAR_SCORE / 2
STRONG_SCORE = 2 * CLEAR_SCORE
SCORE_WITHOUT_PEAK = 4 * CLEAR_SCORE  # needed where the trace's periodogram has no peak
SCREENING_SCORE = 0.8 * CLEAR_SCORE  # of any trace, or
SCREENING_MEAN_SCORE = 2.5  # of their mean, for a harmonic to be fitted beyond the first pass
NEARLY_ALL_CLEAR = 0.85  # the fractions of the traces in the rules of `fit.significant`
MANY_CLEAR = 0.25
MANY_FAINT = 0.4
FEWEST_TRACES_TO_POOL = 6

# Envelopes that vary
FASTEST_ENVELOPE_HZ = 1.6  # an envelope that changes faster than this is not hum
HIGHEST_CUTOFF = 0.12  # cycles per knot
LOWEST_CUTOFF_CYCLES = 0.2  # in the trace, but
CUTOFF_RANGE = 4, 100  # the ratio of the highest cutoff to the lowest lies within these
CUTOFFS = 5  # that the smoother chooses from
MOST_COSINES = 24  # in the test for any change
VARYING_LOG_LIKELIHOOD = 6.0  # that a trace's own envelope must gain; a shared one, twice this
FEWEST_SHARING = 3  # traces with a clear line, for a shared envelope
LOUD_TRACE = 4  # times the median score, beyond which a trace counts no more in that envelope
ALTERNATIONS = 3  # between the traces' amplitudes and the shared envelope
INTERPOLATION_BAND = 1.25  # the half-width of the spectral interpolation, in highest cutoffs

# Change points
LEAST_CHANGE = 0.01  # of a line's power; a smaller change of its envelope is not a switch
SWITCH_CUTOFF = 0.1  # cycles per knot, up to which change is sought
MOST_SWITCHES = 4  # in a trace; chosen
MANY_HUMMING = 0.25  # of the traces; with more, all are fitted again with the segments; chosen
SHORTEST_SEGMENT = 3  # knots
LEAST_STEP = 0.25  # the power of a step, over that of its stronger side
BLURRED_WEIGHT = 0.01  # of the two knots that a switch blurs, in a segment's level
TIMING_KNOTS = 4  # the window in which a switch is timed
TIMING_MARGIN = 1 / 8  # of that window, at each end, where no switch is placed
WHITENING_LAGS = 32  # samples; the length of the noise's inverse covariance
TIMING_WHITENING_FLOOR = 1e-3  # of the noise spectrum's peak
SIMULTANEOUS_SAMPLES = 3  # within which traces switch together
SIMULTANEOUS_SHARE = 0.2  # of the traces that hum, which must do so for all to be given the switch

# Reverberation
ARRIVAL_COVER = 0.5  # the fraction of a knot's span that must be live
ARRIVAL_RISE = 10.0  # in power, which marks a first arrival
ARRIVAL_BLUR = 3  # knots; the cubic B-splines spread an arrival over these
AFTER_ARRIVAL_KNOTS = 12  # about ¾ s
LATE_SHARE = 0.25  # of the trace, which counts as its end
FADED = 0.1  # of the tone's power just after the first arrival
STEADY_MISFIT = 0.3  # in power, between the hum before the first arrival and overall

# Geophone resonance; set by trial on damped oscillations, and on hum that fades or stops
RESONANCE_DECAY_SECONDS = 0.04, 0.06, 0.09, 0.13, 0.2, 0.3, 0.42
HUM_DECAY_SECONDS = 0.6, 0.9, 1.4, 2.5
LASTING = 0.6  # of the tone's mean power; with more at the trace's end, it is not tested
SHAPE_ERROR = 0.01  # of the tone's power, which no shape is expected to fit
RESONANCE_LOG_LIKELIHOOD = 3.0  # by which a resonance must beat hum
RESONANCE_EXPLAINED = 0.7  # of what the fitted hum explains, that a resonance must too

# The reweighted refit; set by trial on the synthetic models
SPARSITY = 3.0  # arithmetic over harmonic mean of the local power; Gaussian data stay below this
REFIT_WHITENING_FLOOR = 0.05  # of the power at the lines
REFIT_SMOOTHING_HZ = 10.0  # of the spectrum that is whitened, and
REFIT_SMOOTHING_BINS = 5  # at least this
REFIT_SPECTRUM_TRACES = 32  # at least, from which that spectrum is estimated
CELLS_PER_CYCLE = 3  # each cell has one weight
SLOW_CYCLES = 24  # over which the slow power is measured
SLOW_FLOOR = 1e-6  # of its mean
REFIT_DAMPING = 0.02  # of the slow power; bounds the weight of a silent moment
REFIT_STEPS = 3

# Tapers and mutes
END_CYCLES = 1.5  # of the fundamental, in which a trace's end is judged
QUIET_END_GAIN = 4.0  # in energy; signal hardly ever cancels hum so far for so long
MOST_END_GAIN = 1.5  # in energy, summed from the end of the trace

# The QC's injection test; chosen
INJECTED_FREQUENCY = 0.95  # of the line's, so that it misses the gaps that the fit has left
