"""The numbers of `rtfpf` that the data do not decide.

Those of the steered filter head `steered` and `cube`, and the thesis's settings are in `options`.
"""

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
