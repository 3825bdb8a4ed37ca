"""The tuned numbers of the noise estimate and of the filters that use it.

Unless a comment gives another source, each was set by trial on the models of `seisproc.synth` and
on field records with added noise (docs/figures.md); those for cubes also on other authors' models
and on field cubes. None was fitted by an optimiser. A pair is a ramp: the weight is 1 up to its
first value, and 0 from its second on.

The cover of a frame is the mean of window² over its live samples, so a whole frame has ½.
"""

from typing import NamedTuple


class AnalysisSettings(NamedTuple):
    """The local f-k analysis, which differs between a gather and a cube."""

    width: int  # of a window, at most: in traces, or in lines each way
    samples: int  # in a window, at least
    coherent_ratio: float  # power over the noise's, from which a coefficient holds signal
    truncated_power: float  # the share of the noise that is then left; measured on white noise


class TraceParts(NamedTuple):
    """How a trace is divided, so that its quieter parts can show its noise."""

    bands: int  # in frequency
    spans: int  # in time, at most
    span_frames: int  # at least
    quiet_quantile: float  # of the parts' powers: the one that is taken to hold only noise


# The smallest gather that can be analysed; chosen, not fitted.
FEWEST_TRACES = 6
FEWEST_SAMPLES = 16

NEGLIGIBLE_SHARE = 1e-3  # of the usual weight or cover, under which there are no data; chosen

# estimate: the local f-k windows
GATHER_ANALYSIS = AnalysisSettings(width=32, samples=48, coherent_ratio=3.0, truncated_power=0.91)
CUBE_ANALYSIS = AnalysisSettings(width=16, samples=32, coherent_ratio=4.0, truncated_power=0.96)
ANALYSIS_PERIODS = 4  # in a window
MOST_RANKED_WAVENUMBERS = 128  # of more, every third is ranked; chosen for speed

# estimate: which coefficients hold only noise
DIP_FRAMES = 41  # frames over which a weak event is expected to keep its dip
DIP_RATIO_CLIP = 6.0  # power over the noise's, at which a coefficient is clipped in that mean
EMPTY_DIP_QUANTILE = 0.2  # of the wavenumbers, which is taken to show the level of an empty one
OCCUPIED_DIP_EXCESS = 3.5  # over √frames: the relative excess over that level that marks signal

# estimate: which frames show the noise
LEAST_COVER_SHARE = 0.2  # of the greatest cover
MOST_PREDICTED_COVER = 0.15  # by samples that replaced erratic noise
MOST_ARRIVAL_COVER = 0.03  # by a first arrival

# estimate: gains, statics and gaps
CORRECTION_PASSES = 2
LEAST_CORRECTION = 0.08  # RMS change of the signal, as a share of it, that is worth another pass
GAP_LINES = 1.0  # σ of the mean that first fills a hole in a cube
GAP_LEAST_WEIGHT = 0.3  # the share of live traces in that mean, under which it fades to zero
DIFFERENCE_FRAMES = 12  # at least, on which neighbours are compared; chosen for speed
DIFFERENCE_RATIO_CLIP = 4.0  # the power of a difference between traces, over the noise's

# floor: the smooth level
GROUP_TRACES = 8  # traces that are averaged before anything is compared
CELL_SIZE = 5  # frames, and frequencies, over which a group is compared with the quietest
SEARCH_GROUPS = 17  # among which the quietest is sought
LEAST_CELL_SHARE = 0.4  # of a full cell's traces, for a cell to stand as the quietest
GROUP_RAMP = 1.5, 2.2  # a cell's power over that of the quietest
SMOOTHING_GROUPS = 2.0  # σ
DISTANT_WEIGHT = 0.01  # of a mean over all those groups, which serves where no near cell counts
QUIETEST_WEIGHT = 1e-4  # of the quietest cell, in traces, which serves where none counts; chosen
RELATIVE_POWER_CLIP = 1e4  # a cell's power over that of all groups; chosen to keep sums precise
SPECTRUM_FRAMES = 5  # over which the noise's spectrum is averaged

# floor: each trace's factor, from the quieter parts of the trace
# A raw record's incoherent signal lasts, but keeps to a band. At a cube's fault it is brief.
GATHER_PARTS = TraceParts(bands=3, spans=4, span_frames=8, quiet_quantile=1 / 8)
CUBE_PARTS = TraceParts(bands=1, spans=8, span_frames=1, quiet_quantile=1 / 3)
WEAK_FREQUENCY = 0.3  # the noise's power, over its typical power, at which a frequency counts half
LEAST_PART_SHARE = 0.3  # of the fullest part's data, for a part to stand as the quietest
PART_RAMP = 1.6, 2.4  # a part's power over that of the quiet one

