"""The amplitude at one frequency, by each method, on a scale on which a unit sinusoid reads 1.

Frequencies and widths are in cycles per sample.
"""

from collections.abc import Callable, Iterable

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.slices import constants
from seisproc.transforms import kernels
from seisproc.transforms.bandpass import Mirrored, Zoom
from seisproc.transforms.ewt import MeyerBank

_PASSES_PER_VARIANCE = 1.5  # a three-point sum has a variance of ⅔
LARGEST_SQUARE = 60  # of a Gaussian's argument, so that it does not underflow in single precision


def _gaussian(distances: Array, sigma: float) -> Array:
    scaled = distances.astype(np.float32, copy=False) / np.float32(sigma)
    return np.exp(-0.5 * np.minimum(scaled * scaled, LARGEST_SQUARE))


def _student(distances: Array, width: float) -> Array:
    """Return Student's kernel with two degrees of freedom, which is 0.35 at the `width`.

    A reflection is broad in frequency, so its parts scatter about f. A Gaussian that is as narrow
    would leave holes wherever they all miss.
    """
    base = 1 + (distances / np.float32(max(width, 1e-9))) ** 2
    return 1 / (base * np.sqrt(base))


def _reassigned(
    zoom: Zoom,
    signals: Iterable[Array],
    frequency: float,
    width: float,
    weight: Callable[[Array, float], Array] = _gaussian,
) -> Array:
    """Return |Σ z·weight(f_z - f)|, over analytic signals z of instantaneous frequency f_z."""
    total: Array | int = 0
    # The frequency is a power-weighted mean over half a period, or it is wild where z is weak.
    variance = (constants.MODE_SMOOTHING_PERIODS / frequency / zoom.step) ** 2
    passes = min(round(_PASSES_PER_VARIANCE * variance), constants.MOST_SMOOTHING_PASSES)
    for signal in signals:
        steps = signal[:, 1:] * signal[:, :-1].conj()
        phasors = np.zeros_like(signal)
        phasors[:, 1:] = steps
        phasors[:, :-1] += steps
        for _ in range(passes):
            phasors = kernels.three_point_sum(phasors, 1)
        total = total + signal * weight(zoom.frequency(phasors) - np.float32(frequency), width)
    return zoom.amplitude(np.asarray(total))


def from_bank(mirrored: Mirrored, bank: MeyerBank, frequency: float, width: float) -> Array:
    """Return the section of one EWT bank, from the bands that reach near the frequency.

    Parameters
    ----------
    mirrored : The traces' spectra.
    bank : Its filters.
    frequency : In cycles per sample.
    width : How near a frequency must be, in cycles per sample.
    """
    near = mirrored.bins(frequency - 2 * width, frequency + 2 * width)
    spans = {band: bank.support(band) for band in range(bank.count)}
    spans = {band: s for band, s in spans.items() if s.start < near.stop and s.stop > near.start}
    zoom = Zoom(
        mirrored, slice(min(s.start for s in spans.values()), max(s.stop for s in spans.values()))
    )
    return _reassigned(
        zoom, (zoom.signal(s, bank.squared(band)) for band, s in spans.items()), frequency, width
    )


def from_modes(modes: list[Mirrored], frequency: float, width: float) -> Array:
    """Return the section of any modes, as (traces, samples).

    Parameters
    ----------
    modes : The spectra of each.
    frequency : In cycles per sample.
    width : How near a frequency must be, in cycles per sample.
    """
    span = slice(0, modes[0].length)
    signals = (Zoom(mode, span).signal(span, np.ones(1, np.float32)) for mode in modes)
    return _reassigned(Zoom(modes[0], span), signals, frequency, width)


def _window(mirrored: Mirrored, centre: float, sigma: float) -> tuple[slice, Array]:
    span = mirrored.bins(
        centre - constants.GAUSSIAN_REACH * sigma, centre + constants.GAUSSIAN_REACH * sigma
    )
    return span, _gaussian(mirrored.frequencies[span] - centre, sigma)


def windowed(mirrored: Mirrored, frequency: float, sigma: float) -> Array:
    """Return the amplitude of a Gaussian-windowed transform: STFT, Morlet or S.

    Parameters
    ----------
    mirrored : The traces' spectra.
    frequency : In cycles per sample.
    sigma : The window's σ in frequency, which makes the difference between the three.
    """
    return mirrored.amplitude(*_window(mirrored, frequency, sigma))


def squeezed(
    mirrored: Mirrored, frequency: float, sigma: float, scales: bool, width: float
) -> Array:
    """Synchrosqueeze: sum the coefficients whose own frequency is near this one.

    Parameters
    ----------
    mirrored : The traces' spectra.
    frequency : In cycles per sample.
    sigma : The window's σ in frequency.
    scales : Whether σ grows with the frequency of each coefficient, as in the CWT.
    width : How near a frequency must be, in cycles per sample.
    """
    steps = np.arange(-constants.SQUEEZED_WINDOWS, constants.SQUEEZED_WINDOWS + 1)
    offsets = steps * constants.SQUEEZED_STEP * sigma
    centres = frequency * np.exp(offsets / frequency) if scales else frequency + offsets
    centres = centres[centres > 0]
    sigmas = sigma * (centres / frequency) if scales else np.full(len(centres), sigma)
    windows = [_window(mirrored, *pair) for pair in zip(centres, sigmas, strict=True)]
    zoom = Zoom(mirrored, slice(windows[0][0].start, windows[-1][0].stop))
    response = np.float32(np.exp(-0.5 * ((centres - frequency) / sigmas) ** 2).sum())
    signals = (zoom.signal(span, gains / response) for span, gains in windows)
    return _reassigned(zoom, signals, frequency, width, _student)
