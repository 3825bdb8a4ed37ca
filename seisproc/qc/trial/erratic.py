"""The swell, bursts, spikes and bad channels that a filter removed.

They lie above the floor of random noise that the noise estimate measures, and would otherwise
count as lost signal. A loud event may be signal too, so two things must hold: it far exceeds the
neighbouring traces at its time and frequency, and the filter took it.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from seisproc.arrays import Array
from seisproc.transforms.patches import Frames, even_fast_length, power
from seisproc.transforms.smoothing import lateral_median

_PERIODS, _BINS, _TRACES = 4, 5, 21  # of a frame, of a band, and of the median
_EXCESS = 5.0  # in power, which Gaussian noise reaches in under one band of a thousand


def erratic_part(data: Array, removed: Array, period: float) -> Array:
    """Of what was `removed` from the data."""
    frames = Frames(data.shape[1], even_fast_length(min(max(_PERIODS * period, 48), data.shape[1])))
    alive, part = data.any(axis=1), np.zeros_like(data)
    own = uniform_filter1d(power(frames.spectra(data[alive])), _BINS, axis=2)
    # A burst's flanks are a part of it.
    erratic = maximum_filter1d(own > _EXCESS * lateral_median(own, _TRACES), 3, axis=2)
    part[alive] = frames.traces(frames.spectra(removed[alive]) * erratic)
    return part * (data != 0)
