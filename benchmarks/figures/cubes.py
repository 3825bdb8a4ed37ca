"""The denoisers on a faulted cube, in 3-D and one inline at a time."""

from typing import Any

import numpy as np

from benchmarks.common import snr
from benchmarks.figures import baselines
from benchmarks.figures.denoisers import FILTERS
from seisproc.arrays import Array
from seisproc.synth.cube import Structure
from seisproc.synth.models import make

INPUT_DB = 0
_FAULT_REACH = 1.2  # traces


def on_models() -> dict[str, Any]:
    made = make("cube", snr=INPUT_DB)
    faults = np.abs(Structure(*made.clean.shape).fault_distances()).min(axis=0) < _FAULT_REACH

    def scores(output: Array) -> list[float]:
        return [snr(made.clean, output), snr(made.clean[faults], output[faults])]

    rows = []
    for name, function in FILTERS.items():
        by_inline = np.stack([function(inline, made.dt) for inline in made.data])
        rows.append([name, snr(made.clean, by_inline), *scores(function(made.data, made.dt))])
    rows.append(["Local f-k threshold", None, *max(map(scores, baselines.fk_thresholds(made)))])
    return {"rows": rows, "input_db": INPUT_DB}
