"""The gain over time that makes a reflectivity of unit variance a usable trace again."""

import numpy as np
from numpy.polynomial import Polynomial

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
    trends = (np.diff(Polynomial.fit(times, x, 2)(times)) for x in (gain, own))
    excess = np.maximum(next(trends) - np.maximum(next(trends), 0), 0)
    logs = gain - np.append(0, np.cumsum(excess))
    return np.exp(np.interp(np.arange(design.data.shape[1]), times, logs - logs.max()) / 2).astype(
        np.float32
    )
