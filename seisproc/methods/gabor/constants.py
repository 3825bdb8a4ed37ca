"""The tuned numbers of `gabor-decon`, each with its unit.

Unless its comment gives another source, a number was set by trial on the earths of `synth.earths`
and on field shots, and was not optimised. benchmarks/ablation/gabor.py has a case for each stage.
"Chosen" means set by judgement, with no trials.

A *period* is the data's dominant period. A *frame* is a window of the measured spectrogram, and a
*cell* is one frequency of one frame. Logarithms are natural, and of power. A prior's *weight* is an
inverse variance, in those logarithms.
"""

from math import log
from typing import NamedTuple

# Preparing a gather
FEWEST_SAMPLES = 32  # in a trace; chosen
PERIOD_TRACES = 16  # about this many traces give the dominant period
LONGEST_PERIOD = 128  # samples
WINDOW_PERIODS = 4  # the length of the Gabor window, from -2σ to +2σ, and
WINDOW_SAMPLES = 48  # at least this; the paper's is from 40 to 70
SHORTEST_WINDOW = 8  # samples, for --window; chosen
FRAME_PERIODS = 8  # the length of a frame, which resolves a ghost's notches, and
FRAME_SAMPLES = 64  # at least this, but
FEWEST_FRAME_LENGTHS = 3  # the record holds at least this many, down to
SHORTEST_FRAME = 12  # this many samples
SPECTRUM_PERIODS = 40  # the length of the wavelets' FFT, within
SPECTRUM_SAMPLES = 512, 2048  # these limits
ONSET_PERCENTILE = 10  # of the traces' first arrivals, from which absorption counts

# Noise before the first arrivals, as in water
ARRIVAL_PERIODS = 4  # over which power is averaged
ARRIVAL_RISE = 1.0  # the least coherent power after the pick, over the noise before it
STEADY_NOISE_PEAK = 3.0  # the noise's greatest power, over its mean
NOISE_COHERENCE = 0.2  # the most of its power that neighbouring traces may share
FEWEST_NOISE_PERIODS = 100  # of it in all the traces together, to tell that from chance

# The spectrogram
MOST_FRAMES = 48  # later frames of a long trace are averaged together; chosen, for speed
WHOLE_FRAME = 0.999  # the usable fraction of a frame, for it to count
OVERSAMPLING = 2  # frequencies of the model for each measured one; chosen
COHERENCE_PAIRS = 12  # of neighbouring traces, in each estimate of the coherence
COHERENCE_SMOOTHING = 5, 3  # frames and frequencies
FEWEST_TRACES_TO_WEIGHT = 8
OUTLIER_SMOOTHING = 1, 3  # frames and frequencies, of the spectrum that a trace is compared with
OUTLIER_RATIO = 3  # times the median departure from it, beyond which a trace counts less
WHITENESS_BANDS = 6  # data are white if the power in this many bands differs by at most
WHITENESS_RATIO = 1.15  # this factor, plus
WHITENESS_SIGMAS = 6  # this many standard errors
WHITENESS_CELLS = 3  # cells for each independent one, in that test

# The bases of the Whittle fit
Q_UNIT = 150.0  # an interval's unknown is this over its Q, which is near 1 in most rocks
SOURCE_SPANS = 14  # of the source's spline
LOWEST_WARPED_BIN = 0.1  # below which the spline's logarithmic axis ends
WARP_CORNER = 3  # dominant frequencies, up to which the spline's knots are closer
EVEN_KNOTS = 24  # bins that have a ripple knot each; as many again are spread above them
TIME_SPAN_FRAMES = 2  # frame lengths in a span of the splines over time, of which there are
MOST_TIME_SPANS = 12  # at most this many
INTERVAL_FRAMES = 2  # steps from frame to frame in an interval of Q
SHORTEST_INTERVAL = 0.25  # frame lengths, for the first

