"""A gather's swell, bursts, spikes and bad channels, and how much of them a filter left.

They lie above the floor of random noise that the noise estimate measures, and would otherwise
count as signal. They are found in the input alone, so that no filter can change its SNR, or earn
credit for taking a loud event.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.estimators.erratic.remove import remove_erratic
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.noise.estimate import can_analyse
from seisproc.qc.cells import CELL, cell_sums


def erratic_part(data: Array, live: Array) -> Array:
    if not can_analyse(live):
        return np.zeros_like(data)
    period = 1 / dominant_frequency(data, live, coherent=True)
    return data - remove_erratic(data, live, period).cleaned


def part_left(erratic: Array, data: Array, output: Array) -> Array:
    """Of the erratic noise e: in each cell, the share Σx̂e / Σye of it."""
    before, after = cell_sums(data, erratic), cell_sums(output, erratic)
    shares = (after / np.where(before, before, np.inf)).clip(0, 1).astype(np.float32)
    return erratic * shares.take(np.arange(data.shape[1]) // CELL, axis=1, mode="clip")
