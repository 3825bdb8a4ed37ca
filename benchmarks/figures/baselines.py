"""Simple filters that a processor could write in a few lines.

Each yields its output for every setting worth trying, so that the best can be chosen against the
answer.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice, product

import numpy as np
from scipy import fft, linalg, ndimage, signal

import seisproc
from benchmarks.common import snr
from seisproc.arrays import Array
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.gain import running_rms
from seisproc.synth.parts import Synthetic, filtered
from seisproc.transforms.gabor import minimum_phase
from seisproc.transforms.steering import local_dips
from seisproc.transforms.stft import STFT

_OVERSAMPLING = 4  # so that linear interpolation in time loses no high frequencies


def best_snr(made: Synthetic, outputs: Iterable[Array]) -> float:
    return max(snr(made.clean, output) for output in outputs)


def notches(made: Synthetic, hz: float) -> Iterator[Array]:
    """Zero phase."""
    for quality in 3, 5, 10, 20, 40, 80:
        yield signal.filtfilt(*signal.iirnotch(hz, quality, 1 / made.dt), made.data, method="gust")


def _sinusoid(made: Synthetic, hz: float, weights: Array) -> Array:
    """Each trace's weighted least-squares sinusoid."""
    angles = 2 * np.pi * hz * made.dt * np.arange(made.data.shape[1])
    waves = np.stack([np.cos(angles), np.sin(angles)])
    weighted = waves * weights
    return np.linalg.solve(weighted @ waves.T, weighted @ made.data.T).T @ waves


def sinusoid_fits(made: Synthetic, hz: float) -> Iterator[Array]:
    """Over the whole trace, or in Hann windows that overlap by half.

    The weights grow by exp(growth) along the trace, since its quiet end shows the hum best.
    """
    samples = made.data.shape[1]
    framings = [np.ones((1, samples)), *(_hann_windows(samples, hops) for hops in (1, 2, 4, 8, 16))]
    times = np.linspace(0, 1, samples)
    for windows, error, growth in product(framings, np.linspace(-0.02, 0.02, 9), range(9)):
        weights = np.exp(growth * times)
        yield made.data - sum(x * _sinusoid(made, hz + error, x * weights) for x in windows)


def _hann_windows(samples: int, hops: int) -> Array:
    away = np.abs(np.arange(samples) * hops / samples - np.arange(hops + 1)[:, None]).clip(0, 1)
    return np.cos(np.pi / 2 * away) ** 2


def _band_passes(data: Array, dt: float) -> Iterator[Array]:
    for low, high in product((4, 10), (45, 55, 70)):
        yield filtered(data, dt, [low / 2, 1.5 * low, high, 1.4 * high], [0, 1, 1, 0])


def trace_mixes(made: Synthetic) -> Iterator[Array]:
    """A band-pass, and a Gaussian mean of the neighbours."""
    for passed, sigma in product(_band_passes(made.data, made.dt), (0.5, 0.8, 1.2, 2, 3)):
        yield ndimage.gaussian_filter1d(passed, sigma, axis=0)


def predictions(made: Synthetic) -> Iterator[Array]:
    """f-x prediction, and a band-pass."""
    for length, width, time in product((3, 5), (24, 48, 96), (0.1, 0.2)):
        output = seisproc.fxdecon(
            made.data, made.dt, length=length, window_traces=width, window_time=time
        )
        yield from (output, *_band_passes(output, made.dt))


def steered_medians(made: Synthetic) -> Iterator[Array]:
    """The median of a run of traces, along the local dips.

    The dips are measured on the data, and then again on the output of a first short pass.
    """
    data = made.data.astype(np.float32)
    period = 1 / dominant_frequency(data, np.ones(data.shape, bool), coherent=True)
    for width in 7, 15:
        (guide,) = _medians_along(data, local_dips(data, period, width), [2])
        dips = local_dips(guide, period, width)
        yield from _medians_along(data, dips, [1, 2, 3, 4, 6, 8, 11, 15, 20])