# Its priors
SOURCE_WEIGHT = 10.0  # on the second differences of the source's spline
TIME_WEIGHT = 2.0  # on the second differences of the gain and of the noise's level
LEVEL_WEIGHT = 0.01  # on their values, so that the source and the noise's spectrum carry the level
RIPPLE_SIGMA = 0.08  # of the source's ripple in each bin, until the data show more
# A bin's variance grows by the first two times its own square, and by the third times the mean
# square of all. An isolated notch is usually a ghost; an isolated peak is usually the reflectivity.
NOTCH_GROWTH = 1.5
PEAK_GROWTH = 0.5
RIPPLE_GROWTH = 2.0
FRAME_GAIN_SIGMA = 0.18  # of the reflectivity's power in each frame, until the data show more
# Of a step between neighbours: (weight, the size below which it is smoothed, exponent). An exponent
# of ½ is total variation; more lets a large step through unshrunk.
NOISE_STEP_PRIOR = 1.0, 0.1, 0.5
Q_STEP_PRIOR = 3.0, 0.15, 0.8
UNSEEN_Q_STEP = 0.4  # σ of a step in 1/Q that the fit has missed, over the greatest 1/Q
CONSTANT_WEIGHT = 1e4  # on every step of what is held constant; chosen, as large
MODEL_LOG_LIKELIHOOD = 10.0  # at which a freer model and a simpler one count alike

# Its likelihood
QUIET_BANDS = 8  # the quietest of this many bands gives a frame's lowest level
FLOOR_OVER_QUIET = 2  # a floor of this times that level is added to data and model alike, within
FLOOR_RANGE = 1e-9, 1e-3  # these fractions of the frame's peak
LEAST_INCOHERENCE = 0.003  # the least fraction of a cell that is taken as incoherent
NOISE_MARGIN = 3.0  # the noise's bound over the incoherent power, which is measured too low
EARLY_NOISE = 0.25  # the most of the early spectral peak that may be noise
EARLY_PEAK = 0.3  # of a frame's greatest power, above which a cell is part of that peak
EARLY_SHARE = 0.25  # of the frames that are early; the bound fades out over as many again
EARLY_SMOOTHING = 5, 3  # frames and frequencies
MOST_WINDOW_CORRECTION = 3  # in log power, for absorption within a frame
CELLS_PER_INDEPENDENT = 2.5  # of the spectrogram, whose frames and bins overlap
LARGEST_SQUARED_RESIDUAL = 9  # 3σ, in the estimate of the dispersion
DISPERSION_RANGE = 0.02, 4
LOG_POWER_RANGE = -80, 40  # chosen, to keep exponentials finite in single precision
LOG_GAIN_RANGE = -40, 40  # likewise

# Its optimiser
MOST_FIT_STEPS = 12  # more change the output by less than the estimate's own scatter
FIXED_DISPERSION_STEPS = 2  # before the dispersion is first estimated
FIT_DAMPING = 0.01  # a weight that holds what neither the data nor the priors decide
LONGEST_FIT_STEP = 5.0  # in any unknown; beyond this the linear model misleads
MOST_BACKTRACKS = 8
BACKTRACK_FACTOR = 3
CONVERGED_LOG_LIKELIHOOD = 1.0  # the gain below which a step is the last

# Its first guess
GUESS_SMOOTHING = 3  # frames and frequencies
GUESS_NOISE_PERCENTILE = 10  # of the incoherent power over time, for the noise's spectrum
GUESS_NOISE_BELOW = 0.5  # in log power, below the incoherent power
GUESS_SIGNAL_RATIO = 4  # times the noise, from which a cell is fitted as signal
GUESS_WEAK_WEIGHT = 1e-3  # of other cells, unless a known Q has absorbed more than
GUESS_MOST_LOSS = 6  # this, in log power
GUESS_LEAST_SIGNAL = 0.3  # of a cell's power
GUESS_NOISE_PRIOR = 0.02  # the factor on the prior of the noise's level

# The wavelets
WATER_LEVEL = 5e-4  # of a wavelet's peak power (-33 dB); no estimate can be inverted further
DEEPEST_NOTCH = log(1e-6)  # of the source, below its peak; deeper ones would only distort the phase
SOURCE_PEAK_BAND = 2  # dominant frequencies, within which the source's peak is sought
LOW_CUT = 0.45  # dominant frequencies, below which the source must fall
LOW_CUT_EXPONENT = 4  # a geophone's power goes as frequency to this power below its resonance
WAVELET_HEADROOM = 4  # in log power, over the loudest cell of the data
LOWEST_WAVELET = -60  # its least peak in log power; chosen, for single precision
REFERENCE_INTERVAL = 2e-3  # seconds; the commonest at which reflection data are recorded

