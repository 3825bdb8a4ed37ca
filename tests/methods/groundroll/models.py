"""A land shot whose reflections and first arrivals are known, and the filter on bare arrays."""

from dataclasses import replace

import numpy as np

from seisproc.methods.groundroll.attenuate import Controls, attenuate_ground_roll
from seisproc.synth.land import land
from seisproc.synth.parts import Synthetic
from seisproc.synth.shots import as_gather

DT = 0.002
SHOT = land(np.random.default_rng(4), traces=80, samples=700)
TIMES = np.arange(700) * DT
DISTANCES = np.abs(SHOT.offsets)[:, None]
FIRST_BREAKS = np.minimum(DISTANCES / 1100, 0.05 + DISTANCES / 2100)
LATE = TIMES > FIRST_BREAKS + 0.15


def attenuate(data, offsets=None, dt=DT, delay=0.0, **controls):
    gather = as_gather(Synthetic(data, data, dt, offsets))
    gather = replace(gather, delays=gather.delays + delay)
    return attenuate_ground_roll(gather, Controls(**controls))


def attenuate_model(made, positions=None):
    return attenuate_ground_roll(as_gather(made, positions))
