"""A land shot with what makes ground roll hard to remove in the field."""

import numpy as np
from numpy.random import Generator
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import Array
from seisproc.synth.parts import Synthetic, at_snr, random_noise, ricker

_DT = 0.002
_SPACING = 15.0  # s, m
_GAP = 4  # stations left free to each side of the source
_REFLECTION_HZ = 30.0
_STATICS = 0.0015, 0.004  # RMS in s: from trace to trace, and over about ten traces
_COUPLING = 0.1  # the standard deviation of a trace's log gain
_BRIGHT = 3.0  # times the other reflections' amplitude
_REFRACTORS = (0.0, 1100.0), (0.05, 2100.0)  # intercept in s, velocity in m/s
# Each Rayleigh mode: phase velocity at high and at low frequency, peak in Hz, amplitude.
_MODES = (260.0, 620.0, 13.0, 1.0), (480.0, 900.0, 19.0, 0.3)
_Q = 35.0
_SCATTERERS = 14
_SCATTERED = 0.25  # their number, and their amplitude over the direct modes'
_AMBIENT_DB = 22.0  # below the reflections


def land(rng: Generator, traces: int = 120, samples: int = 1000, snr: float = -15) -> Synthetic:
    """A split spread. The answer holds the reflections and the first arrivals, with their statics.

    `snr` is that of the reflections against the ground roll, which has two dispersive modes, is
    aliased above 13 Hz, and is scattered from points beside the line.
    """
    stations = np.arange(traces) - traces // 2 + 0.5
    offsets = _SPACING * (stations + _GAP * np.sign(stations))
    short, long = _STATICS
    drift = gaussian_filter1d(rng.standard_normal(traces), 4) * np.sqrt(8 * np.sqrt(np.pi))
    statics = short * rng.standard_normal(traces) + long * drift
    times = np.arange(samples) * _DT - statics[:, None]
    coupling = rng.lognormal(0, _COUPLING, (traces, 1))

    reflections = coupling * _reflections(rng, offsets[:, None], times, samples * _DT)
    clean = reflections + coupling * first_arrivals(np.abs(offsets)[:, None], times)
    roll = at_snr(reflections, coupling * ground_roll(rng, offsets, statics, samples), snr)
    ambient = random_noise(rng, reflections, _DT, _AMBIENT_DB, "uneven")
    return Synthetic(clean + roll + ambient, clean, _DT, offsets)


def _reflections(rng: Generator, offsets: Array, times: Array, duration: float) -> Array:
    """Dipping hyperbolas whose amplitude changes with angle. Every seventh is bright."""
    apexes = np.linspace(0.14, 0.95, max(round(duration / 0.09), 3)) * duration
    total = np.zeros(times.shape)
    for number, apex in enumerate(apexes + rng.uniform(-0.012, 0.012, len(apexes)) * duration):
        moveout = offsets / (2000 + 700 * apex)
        arrival = np.hypot(apex, moveout) + 0.03 * apex * moveout
        strength = rng.choice([-1, 1]) * (_BRIGHT if number % 7 == 4 else rng.uniform(0.4, 1))
        with_angle = 1 + rng.uniform(-0.8, 0.4) * moveout**2 / (apex**2 + moveout**2)
        hz = _REFLECTION_HZ * (1.15 - 0.3 * apex / duration)
        total += strength * with_angle / (0.5 + arrival) * ricker(times - arrival, hz)
    return total


def first_arrivals(distances: Array, times: Array) -> Array:
    """The direct wave, then the head wave: a causal wavelet that rings for two cycles."""
    breaks = np.min([start + distances / velocity for start, velocity in _REFRACTORS], axis=0)
    cycles = np.maximum(times - breaks, 0) * _REFLECTION_HZ
    return 40 * cycles * np.exp(-2.5 * cycles) * np.sin(2 * np.pi * cycles) / (1 + distances / 150)


def ground_roll(rng: Generator, offsets: Array, statics: Array, samples: int) -> Array:
    half = np.abs(offsets).max()
    size = fft.next_fast_len(samples + int(4 * half / 180 / _DT), real=True)
    hz = fft.rfftfreq(size, _DT)
    hz = hz[hz < 80]

    def mode(paths: Array, slow: float, fast: float, peak: float, amplitude: float) -> Array:
        delays = paths[:, None] / (slow + (fast - slow) / (1 + (hz / peak) ** 2))
        source = amplitude * (hz / peak) ** 2 * np.exp(-((hz / peak) ** 2))
        phases = 2j * np.pi * hz * (0.08 + delays + 2 * statics[:, None])
        return source * np.exp(-phases - np.pi * hz * delays / _Q)

    distances = np.abs(offsets)
    direct = sum(mode(distances, *m) for m in _MODES) / np.sqrt(60 + distances[:, None])
    scattered = np.zeros_like(direct)
    for along, aside in rng.uniform(-0.5 * half, 0.5 * half, (_SCATTERERS, 2)):
        out = np.hypot(along, aside)
        back = np.hypot(offsets - along, aside)
        spreading = np.sqrt((60 + out) * (60 + back[:, None]))
        scattered += rng.standard_normal() * mode(out + back, *_MODES[0]) / spreading
    scattered *= _SCATTERED * np.linalg.norm(direct) / np.linalg.norm(scattered)
    return fft.irfft(direct + scattered, size)[:, :samples]