# The anchors; chosen, for speed and memory
MOST_ANCHORS = 12  # on a line, each with
ANCHOR_TRACES = 160  # about this many traces
MOST_PATCHES = 3  # along each side of a cube, each with
PATCH_LINES = 24  # about the square of this many traces
SMALLEST_ANCHOR = 1 / 3  # of the largest one's traces
MOST_INTERVALS = 48  # of Q in a design; each anchor has at most half as many

# Continuity along the layers; chosen
LAYER_DISTANCES = 5, 9  # traces: the nearest and the farthest that a stacked trace is compared with
DIP_TRACES = 13  # over which dips are averaged
AGC_PERIODS = 12  # the length of the AGC under which spectra are averaged


class EchoRule(NamedTuple):
    """Which peaks of a cepstrum are echoes."""

    shortest: tuple[float, float]  # periods: the ramp over which lags begin to count
    single: float  # times the cepstrum's variance, for one echo
    train: float  # likewise, for a train of them
    fewest_lengths: int  # of the longest echo, that a trace must hold


# Echoes
LONGEST_ECHO = 16  # periods, but
ECHOES_IN_TRACE = 5  # a trace holds at least this many
SHARED_ECHOES = EchoRule(shortest=(0.2, 0.4), single=5.0, train=1.7, fewest_lengths=0)
# A stack has had its echoes removed once, and cyclic layers look like them.
STACK_ECHOES = EchoRule(shortest=(0.2, 0.4), single=10.0, train=3.0, fewest_lengths=0)
OWN_ECHOES = EchoRule(shortest=(0.0, 0.5), single=3.0, train=1.3, fewest_lengths=4)
ECHO_PREWHITENING = 0.08  # of the peak, added to both spectra: no ripple is sought far below this
ECHO_FILTER_LENGTHS = 3  # of the cepstrum, in the filter that removes them
ECHO_ERROR = 0.05  # the standard error of an anchor's cepstrum; chosen

# Surface-consistent terms; chosen
STATION_PERIODS = 4  # their length in the cepstrum
LEAST_FOLD = 4  # traces of a station, for it to have a term
FEWEST_STATIONS = 3  # that have as many
STATION_SWEEPS = 3
SPECTRUM_ANCHOR_STEP = 4  # without them, every such anchor gives the mean spectrum; for speed

# The shaping filter. Set on the modelled stacks, and on parts of three field stacks (NPRA, Teapot
# Dome and Penobscot). A step in time is half a frame.
SHAPING_PERIODS = 8  # in a frame
POWER_SMOOTHING = 1.3, 1.2  # σ in steps and bins; less ties two Poseidon wells better, more a model
SHARE_SMOOTHING = 2.0, 1.0  # likewise, for the continuity
SHAPING_FLOOR = 0.02  # of the solution's flat spectrum; it limits the boost of what lies lower
STOP_BAND = 1e-3  # of the input's peak power; the usual prewhitening of 0.1%
CLEAR_CONTINUITY = 0.4  # from which the model's share of signal is not used
NOISE_WEIGHT = 1 / 3  # μ; at 1, a stack gains a tenth less band and keeps 0.03 more coherence
LEAST_GAIN = 0.5  # in power, over that at the wavelet's peak, but
MOST_RESTORED = 4.0  # at most this much is given back of what the solver has turned down
LEVEL_SMOOTHING = 3.0  # σ in steps; chosen
SHAPING_ERROR = 0.5  # the standard error of an anchor's gains, in log power; chosen

# The low cut; chosen
LOW_CUT_DEPTH = 0.01  # of the spectrum's peak power (-20 dB)
LOW_CUT_STEEPNESS = 18.0  # dB an octave, the gentlest that is usual in processing
LEAST_RAW_LOW_CUT = 0.25  # dominant frequencies; before stack, what lies lower is swell or wind
MOST_DRIFT = 0.1  # of the peak, below the spectrum's deepest point; more is part of the band
NEGLIGIBLE_POWER = 1e-4  # of the peak; what stays below this has not been raised
LOW_CUT_MARGIN = 2.0  # in power; a mute, and the gain in time, leak some back after the filter
LOW_CUT_RESOLUTION = 32  # bands of the spectrum below the dominant frequency, at most
LEAST_ORDER = 4.0  # of the high-pass filter

