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
    signal, before, after = clean * sure, trial.data * sure, output * sure
    # The trial's noise is partly like its signal. What a filter leaves of it is no loss of signal.
    noise = before - signal
    left = np.clip(np.vdot(after - signal, noise) / (np.vdot(noise, noise) + 1e-30), 0, 1)
    alike = np.vdot(noise, signal) / (np.vdot(signal, signal) + 1e-30)
    return signal, before - alike * signal, after - left * alike * signal
