"""The amplitude at one frequency, by each method, on a scale on which a unit sinusoid reads 1.

Frequencies and widths are in cycles per sample.
"""

from collections.abc import Callable, Iterable

import numpy as np

from seisproc.arrays import Array
from seisproc.transforms import kernels
from seisproc.transforms.bandpass import Mirrored, Zoom
from seisproc.transforms.ewt import MeyerBank

_REACH = 3.0  # of a Gaussian, in σ


def _gaussian(distances: Array, sigma: float) -> Array:
    scaled = distances.astype(np.float32, copy=False) / np.float32(sigma)
    return np.exp(-0.5 * np.minimum(scaled * scaled, 60))


def _student(distances: Array, width: float) -> Array:
    """Student's kernel with two degrees of freedom: 1 at no distance, and 0.35 at the `width`.

    A reflection is broad in frequency, so its parts scatter about f. A Gaussian that is as narrow
    would leave holes wherever they all miss.
    """
    base = 1 + (distances / np.float32(max(width, 1e-9))) ** 2
    return 1 / (base * np.sqrt(base))


def _gathered(
    zoom: Zoom,
    signals: Iterable[Array],
    frequency: float,
    width: float,
    weight: Callable[[Array, float], Array] = _gaussian,
) -> Array:
    """|Σ z·weight(f_z - f)| over analytic signals z of instantaneous frequency f_z."""
    total: Array | int = 0
    # The frequency is a power-weighted mean over half a period, or it is wild where z is weak.
    passes = int(np.clip(round(1.5 * (0.25 / frequency / zoom.step) ** 2), 0, 8))
    for signal in signals:
        steps = signal[:, 1:] * signal[:, :-1].conj()
        turns = np.zeros_like(signal)
        turns[:, 1:] = steps
        turns[:, :-1] += steps
        for _ in range(passes):
            turns = kernels.three_point_sum(turns, 1)
        total = total + signal * weight(zoom.frequency(turns) - np.float32(frequency), width)
    return zoom.amplitude(np.asarray(total))


def from_bank(mirrored: Mirrored, bank: MeyerBank, frequency: float, width: float) -> Array:
    """Only the bands that reach near the frequency are computed."""
    near = mirrored.bins(frequency - 2 * width, frequency + 2 * width)
    spans = {band: bank.support(band) for band in range(bank.count)}
    spans = {band: s for band, s in spans.items() if s.start < near.stop and s.stop > near.start}
    zoom = Zoom(
        mirrored, slice(min(s.start for s in spans.values()), max(s.stop for s in spans.values()))
    )
    return _gathered(
        zoom, (zoom.signal(s, bank.squared(band)) for band, s in spans.items()), frequency, width
    )


def from_modes(modes: list[Mirrored], frequency: float, width: float) -> Array:
    span = slice(0, modes[0].length)
    signals = (Zoom(mode, span).signal(span, np.ones(1, np.float32)) for mode in modes)
    return _gathered(Zoom(modes[0], span), signals, frequency, width)


def _window(mirrored: Mirrored, centre: float, sigma: float) -> tuple[slice, Array]:
    span = mirrored.bins(centre - 1.3 * _REACH * sigma, centre + 1.3 * _REACH * sigma)
    return span, _gaussian(mirrored.frequencies[span] - centre, sigma)


def windowed(mirrored: Mirrored, frequency: float, sigma: float) -> Array:
    """The size of a Gaussian-windowed transform: STFT, Morlet or S, by how `sigma` is chosen."""
    return mirrored.amplitude(*_window(mirrored, frequency, sigma))


def squeezed(
    mirrored: Mirrored, frequency: float, sigma: float, scales: bool, width: float
) -> Array:
    """Synchrosqueezing: the coefficients whose own frequency is near this one, summed.

    With `scales`, σ grows with the frequency of each coefficient, as in the CWT.
    """
    offsets = np.arange(-4, 5) * 0.75 * sigma
    centres = frequency * np.exp(offsets / frequency) if scales else frequency + offsets
    centres = centres[centres > 0]
    sigmas = sigma * (centres / frequency) ** scales
    windows = [_window(mirrored, *pair) for pair in zip(centres, sigmas, strict=True)]
    zoom = Zoom(mirrored, slice(windows[0][0].start, windows[-1][0].stop))
    response = np.float32(np.exp(-0.5 * ((centres - frequency) / sigmas) ** 2).sum())
    signals = (zoom.signal(span, gains / response) for span, gains in windows)
    return _gathered(zoom, signals, frequency, width, _student)
