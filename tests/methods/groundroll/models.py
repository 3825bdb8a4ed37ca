"""A land shot whose reflections and first arrivals are known, and the filter on bare arrays."""

from dataclasses import replace

import numpy as np

from seisproc.methods.groundroll.attenuate import Controls, attenuate_ground_roll
from seisproc.methods.groundroll.survey import design_for
from seisproc.synth.land import land
from seisproc.synth.parts import Synthetic
from seisproc.synth.shots import as_gather

DT = 0.002
SHOT = land(np.random.default_rng(4), traces=80, samples=700)
TIMES = np.arange(700) * DT
DISTANCES = np.abs(SHOT.offsets)[:, None]
FIRST_BREAKS = np.minimum(DISTANCES / 1100, 0.05 + DISTANCES / 2100)
LATE = TIMES > FIRST_BREAKS + 0.15


def attenuate_line(gathers, **given):
    """Return the design, and each gather's output and what was found in it."""
    controls = Controls(**given)
    design = design_for(gathers, lambda _: controls).rounded()
    return design, [attenuate_ground_roll(gather, design, controls) for gather in gathers]


def attenuate(data, offsets=None, dt=DT, delay=0.0, **controls):
    gather = as_gather(Synthetic(data, data, dt, offsets))
    return attenuate_line([replace(gather, delays=gather.delays + delay)], **controls)[1][0]


def attenuate_model(made, positions=None):
    return attenuate_line([as_gather(made, positions)])[1][0]
