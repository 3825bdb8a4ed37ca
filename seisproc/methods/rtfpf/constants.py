"""The numbers of `rtfpf` that the data do not decide. The thesis's settings are in `options`."""

from typing import NamedTuple


class SteeringSettings(NamedTuple):
    """What differs between a gather, a stacked line and a cube, for the default method."""

    half_windows: tuple[int, ...]  # in traces, among which to choose
    dip_traces: int  # over which the dips are averaged, both ways in a cube
    risk_traces: float  # σ, over which the windows' risks are averaged
    risk_stride: int  # between the traces on which they are measured; chosen for speed
    noise_weight: float  # in a risk, of the noise that passes beside the signal that is bent


UNBIASED_WINDOW = 0.384  # dominant periods: the longest such window (Jiryaei Sharahi, 2013)
INTERPOLATION_EXPONENTS = {"linear": 1.0, "power": 4.0, "nearest": float("inf")}  # as --help says

# Chosen, not fitted.
SHORTEST_WINDOW = 3  # samples
OVERLAP_TRACES = 64  # between tiles, at least
DIP_TRACES = 9  # over which the dips that set the radial lines are averaged
ESTIMATED_DIPS = 0.5, 30  # samples per trace: the range of those lines' dip, when it is estimated
ALLOWED_DIPS = 0.1, 100.0  # and when --velocity gives it
LEAST_TRACE_GAP = 0.05  # of the median spacing, by which traces at one position are moved apart
WIDEST_TRACE_GAP = 20  # median spacings, to which a vast gap is narrowed

# These bound the memory, by cutting the traces into spans of time.
LATTICE_POINTS = 1 << 21
FAN_SAMPLES = 512

# The default method. These were set by trial on the models of `seisproc.synth`, and on stacks,
# cubes and raw records with added noise. A threshold is a multiple of the noise's power, and a
# period is the signal's dominant one.
GATHER = SteeringSettings(
    (0, 1, 2, 3, 5, 7, 10, 14, 20), dip_traces=11, risk_traces=7.0, risk_stride=2, noise_weight=0.7
)
LAYERS = GATHER._replace(noise_weight=2.5)  # a stacked line, or a gather that has been flattened
CUBE = SteeringSettings((2, 4, 6), dip_traces=5, risk_traces=3.0, risk_stride=3, noise_weight=2.5)
PILOT_THRESHOLD = 4.0
FULLEST_BAND = 0.45  # cycles per sample, that the working band may fill once it is decimated
FEWEST_POINTS = 6  # in a period, once decimated
FRAME_PERIODS = 2.8
FRAME_SAMPLES = 24  # at least

# The power of a step between two traces at which a path has an even chance to cross it.
GATE_OVER_NOISE = 0.7  # times the noise's variance,
GATE_OVER_SIGNAL = 0.02  # plus this times the signal's power

RISK_FRAMES = 1.2  # σ, over which the risks are averaged
TEMPERATURE = (
    0.015  # of the noise's variance: the excess risk that costs a window 1/e of its weight
)

TIME_THRESHOLD = 2.0
MEAN_RATIO_CLIP = 100  # power over the noise's, at which a coefficient is clipped in a mean
CHANCE_RATIO = 1.3  # that a frequency's mean may reach with no signal
LEAST_EXCESS = 0.02  # over that; it bounds how far an empty frequency raises the threshold
CLEAR_EXCESS = 8  # under which the threshold rises

PUT_BACK_TRACES = 20  # at most, in a window
PUT_BACK_THRESHOLD = 2.6
SIDE_TRACES = 2
SIDE_NOISE = 0.85  # the share of the noise that is assumed there, so that a weak bias shows
FAULT_LOSS = 2.0  # as in `estimators.noise.constants`; it is less, since the windows stop at faults
