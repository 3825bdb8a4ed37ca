"""The gain over time that makes a reflectivity of unit variance a usable trace again."""

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.gabor.design import Design
from seisproc.methods.gabor.estimate import Estimate


def output_gain(design: Design, estimate: Estimate) -> Array:
    """The gain over time for a reflectivity of unit variance.

    It is the data's own, so that a raw shot still decays. But earlier gain has often made up for
    the absorption already, so it rises with time only as far as the input does.
    """
    times = design.windows.centres
    own = np.log(np.exp(estimate.log_power).mean(axis=1) + 1e-300)
    if (gain := estimate.log_gain) is None:
        return np.ones(design.data.shape[1], np.float32)
    parabolas = np.vander(np.linspace(-1, 1, len(times)), 3)
    trends = parabolas @ np.linalg.lstsq(parabolas, np.stack([gain, own], axis=1))[0]
    gain_steps, own_steps = np.diff(trends.T)
    excess = np.maximum(gain_steps - np.maximum(own_steps, 0), 0)
    logs = gain - np.append(0, np.cumsum(excess))
    return np.exp(np.interp(np.arange(design.data.shape[1]), times, logs - logs.max()) / 2).astype(
        np.float32
    )