# migrated: set on those models and on three stacks and a cube, with noise of several apertures
# added
MIGRATED_TRACES = 48  # at most, in a window of a section
MIGRATED_LINES = 32  # at most, each way in a cube
MIGRATED_LEAST_WIDTH = 16  # traces; a narrower window cannot tell a ridge from a hump
MIGRATED_LEAST_COVER = 0.7  # of the greatest cover, for a window to count
MIGRATED_LEAST_WINDOWS = 4
MIGRATED_BLOCK_FRAMES = 12  # at least, in a block of time that has a spectrum of its own
MIGRATED_BLOCK_WINDOWS = 48  # at least, in such a block
MIGRATED_QUANTILE = 0.2  # of the windows, which is taken to hold only noise at any one dip
MIGRATED_WEAK_POWER = 0.1  # over the noise's typical power, at which a coefficient counts half
# The median across wavenumber, in cycles per trace. It takes out a ridge of half its width.
RIDGE_WIDTH = 0.09  # at a frequency of zero
RIDGE_GROWTH = 0.19  # for each dominant frequency
RIDGE_GREATEST_WIDTH = 0.4
RIDGE_LEAST_BINS = 7  # over twice the main lobe of a sine window
LEVEL_WINDOWS = 1.0  # σ, over which the level is smoothed
LEVEL_FRAMES = 2.0  # σ
LEAST_HUMP = 1.2  # over the flat part, with this much more over √(powers that were pooled):
HUMP_CHANCE = 15.0
LEAST_MIGRATED_SHARE = 0.25  # of the noise's power; tight folds in white noise can show less
MIGRATED_ABOVE_BAND = 2e-3  # of the shared noise, that may lie above the working band

# ceilings: set likewise, and on small faulted cubes in white noise
ROUGHNESS_LAG = 2  # h, in traces
ROUGHNESS_TRACES = 11  # over which the layers' phase is averaged
ROUGHNESS_LEAST_TRACES = 10  # along an axis that is judged
ROUGHNESS_LINES = 16  # of a cube, at least, that are judged each way; chosen for speed
OVER_SMOOTHEST = 1.8  # the mean power of noise in the differences, over its lower quartile
TREND_FRAMES = 12.0  # σ, over which the data's power is smoothed
MODEST_SHARE = 0.15
OVER_LEAST_SHARE = 1.1  # times the lower quartile of the noise's share

# band
BAND_ERROR_SHARE = 7e-3  # of the Wiener error at all frequencies, that may lie above the band
BAND_LEAST = 2.0  # times the dominant frequency, which the band holds wherever the noise lies
MOST_NOISE_SHARE = 4.0  # over the envelope's power, which no trace exceeds by more
BAND_SIGNAL_RATIO = 6  # power over the noise's, beyond which one coefficient shows signal
BAND_STANDARD_ERRORS = 3  # by which a dip's mean power shows a weak signal
BAND_CHANCE_GAIN = 1.5e-3  # the mean Wiener gain of pure noise
BAND_MARGIN = 1  # frequency bins that are added to the band, since a window smears its edge
EVENT_OVER_NOISE = 14  # the q that shows a clear event, since noise all but never reaches it
EVENT_THRESHOLD = 4.0  # θ
LEAST_KEPT_SNR = 0.25  # in power, under which a window holds only noise above the band

# shrinkage
SHRINKAGE_TRACES = 30  # at most, in a window of a gather
SHRINKAGE_LINES = 16  # at most, each way in a cube
SHRINKAGE_PERIODS = 2.8
SHRINKAGE_SAMPLES = 32  # at least
PRIOR_RATIO_CLIP = 100  # power over the noise's, at which a coefficient is clipped in a mean
LEAST_DIP_SNR = 0.02  # in power; it bounds how far an empty dip raises the threshold
HALF_DIP_SNR = 0.3  # at which a dip's prior weight is ½
LEAST_WINDOW_SNR = 0.05  # as those two, for a window in time and space
HALF_WINDOW_SNR = 0.5

# balance
UNPREDICTABLE_SHARE = 0.03  # of the local power, which no neighbour predicts; it counts as noise
LEAST_TRUST = 1e-3  # the relative weight of a sample that replaced erratic noise
BALANCE_TRACES = 6  # σ, over which the traces' weights average 1
HEAVIEST_WEIGHT = 2.5
HEAVIEST_STEP = 1.5  # in the first estimate, where a heavier one would overshoot
EVEN_WEIGHT_VARIANCE = 0.02  # weights are not worth their cost under this variance,
EVEN_LEAST_WEIGHT = 0.3  # unless one is under this
WEIGHTING_PASSES = 2
WEIGHTING_THRESHOLD = 2.8  # power over the noise's, for the first estimate

# leakage: edges and mutes
EDGE_TRACES = 4  # from an edge, within which amplitudes are restored
INNER_TRACES = 20  # at least, with which those are compared; chosen for speed
SIGNAL_POWER_PERIODS = 2  # over which the signal's local power is measured
MUTE_FADE_PERIODS = 2  # on each side of a mute's end
MUTE_SIGNAL_WEIGHT = 8.0  # of the signal's power against the noise's, beside a mute

# leakage: faults and channel edges
FAULT_TRACES = 2.5  # σ, over which a filter spreads a fault's step
FAULT_LOSS = 8.0  # the power that was lost about a fault, over that of the step that is left
CUBE_FAULT_SHARE = 0.03  # of that in a cube, where a step keeps to few wavenumbers and stands out
LEAK_PERIODS = 2.0  # in a frame
LEAK_SAMPLES = 16  # at least
LEAK_LINES = 1.0  # σ of the mean over neighbouring traces
LEAK_CHANCE_RATIO = 1.15  # removed power over the noise's, under which nothing is put back
LEAK_SPECTRUM_FLOOR = 0.1  # added to the noise's spectrum, or the least leak could count as large
LEAK_SNR_CLIP = 1e4  # in power, of one coefficient in a mean
LEAK_SAMPLED_TRACES = 100  # at least, on which the signal's band is measured; chosen for speed
