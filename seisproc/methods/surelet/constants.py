"""The tuned numbers of `surelet`.

Unless a comment gives another source, each was set by trial on the models of `seisproc.synth` and
on field records with added noise (docs/figures.md); those for cubes on other authors' models and
on field cubes. A threshold is a multiple of the noise's power. A period is the signal's
dominant one.
"""

from typing import NamedTuple


class WindowSize(NamedTuple):
    """One size of local f-k window, and the thresholds that are tried in it."""

    width: int  # at most: in traces, or in lines each way in a cube
    periods: float  # its length in time
    thresholds: tuple[float, ...]


# A second threshold gains next to nothing at the smallest and the largest size.
GATHER_WINDOWS = (
    WindowSize(width=12, periods=2.5, thresholds=(4.5,)),
    WindowSize(width=32, periods=3.0, thresholds=(5.0, 2.5)),
    WindowSize(width=80, periods=3.0, thresholds=(5.0,)),
)
CUBE_WINDOWS = (
    WindowSize(width=8, periods=4.0, thresholds=(3.2,)),
    WindowSize(width=16, periods=2.0, thresholds=(3.0, 6.0)),
    WindowSize(width=32, periods=4.0, thresholds=(4.0,)),
)
SHORTEST_PERIOD = 12  # samples; a shorter one counts as this, or a window has too few frequencies

# The denoiser of lasting dips
LASTING_TRACES = 16  # at most, in a window
LASTING_PERIODS = 8.0  # in a window
LASTING_FRAMES = 5  # over which the power is averaged
LASTING_THRESHOLD = 2.0  # for that mean
BRIEF_THRESHOLD = 6.0  # for the mean over three frequencies of one frame
OVERLAP_SENSITIVITY = 1.5  # on a gain's slope, since overlapping windows share their noise

# The denoiser of slant stacks
SLANT_TRACES = 128  # at most, in a window. A gather of under half as many gets no slant stack.
SLANT_THRESHOLD = 10.0
SLANT_STEEPEST = 0.12  # periods per trace
SLANT_HIGHEST = 3  # times the dominant frequency
SLANT_PADDING_PERIODS = 2  # after the traces, so that a stack does not wrap round,
SLANT_PADDING_SAMPLES = 16  # and this many samples more
SLANT_TIME_OVERSAMPLING = 1.4  # points in time of a stack's envelope, per frequency
SLANT_SMOOTHING_SHARE = 0.125  # of the band, over which the data's spectrum is averaged
SLANT_SNR_RANGE = 1e-3, 1e6  # in power, of one frequency

# The mixture
# In very noisy data, noise taken 2% too low costs decibels, and 4% too high costs almost nothing.
NOISE_MARGIN = 1.04  # on the noise's power in SURE
RIDGE = 2e-5  # of the mean energy removed, so that denoisers that agree share their weight

# Tiles, and gathers that are too small; chosen, not fitted
OVERLAP_TRACES = 64
TILE_SAMPLES = 3 << 18
BATCH_SAMPLES = 1 << 20  # in the small gathers whose QC is measured together
WAVELET_TILE_SAMPLES = 1 << 18
FALLBACK_POOL = 11  # traces that share the wavelet method's weights; more than such a gather has

# The wavelet methods
NOISE_CLIP = 3  # standard deviations, within which the finest details give the noise; chosen
CLIPPED_POWER = 0.9733  # the variance of a unit Gaussian that is truncated there; exact
LET_WIDTH = 12  # noise variances in exp(-u² / 12σ²), from Luisier, Blu and Unser (2007)
PREDICTOR_SMOOTHING = 1.0  # σ in coefficients, of the interscale predictor; from the same paper
