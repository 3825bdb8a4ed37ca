"""The fitted numbers of the moveout's estimator. A period is the data's dominant one.

Unless a source is named, a value was set on the `line` model of `synth` and on a land line, and
then checked on a hammer line and on marine gathers.
"""

# Conditioning
POINTS_PER_PERIOD = 12  # so that the nearest point is within 15° of the true time
STEPS_PER_PERIOD = 4  # of zero-offset time, which holds the band up to twice the dominant frequency
BAND = 0.35, 0.6, 1.6, 2.0  # corners of the band that is used, over the dominant frequency
AGC_PERIODS = 12.0  # the window of the automatic gain control; 400 ms at 30 Hz, as is usual
WHITENING_AGC_PERIODS = 4.0  # shorter, so that a loud wave does not hide the reflections beside it
STRETCH_MUTE = 1.5  # the largest t/τ that is stacked: Seismic Unix's default
FEWEST_PERIODS = 40  # in a record with fewer, ground roll may own the spectrum: go an octave up

# First breaks
PICKING_PERIOD = 0.25  # of the dominant one, which may be that of ground roll
MUTE_PERIODS = 1.5  # after the first break, that are muted
LATEST_REFRACTION_PERIODS = 3.0  # the intercept time beyond which a first break is a reflection
SLOWER_THAN_FIRST_BREAKS = 2.0  # the most by which a reflection is, in x/t; ground roll is slower
FIRST_BREAK_STRENGTH = 0.5  # of the median onset, for picks to be used; an STA/LTA of 5.5

# The velocity scan
HALF_EVIDENCE = 8.0  # the z of a peak that is half as convincing as any can be
MOST_EVIDENCE = 6.0  # that one window gives, as a log-likelihood
SHADOW = 0.8  # the share of its evidence that a peak loses to a sure, faster one at the same time
SIDE_LOBE = 0.25  # of the best z at that time, under which a faster peak casts no shadow
VALLEY = 0.8  # of the lower of two peaks, to which z must fall between them; chosen, not fitted
SCAN_STEP_PERIODS = 0.6  # between trials, in the time x·p to cross the farthest offset
SCAN_LEAST_RATIO = 1.03  # between trials, where the stretch mute has cut the far offsets
MOST_TRIALS = 240  # chosen, not fitted: it bounds the time for long records
SLOWEST_CROSSING = 3.0  # x·p at the farthest offset, over the record's length; chosen, not fitted
WINDOW_PERIODS = 2.0  # of the semblance
RISE = 0.25  # the expected d ln v / d ln τ of compacting sediments, which steers past multiples
RISE_SPREAD = 0.35  # its standard deviation over a factor of e in time
FALL_COST = 4.0  # how much more a shortfall from that rise costs than an excess
NEIGHBOUR_WEIGHT = 0.5  # of the next location's semblance, in each location's
FLAT_SHARE = 0.5  # of the picked path's score, at which no moveout at all is taken for the truth
FIRST_REFLECTION_PERIODS = 3  # its length in the semblance; chosen, not fitted
REFINEMENT = 0.12, 25  # the reach, as a share of the slowness, and the trials of a residual scan
REFINEMENT_SPREAD = 0.12  # the standard deviation of the change over a factor of e in time
SMOOTHING_PERIODS = 3.0  # σ of the Gaussian that smooths the picks in time
LEAST_SCORE = (
    6.0  # the mean z of the path's best third, above which there are reflections; noise gives 3
)

# Residual statics
STATIC_REACH_PERIODS = 0.75  # the greatest static of one station
LEAST_STATIC_SCORE = 4.0  # the z of a station's correlation peak, under which it is not moved
STATIC_BANDS = 0.7, 0.7, 1.0, 1.0, 2.0, 2.0  # the top of each sweep's band, over the dominant
TREND_SPREADS = 0.5  # σ of the trend that is taken off, in spread lengths
NEIGHBOUR_PILOT = 0.5  # the weight of the next CMPs in a pilot, which ties odd CMPs to even ones