def _medians_along(data: Array, dips: Array, radii: list[int]) -> Iterator[Array]:
    """Yield the median within each radius, in traces."""
    fine = signal.resample_poly(data, _OVERSAMPLING, 1, axis=1)
    left, right = (list(islice(_neighbours(fine, dips, step), max(radii))) for step in (-1, 1))
    for radius in radii:
        values = np.sort([data, *left[:radius], *right[:radius]], axis=0)  # NaN goes last
        count = np.isfinite(values).sum(axis=0, keepdims=True)
        middle = np.concatenate([(count - 1) // 2, count // 2])
        yield np.take_along_axis(values, middle, 0).mean(axis=0)


def _neighbours(fine: Array, dips: Array, step: int) -> Iterator[Array]:
    """Follow the layers by the midpoint rule, and yield each trace's samples; NaN past the edge."""
    rows, times = np.indices(dips.shape, np.float32)
    while True:
        times += step * ndimage.map_coordinates(
            dips, [rows + step / 2, times], order=1, mode="nearest"
        )
        rows += step
        columns = _OVERSAMPLING * times.clip(0, dips.shape[1] - 1)
        yield ndimage.map_coordinates(fine, [rows, columns], order=1, cval=np.nan)


def fk_thresholds(made: Synthetic) -> Iterator[Array]:
    """Local f-k coefficients under a multiple of the noise's true level there are set to zero."""
    widths = (8, 16) if made.data.ndim == 3 else (16, 32, 64)
    for width, length in product(widths, (32, 64, 128)):
        sizes = *[width] * (made.data.ndim - 1), length
        frames = [STFT(*pair) for pair in zip(made.data.shape, sizes, strict=True)]
        spectra, noise = (_local_spectra(x, frames) for x in (made.data, made.data - made.clean))
        level = np.sqrt(np.mean(np.abs(noise) ** 2, axis=tuple(range(noise.ndim - 1))))
        ratios = np.abs(spectra) / level
        for multiple in 2.25, 2.5, 2.75, 3, 3.25, 3.5:
            yield _from_local_spectra(spectra * (ratios > multiple), frames)


def _local_spectra(data: Array, frames: list[STFT]) -> Array:
    data = data.astype(np.float32)
    for axis, each in enumerate(frames):
        data = each.split(data, 2 * axis)
        data = data * each.window.reshape(-1, *[1] * (data.ndim - 2 * axis - 2))
    return fft.rfftn(data, axes=range(1, data.ndim, 2))


def _from_local_spectra(spectra: Array, frames: list[STFT]) -> Array:
    data = fft.irfftn(spectra, axes=range(1, spectra.ndim, 2))
    for axis, each in enumerate(frames):
        data = each.join(data * each.window.reshape(-1, *[1] * (data.ndim - axis - 2)), axis)
    return data


def _low_cuts(made: Synthetic) -> Iterator[Array]:
    for hz in range(8, 41, 2):
        yield filtered(made.data, made.dt, [hz, 1.5 * hz], [0, 1])


def low_cuts_in_a_cone(made: Synthetic) -> Iterator[Array]:
    """Only after a line from the source, so that the first arrivals are spared; or everywhere."""
    times = np.arange(made.data.shape[1]) * made.dt
    distances = np.abs(made.offsets)[:, None]
    cones = [
        np.clip((times - start - distances / speed) / 0.04, 0, 1)
        for speed, start in product((500, 600, 700, 850, 1000, 1300), (-0.08, -0.04, 0, 0.04))
    ]
    for cut, cone in product(_low_cuts(made), [*cones, 1]):
        yield made.data + cone * (cut - made.data)


def fans_under_agc(made: Synthetic) -> Iterator[Array]:
    """An f-k fan under an AGC, which is then undone."""
    for seconds, speed in product((0.1, 0.3), range(600, 3001, 400)):
        level = running_rms(made.data / made.data.std(), round(seconds / made.dt))
        yield level * seisproc.fkfilter(
            made.data / level, made.dt, offsets=made.offsets, velocity=speed
        )


def _spiked(data: Array, design: Array, white: float, phase: str) -> Array:
    """Under the Wiener filter of 200 ms that spikes the gather's mean autocorrelation."""
    size = 2 * data.shape[1]
    taps = min(100, design.shape[1] // 2)
    lags = fft.irfft((np.abs(fft.rfft(design, size)) ** 2).mean(axis=0))[:taps]
    lags[0] *= 1 + white
    response = fft.rfft(linalg.solve_toeplitz(lags, np.eye(taps)[0] * lags[0]), size)
    response = response if phase == "minimum" else np.abs(response)
    return fft.irfft(fft.rfft(data, size) * response)[:, : data.shape[1]]


@lru_cache(maxsize=1)
def _inverse_q_filters(samples: int, dt: float, dispersive: bool) -> list[Array]:
    """Matrices from a trace's padded spectrum to its samples, for each Q and limit on the gain."""
    hz = fft.rfftfreq(2 * samples, dt)
    times = np.arange(samples)[:, None] * dt
    dispersion = minimum_phase(-np.pi * hz) if dispersive else 0
    matrices = []
    for q in 30, 40, 50, 60, 70, 80, 100, 150, 200:
        turns = np.exp(1j * times * (2 * np.pi * hz - dispersion / q))
        kept = np.exp(-np.pi * times * hz / q)
        for floor in 1e-2, 1e-3, 1e-4:
            matrices.append((turns * kept / (kept**2 + floor)).T.astype(np.complex64))
    return matrices


def inverse_q_and_wieners(made: Synthetic, phase: str) -> Iterator[Array]:
    """One Q undone, with its gain limited, and then one spiking filter."""
    samples = made.data.shape[1]
    spectra = fft.rfft(made.data, 2 * samples).astype(np.complex64)
    for matrix in _inverse_q_filters(samples, made.dt, phase != "zero"):
        undone = (spectra @ matrix).real.astype(float)
        design = undone / running_rms(undone / undone.std(), round(0.5 / made.dt))
        for white in 1e-4, 1e-3, 0.01, 0.1:
            yield _spiked(undone, design, white, phase)