# The inversion. λ is for data at an RMS of 1, with noise of RMS σ.
SPARSE_LAMBDA = 1.2  # times σ
SMOOTH_SPIKY_LAMBDA = 0.4  # times σ
SPARSE_SPIKY_LAMBDA = 0.8
# By (reflectivity, noise): the objective's change between checks, at which the solver has settled.
TOLERANCE = {
    ("smooth", "gaussian"): 0.0,  # which is solved directly
    ("sparse", "gaussian"): 0.03,
    ("smooth", "spiky"): 0.01,
    ("sparse", "spiky"): 0.002,
}
MOST_SOLVER_STEPS = 400
QUICK_SOLVER_STEPS = 16  # enough to show where the spikes are
MISFIT_THRESHOLD = 2  # ADMM's soft threshold of the misfit, over σ, and
MODEL_THRESHOLD = 1.5  # of the reflectivity, over the local RMS; both only set the speed
SPIKE_SIGMAS = 7.0  # which Gaussian noise never reaches
DESPIKING_ROUNDS = 2
# The fraction of a wavelet's energy that may be cut off its end. An iterative solver pays for the
# length at every step, and on the modelled earths is no worse for losing more.
LOST_TAIL = 3e-5
LOST_TAIL_IF_ITERATIVE = 1e-3
LENGTH_MARGIN = 1.2  # the factor on that length, which leaves room for the taper
TAPER_SHARE = 0.25  # of the wavelet's length
LONGEST_WAVELET_PERIODS = 12
MUTE_FADE_PERIODS = 2  # over which a trace is continued into a mute; chosen
# The variance of a wavelet's error, over its power. Set by eye on a radar profile; from 0.01 to 1,
# the modelled earths' correlations move by 0.01 at most.
WAVELET_ERROR = 0.1

# --band: the ramps, as multiples of its limits; chosen
LOW_RAMP = 0.6, 1.4
HIGH_RAMP = 0.85, 1.15

# --lambda gcv; chosen, except as said
GCV_GATHERS = 6  # at most, or
GCV_TRACES = 12  # this many traces if each has its own wavelet
GCV_PROBES = 16  # traces of random signs for each problem, so that n - df is good to a few percent
GCV_PERTURBATION = 0.1  # ε, over σ: small beside the noise, and large beside rounding errors
GCV_LEAST_FREEDOM = 0.02  # of n; with less left in the misfit, V tends to 0/0
GCV_STEPS_PER_DECADE = 6
GCV_DECADES = -6, 2  # from the least λ that --lambda takes, to one that fits next to nothing
GCV_CLEAR_RISE = 0.01  # of log V; about the error of its estimate from one λ to the next
GCV_LEAST_PLAUSIBLE = 0.01  # of the λ from the noise; with white noise, GCV gives over 0.05

# --estimate hyperbolic and boxcar, and --method published. The papers give no values.
WHOLE_WINDOW = 0.9  # the usable fraction of a Gabor window, for it to count
BOXCAR = 9, 3  # windows and frequencies; nine windows span about two window lengths
HYPERBOLAS = 60
HYPERBOLIC_ROUNDS = 8
SOURCE_SMOOTHING = 0.5  # σ, in frequency bins
DEEPEST_EXTRAPOLATION = -60  # in log amplitude, of the absorption below the noise
ABOVE_NOISE = 3  # times the white noise, from which a cell counts, if more than
FEWEST_CELLS = 20  # this many cells do

# The report's figures and the checks of the result; chosen, except as said
MEASURED_TRACES = 32
CHECKED_TRACES = 48
COHERENCE_TRACES = {True: 48, False: 16}  # by whether they are stacked
SHIFT_FRAME_PERIODS = 16  # in which shifts and phases are measured
CHECK_ZONES = 10  # equal parts of a trace's length, in which levels are compared
WILD_SWING_DB = 30.0  # sound results on 37 field records stay below 25
BLANK_DB = -60.0  # of gain; the output as a whole has the input's RMS
CHECK_ARRIVAL = 0.01  # of a trace's greatest power (-20 dB), before which there is only noise
SILENT_ZONE = 1e-10  # of the loudest zone's energy
MOST_PHASE_SCATTER = 0.5  # radians RMS, at which a stack has lost 12% of its amplitude
LEAST_MEAN_COSINE = 0.01  # below which the scatter cannot be measured
