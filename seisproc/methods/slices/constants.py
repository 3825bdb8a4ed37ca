"""The fitted numbers of `ewt-slices`, each with its unit.

Unless its group says otherwise, a number was set by trial on the `wedge` and `shadow` models and on
the NPRA and Teapot Dome stacks, and was not optimised. benchmarks/ablation/slices.py has a case for
each stage of the default. A *period* is that of the data's median frequency, and f is a section's
frequency.
"""

from math import pi

# The file's spectrum
AGC_PERIODS = 12  # over which a trace's level is measured
END_TAPER = 0.1  # of a trace, or of the times of interest
SHORTEST_TAPER_PERIODS = 1.5  # beyond each end of the times of interest
WAVELET_SMOOTHING = 0.15  # σ as a fraction of the frequency; the wavelet stays, the layering goes
LIGHT_SMOOTHING = 0.05  # likewise; the scatter goes, and separate peaks stay
LOG_STEP = 0.01  # in ln f, of the grids on which spectra are smoothed and bands are counted
SPECTRUM_FLOOR = 1e-3  # of the peak's power
INCOHERENT_SHARE = 0.02  # of the power, which counts as coherent in case neighbours share nothing
BAND_LEAST_RATIO = 1.5  # of a band's top to its median, and of that to its bottom
BAND_MOST_RATIO = 20  # of its top to its bottom
BAND_HIGHEST = 0.9  # of the Nyquist frequency

# The default frequencies; chosen, not fitted
SIGNAL_BAND_DB = 15  # below the peak of the coherent power, where the signal's band ends
CHANCE_COHERENCE = 0.1  # of the median power; random noise does not seem to share more
STRAY_WIDTH = 0.25  # of the widest part of the band, below which another part is left out
DEFAULT_POSITIONS = 1 / 6, 1 / 2, 5 / 6  # in the band: the centres of three equal parts
LEAST_SECTION_RATIO = 1.5  # between two of them, which is past their wavelets' half power
HIGHEST_DEFAULT = 0.85  # of the Nyquist frequency
OUTSIDE_DB = 25  # below the spectrum's peak, from which a frequency gets a warning
HIGHEST_SECTION = 0.35  # cycles per sample, which bounds the decimation

# Detecting boundaries
SEARCH_BINS = 160  # about this many, across the band that is searched
FEWEST_SEARCH_BINS = 8
SEARCH_TOP = 4  # of that band, in median frequencies, but at least
SEARCH_MOST = 0.9  # the frequency below which this fraction of the power lies, and at most
SEARCH_NEARLY_ALL = 0.999  # that for this fraction;
SEARCH_HEADROOM = 1.2  # the last two times this, so that the highest peak has a far side
MOST_BANDS = 12  # that Otsu's threshold may give, and that the staggered banks may snap to
MOST_EXTRA_BANDS = 3  # times the wanted number, that the detector may be asked for

# The banks
STAGGERED_BANKS = 8  # more change little
NARROWEST_RATIO = 1.65  # of a band's upper boundary to its lower; less is blurred like the CWT
WIDEST_RATIO = 2.2
SNAP = 0.1  # of a band; more leaves gaps in the stagger, and the sections' level uneven
DEEP_TROUGH_DB = 12  # below the peaks on both sides; the reflectivity's scatter gives less
DYNAMIC_RANGE_DB = 40  # below the spectrum's peak; nothing weaker is a component
SHOULDER_DB = 1.5  # below the peak, where the low flank ends
FLANK_SHARE = 0.2  # of the power, which the flank holds at most
BALANCED_FLANK_SHARE = 0.002  # of the power, which lies below the staggered banks with balancing

# Their average
MARGIN_PERIODS = 6  # predicted beyond each end of a trace, by when the filters have died away
LEAST_MODE_GAIN = 0.002  # at f, of the modes that are computed; the others cannot come near f
# Modes are computed between these multiples of f, with a taper at each end. Only the lowest band,
# and some of the first bank's, reach further. Below `Banks.lowest`, the upper two are of that.
MODE_CORNERS = 1 / 8, 1 / 4, 2.2, 3.0
FREQUENCY_SMOOTHING_PASSES = 2  # of a three-point sum; σ is then 2.6 points, and a period has three
LEAST_WIDTH = 1e-4  # cycles per point; chosen, so that no weight underflows
BEST_BANDWIDTH = 0.55  # of f; that of the staggered banks at the spectrum's peak

