"""The tuned numbers of `fxdecon`."""

# The design window; set by trial on the models of `seisproc.synth`.
WINDOW_PERIODS = 6  # of the signal's dominant frequency
WINDOW_SAMPLES = 64  # at least
WINDOW_TRACES = 64
WINDOW_LINES = 24  # each way, in a cube
WINDOW_OPERATORS = 4  # lengths of the operator in a window, at least

# Chosen, not fitted.
FEWEST_TRACES = 4  # in a gather, and lines each way in a cube
TAPERED_SHARE = 0.5  # of a sine window's traces, that count as independent
LEAST_CUBE_DAMPING = 1e-4  # of the power, so that equations in single precision can be solved
