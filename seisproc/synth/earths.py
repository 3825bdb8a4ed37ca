"""Earths for deconvolution: layered Q, water, ringing, ghosts, a sweep, a time-variant filter."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from seisproc.arrays import Array
from seisproc.synth.parts import Synthetic, random_noise
from seisproc.transforms.gabor import minimum_phase

DT = 0.002
_RENEWAL = 12  # traces: σ of the distance over which the reflectivity changes


@dataclass(frozen=True)
class Earth:
    """Times are in seconds."""

    q: tuple[tuple[float, float], ...] = ((0, 60),)  # each Q holds from its time on
    sea_bed: float = 0  # nothing reflects before it
    echoes: tuple[tuple[float, float], ...] = ()  # (delay, strength): each repeats the source once
    ringing: tuple[float, float] = (0, 0)  # a water layer's two-way time, and its bed's strength
    sweep: bool = False  # a correlated sweep of 10 to 90 Hz, in place of an impulse
    late_cut: float | None = None  # Hz: a zero-phase high cut, on the second half alone
    stacked: bool = False  # whether processing has made every wavelet zero phase
    hz: float = 40  # where the impulse's spectrum peaks

    @property
    def phase(self) -> str:
        """The `--phase` that suits it."""
        return "zero" if self.stacked else "vibroseis" if self.sweep else "minimum"

    def t_star(self, times: Array) -> Array:
        starts, q = np.array(self.q).T
        return np.clip(times[:, None] - starts, 0, np.diff(starts, append=np.inf)) @ (1 / q)

    def dispersion(self, times: Array, frequencies: Array) -> Array:
        """(times, frequencies): the phase that absorption adds. The frequencies end at Nyquist."""
        return np.outer(self.t_star(times), minimum_phase(-np.pi * frequencies))

    def source(self, frequencies: Array) -> Array:
        """Its complex spectrum."""

        def delayed(seconds: float) -> Array:
            return np.exp(-2j * np.pi * frequencies * seconds)

        ratio = frequencies / self.hz
        logs = np.log(ratio**2 / (1 + ratio**2) ** 2 / (1 + (ratio / 3.5) ** 4) + 1e-5)
        spectrum = np.exp(logs + 1j * minimum_phase(logs))
        if self.sweep:
            spectrum = np.sin(np.interp(frequencies, [4, 10, 90, 105], [0, 1, 1, 0]) * np.pi / 2)
        for delay, strength in self.echoes:
            spectrum = spectrum * (1 + strength * delayed(delay))
        return spectrum / (1 + self.ringing[1] * delayed(self.ringing[0])) ** 2


EARTHS = {
    "Constant Q": Earth(),
    "Weathered layer": Earth(q=((0, 20), (0.3, 200))),
    "Gas": Earth(q=((0, 150), (0.7, 20), (1.0, 150))),
    "Deep water": Earth(q=((0, np.inf), (0.5, 40)), sea_bed=0.5),
    "Ringing": Earth(q=((0, 80),), ringing=(0.09, 0.4)),
    "Ghost and bubble": Earth(q=((0, 80),), echoes=((0.02, -0.85), (0.13, 0.3))),
    "Vibroseis": Earth(sweep=True),
    "Stack": Earth(q=((0, 100),), stacked=True),
    "Stack, time-variant filter": Earth(q=((0, 200),), late_cut=45, stacked=True),
}


def section(
    rng: Generator,
    earth: Earth,
    traces: int = 48,
    samples: int = 800,
    snr: float = 25,
    noise: str = "white",
) -> Synthetic:
    """Dense reflectors that change slowly from trace to trace; they are the answer."""
    times = np.arange(samples) * DT
    size = 2 * fft.next_fast_len(samples + 256)
    frequencies = fft.rfftfreq(size, DT)
    reflectivity = gaussian_filter1d(rng.standard_normal((traces, samples)), _RENEWAL, axis=0)
    reflectivity *= rng.exponential(size=samples) ** 0.5 * (times >= earth.sea_bed)
    losses = np.pi * np.outer(earth.t_star(times), frequencies)
    spectra = np.exp(1j * earth.dispersion(times, frequencies) - losses)
    spectra *= earth.source(frequencies)
    delays = np.exp(-2j * np.pi * np.outer(times, frequencies))
    spectra = (np.abs(spectra) if earth.stacked else spectra) * delays
    if earth.late_cut:
        spectra[samples // 2 :] /= 1 + (frequencies / earth.late_cut) ** 4
    data = fft.irfft(reflectivity @ spectra)[:, :samples]
    return Synthetic(data + random_noise(rng, data, DT, snr, noise), reflectivity, DT)