# --method centred
CENTRED_REACH = 0.54  # in ln f; a third wider than Morlet's wavelet, yet 0.6 f hardly leaks in
LONGEST_CENTRED_REACH = 2.0  # a wavelet that wide holds the whole band
CENTRING_EXPONENT = 1.5  # of the tilt that puts the band's mean frequency at f, down to
LOWEST_CENTRING = 0.25  # this fraction of f
MOST_FLATTENING = 2.0  # in amplitude; more would raise the noise outside the band
# Low bands are the most blurred in time, so the reach grows as a power of the median frequency over
# f, within limits. That also evens the level, which rises with a band's width in Hz.
WIDENING_EXPONENT = 0.35
WIDENING_LIMITS = 0.95, 2

# The other methods
WINDOW_PERIODS = 4.2  # of stft and fsst
# The wavelet's ω₀, in radians over one σ. The first two are the usual ones. Synchrosqueezing takes
# each wavelet to hold only one component, so it needs a longer one; ssqueezepy's is like 13.
MORLET_OMEGA = {"cwt": 6.0, "stransform": 2 * pi, "sswt": 10.0}
# α·f² of VMD, which makes a mode's gain fall to ½ at 0.7 median frequencies from its centre.
# A narrower mode holds its frequency whatever the trace does, and so takes a flank for its own.
VMD_PENALTY = 1
GAUSSIAN_REACH = 3.9  # σ, at which a window's spectrum is cut
SQUEEZED_WINDOWS = 4  # on each side of f, which are
SQUEEZED_STEP = 0.75  # this many σ apart
MODE_SMOOTHING_PERIODS = 0.25  # σ of the mean of one mode's frequency, in periods of f, by at most
MOST_SMOOTHING_PASSES = 8  # this many three-point sums

# --balance
PREWHITENING = 0.01  # ε; chosen, so that no section is raised by more than 20 dB
BALANCE_PERIODS = 6  # σ of the mean in time: many beds, so that no bed's tuning is balanced away

# --peak-frequency
PEAK_BANDWIDTH = 0.2  # σ of each band, over the median frequency; in time, 0.8 periods
PEAK_REACH = 3.5  # σ, at which a band is cut
FEWEST_PEAK_BANDS = 3
MOST_PEAK_BANDS = 32
PEAK_TAILS = 0.01  # of the power, beyond each end of the band that is searched
# Factors on that band's ends, for a peak at its edge. Balancing would raise the noise there.
PEAK_MARGINS = 0.7, 1.1
BALANCED_PEAK_MARGINS = 0.8, 1.0
FUNDAMENTAL_TILT = 0.1  # the power of 1/f that sets 1/(2T) above 3/(2T), which balancing equates
LEAST_NEIGHBOUR = 0.1  # of the peak's amplitude, in the fit of a Gaussian

# --shadow; set by trial on field stacks with absorbing patches and columns put in
TILT_BANDS = 5  # that give the tilt
TILT_TAILS = 0.02  # of the power, beyond each end of them
TILT_BAND_REACH = 1.3  # the half-width of each, over their spacing
CELL_PERIODS = 0.25  # the step of the grid in time
LEVEL_PERIODS = 1  # σ of the smoothing in time: of the level,
BAND_POWER_PERIODS = 0.5  # of each band's power,
TILT_PERIODS = 0.8  # and of the tilt
TIME_TRUNCATE = 3  # σ, at which that smoothing is cut
LINE_SIGMA = 4.0  # traces, of the lateral smoothing on a line, and
CUBE_SIGMA = 2.5  # in a cube
LATERAL_TRUNCATE = 2.5  # σ, at which it is cut
SILENT = 1e-6  # of a trace's mean power
LEAST_LIVE = 0.9  # the live fraction of a cell's neighbourhood in time
NORMAL_QUANTILE = 0.7  # across traces; above the median, since a shadow may cover half of them
NORMAL_PERIODS = 12  # over which the normal tilt is compared with that at other times
FEW_TRACES = 0.75  # of those at the times about it, as at a ragged mute: too few for a normal tilt
LEAST_DEVIATION_DB = 1.5  # for data with little noise, whose layering would count as shadow
COLUMN_PERIODS = 2, 14  # above a cell, between which its column's own loss is measured
COLUMN_QUANTILE = 0.3
COLUMN_WEIGHT = 1.25  # a column with a loss also varies more, so that loss counts for more
CHANCE_Z = 2.0  # standard deviations, at which the attribute leaves 0,
LISTED_Z = 3.0  # at which a body is listed,
HALF_Z = 5.0  # and at which the attribute is ½
REFLECTOR_PERIODS = 4, 0.5  # above and below a body's top, in which its reflector is sought
BRIGHT_DB = 9.0  # over the median envelope; the strongest of a few ordinary beds is about 5
