"""Small shot gathers, each with one feature that misleads a ground-roll filter.

Each answer is what such a filter should leave. Distances are in metres and times in seconds.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import fft

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.synth.land import land
from seisproc.synth.parts import Synthetic, filtered, ricker


def as_gather(made: Synthetic, positions: Array | None = None) -> Gather:
    """Return a model as a method is given it. By default the traces stand at their offsets."""
    traces = len(made.data)
    return Gather(
        made.data.astype(np.float32),
        made.dt,
        np.broadcast_to(made.data.any(axis=1, keepdims=True), made.data.shape),
        np.zeros(traces),
        np.arange(1, traces + 1),
        np.ones(traces, bool),
        made.offsets,
        made.offsets if positions is None else positions,
    )


def hyperbolas(distances: Array, times: Array, hz: float, velocity: float, apexes: Array) -> Array:
    """Return reflections of unit amplitude and alternating sign, as (traces, samples)."""
    moveout = distances[:, None] / velocity
    events = [
        (-1) ** n * ricker(times - np.hypot(apex, moveout), hz) for n, apex in enumerate(apexes)
    ]
    return np.sum(events, axis=0)


def hammer(rng: Generator) -> Synthetic:
    """The ground roll has the clearest onset, behind a faint P wave that fades along the spread."""
    offsets = 0.5 + np.arange(48.0)
    times = np.arange(600) * 0.001
    distances = offsets[:, None]
    clean = 0.5 * np.exp(-distances / 10) * ricker(times - 0.02 - distances / 450, 60)
    clean += 0.05 * hyperbolas(offsets, times, 70, 500, np.arange(0.2, 0.6, 0.04))
    roll = 10 * ricker(times - 0.03 - distances / 120, 40) / np.sqrt(1 + distances)
    return Synthetic(clean + roll + 0.01 * rng.standard_normal(clean.shape), clean, 0.001, offsets)


def surface_waves_only(rng: Generator) -> Synthetic:
    """A hammer shot with no reflection: two dispersive modes fill all that follows the P wave."""
    offsets = np.arange(60) - 22.0
    distances = np.abs(offsets)[:, None]
    hz = fft.rfftfreq(2048, 0.001)

    def mode(slow: float, fast: float, peak: float) -> Array:
        delays = distances / (slow + (fast - slow) / (1 + (hz / peak) ** 4))
        phases = 2j * np.pi * hz * (0.02 + delays) + np.pi * hz * delays / 12
        return (hz / peak) ** 2 * np.exp(-((hz / peak) ** 2) - phases) / np.sqrt(1 + distances)

    roll = fft.irfft(mode(130, 460, 32) + 0.3 * mode(300, 600, 40))[:, :300]
    clean = (
        0.6 * ricker(np.arange(300) * 0.001 - 0.015 - distances / 1200, 55) / (1 + distances / 5)
    )
    noise = 0.003 * rng.standard_normal(clean.shape)
    return Synthetic(clean + roll / roll.std() + noise, clean, 0.001, offsets)


def cross_talk(rng: Generator) -> Synthetic:
    """No offsets, and a spike from the time break ahead of the first arrival on every trace."""
    shot = land(rng, traces=80, samples=700)
    spike = 3 * ricker(np.arange(700) * shot.dt - 0.02, 60)
    return Synthetic(shot.data + spike, shot.clean + spike, shot.dt)


def unplugged(rng: Generator) -> Synthetic:
    """The 16 channels to one side of the source hold only faint noise."""
    shot = land(rng, traces=96, samples=700)
    assert shot.offsets is not None
    noise = 0.003 * rng.standard_normal((16, 700))
    data, clean = (np.vstack([noise, x[48:]]) for x in (shot.data, shot.clean))
    return Synthetic(data, clean, shot.dt, shot.offsets[32:])


def no_p_wave(rng: Generator) -> Synthetic:
    """A near-surface spread on which every trace begins with ground roll."""
    offsets = 0.5 + 0.25 * np.arange(96)
    times = np.arange(600) * 0.0004
    clean = hyperbolas(offsets, times, 130, 1100, np.array([0.05, 0.09, 0.14, 0.2]))
    roll = 6 * ricker(times - 0.02 - offsets[:, None] / 150, 45)
    return Synthetic(clean + roll + 0.02 * rng.standard_normal(clean.shape), clean, 0.0004, offsets)


def broadside(rng: Generator) -> tuple[Synthetic, Array]:
    """A line 300 m beside the source, where ground roll has a flat apex; and its positions."""
    along = 15.0 * (np.arange(64) - 31.5)
    distances = np.hypot(along, 300)
    times = np.arange(700) * 0.002
    clean = hyperbolas(distances, times, 30, 2300, np.arange(0.2, 1.4, 0.1))
    clean += ricker(times - distances[:, None] / 2000, 30)
    roll = 4 * ricker(times - 0.05 - distances[:, None] / 480, 24)
    data = clean + roll + 0.02 * rng.standard_normal(clean.shape)
    return Synthetic(data, clean, 0.002, np.sign(along) * distances), along


def fading_reflections(rng: Generator) -> Synthetic:
    """Reflections that are 26 dB stronger beside the source than far from it, under ground roll."""
    shot = land(rng, traces=80, samples=700)
    assert shot.offsets is not None
    clean = shot.clean * (1 + 19 * np.exp(-((shot.offsets[:, None] / 200) ** 2)))
    return replace(shot, data=shot.data - shot.clean + clean, clean=clean)


def scattered_noise(rng: Generator) -> Synthetic:
    """No coherent event: a cone of loud low-frequency noise, within weak noise that is to stay."""
    stations = np.arange(80) - 39.5
    offsets = 15.0 * (stations + 4 * np.sign(stations))
    times = np.arange(700) * 0.002
    distances = np.abs(offsets)[:, None]
    weak, loud = rng.standard_normal((2, 80, 700))
    weak = filtered(weak, 0.002, [5, 20, 45, 70], [0, 1, 1, 0]) * (times > 0.05 + distances / 2100)
    loud = filtered(loud, 0.002, [2, 6, 15, 45], [0, 1, 1, 0]) * (times > 0.1 + distances / 500)
    return Synthetic(weak + 30 * loud, weak, 0.002, offsets)


def traffic(rng: Generator) -> Synthetic:
    """No ground roll, but low-frequency noise on the far traces, from before the shot on."""
    shot = land(rng, traces=80, samples=700)
    assert shot.offsets is not None
    rumble = filtered(rng.standard_normal(shot.clean.shape), shot.dt, [5, 8, 18, 24], [0, 1, 1, 0])
    rumble *= 1.8 / rumble.std() * (np.abs(shot.offsets)[:, None] > 450)
    data = shot.clean + rumble + 0.03 * rng.standard_normal(rumble.shape)
    return replace(shot, data=data, clean=data)


def shallow_water(rng: Generator, water_wave: bool = True) -> Synthetic:
    """No ground roll, but a slow, low-frequency guided wave, which a `water_wave` leads."""
    offsets = 100 + 25.0 * np.arange(72)
    times = np.arange(750) * 0.004
    distances = offsets[:, None]
    data = hyperbolas(offsets, times, 28, 3500, np.arange(0.3, 3, 0.09))
    data += ricker(times - 0.05 - distances / 4000, 28) + 0.01 * rng.standard_normal(data.shape)
    data += 8 * ricker(times - distances / 1250, 11) * np.sqrt(400 / distances)
    if water_wave:
        data += 2 * ricker(times - distances / 1500, 80) * np.sqrt(400 / distances)
    return Synthetic(data, data, 0.004, offsets)


def deep_water(rng: Generator) -> Synthetic:
    """No ground roll, but the strong, slow water-borne arrivals of an ocean-bottom gather."""
    offsets = 80.0 * (np.arange(80) - 39.5)
    times = np.arange(700) * 0.004
    distances = np.abs(offsets)
    data = 30 * hyperbolas(distances, times, 10, 1200, np.array([0.65, 0.8]))
    data /= 1 + distances[:, None] / 1000
    data += hyperbolas(distances, times, 30, 5000, np.arange(0.7, 2.8, 0.09))
    data += 0.02 * rng.standard_normal(data.shape)
    return Synthetic(data, data, 0.004, offsets)


def dipping_stack(rng: Generator, slope: float = 0.0) -> Synthetic:
    """No shot, but flat and steep layers under a mute that falls `slope` seconds along the line."""
    along = np.linspace(0, 1, 80)[:, None]
    times = np.arange(700) * 0.002 - 0.15 - slope * along
    data = 0.05 * rng.standard_normal(times.shape)
    for dip, hz in (0, 32), (0.45, 18):
        for layer in range(-9, 25):
            data += rng.standard_normal() * ricker(times - 0.05 * layer - dip * along, hz)
    data *= times > 0
    return Synthetic(data, data, 0.002)
