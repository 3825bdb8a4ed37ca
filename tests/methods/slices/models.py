"""Models for the tests of `ewt-slices`."""

import numpy as np

from seisproc.synth.parts import filtered
from tests.helpers import noise

DT = 0.002


def layers(corners, gains=(0, 1, 1, 0), samples=800, seed=0):
    """Flat layers with this spectrum, which change slowly along the line."""
    ends, along = noise(2, samples, seed=seed), np.linspace(0, np.pi, 24)[:, None]
    return filtered(np.cos(along) * ends[0] + np.sin(along) * ends[1], DT, corners, list(gains))
