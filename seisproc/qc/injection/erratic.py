"""A gather's swell, bursts, spikes and bad channels, and how much of them a filter left.

They lie above the floor of random noise that the noise estimate measures, and would otherwise
count as signal. They are found in the input alone, so that no filter can change its SNR, or earn
credit for taking a loud event.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.erratic.remove import find_erratic
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.noise.estimate import can_analyse
from seisproc.geometry.gather import Gather
from seisproc.qc.cells import CELL, cell_sums


def erratic_part(gather: Gather) -> Array:
    if not can_analyse(gather.live):
        return np.zeros_like(gather.data)
    period = 1 / dominant_frequency(gather.data, gather.live, coherent=True)
    return gather.data - find_erratic(gather, period).cleaned


def part_left(erratic: Array, data: Array, output: Array) -> Array:
    """Of the erratic noise e: in each cell, the share Σx̂e / Σye of it."""
    before = cell_sums(data, erratic)
    after = cell_sums(output, erratic)
    shares = (after / np.where(before, before, np.inf)).clip(0, 1).astype(np.float32)
    return erratic * shares.take(np.arange(data.shape[1]) // CELL, axis=1, mode="clip")
