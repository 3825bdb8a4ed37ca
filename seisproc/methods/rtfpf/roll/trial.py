"""A trial with a known answer, from which a report estimates what a ground-roll filter did."""

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Method
from seisproc.methods.rtfpf.roll.attenuate import Controls, attenuate_ground_roll

_TIP_TRACES = 8  # nearest the source, where first arrivals and ground roll cannot be told apart


def known_answer_trial(
    method: Method, gather: Gather, controls: Controls | None = None
) -> tuple[Array, Array, Array] | None:
    """(signal, input, output): the input is our estimate of the reflections minus the rest."""
    controls = controls or Controls()
    clean, found = attenuate_ground_roll(
        gather, Controls(controls.apex, velocity=controls.velocity)
    )
    if found is None:
        return None
    trial = gather.with_data(2 * clean - gather.data)
    output = method.apply(trial).sections[OUTPUT]
    sure = np.argsort(np.argsort(found.distances))[:, None] >= min(_TIP_TRACES, len(clean) // 4)
    return clean * sure, trial.data * sure, output * sure
