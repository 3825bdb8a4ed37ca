"""Ground roll: within its cone, rebuild the reflections from the traces and bands that it spares.

In each frequency band the power beside the cone tells how strong reflections are. What exceeds
that is ground roll, whether or not it is aliased. Each sample is then estimated from its
neighbours along the reflections' dip, weighted by the inverse of their ground roll, and is kept
itself only as far as it is clean. The peak filter along the same dips finishes the cone.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.cone import Cone, find_cone
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.noise.balance import balance
from seisproc.estimators.noise.estimate import Analysis, analyse, can_analyse
from seisproc.estimators.noise.shrink import fourth_power
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Method
from seisproc.methods.rtfpf import steered
from seisproc.transforms.patches import power, three_point_sum
from seisproc.transforms.smoothing import fill_gaps
from seisproc.transforms.steering import Paths, local_dips

_CENTRES = np.array([0.25, 0.36, 0.5, 0.7, 1.0, 1.4, 2.0])  # of the bands, over the reflections'
_MIDDLE = slice(3, 6)
_CHUNK = 1 << 13
_REACH = 14  # traces to each side from which a sample is rebuilt
# Powers, as multiples of the reflections' in the same band.
_ORDINARY = 2.0  # up to this there is no ground roll
_SCATTER = 0.5  # between neighbouring traces' reflections
_TRUSTED = 0.3  # the ground roll at which a sample counts as much as its neighbours' estimate


def attenuate(gather: Gather, cone: Cone, window: int | None, iterations: int) -> tuple[Array, int]:
    """The filtered gather, and the peak filter's window."""
    live = gather.live
    frequency = dominant_frequency(gather.data, gather.live, gather.dt)
    inside = cone.mask(gather, gather.dt / frequency)
    period = 1 / max(
        frequency,
        dominant_frequency(gather.data * (1 - inside), live, gather.dt)
        if inside.mean() < 0.95
        else 0,
    )
    inside = cone.mask(gather, 2.5 * period * gather.dt)
    rebuilt = _rebuild(gather, cone, inside, period) * live
    analysis = analyse(rebuilt, live)
    filtered, window = steered.denoise(balance(rebuilt, live, analysis), live, window, iterations)
    outside = _without_empty_bands(rebuilt, analysis)
    return outside + inside * (filtered - outside), window


def known_answer_trial(
    method: Method, gather: Gather, velocity: float | None
) -> tuple[Array, Array, Array] | None:
    """Try a method on our estimate of the reflections, under the rest with its sign reversed."""
    if not can_analyse(gather.live) or (cone := find_cone(gather, velocity)) is None:
        return None
    clean = attenuate(gather, cone, None, 1)[0]
    trial = gather.with_data(2 * clean - gather.data)
    output = method.apply(trial).sections[OUTPUT]
    # At the cone's tip the first breaks are half removed, and neither signal nor noise.
    sure = cone.distances[:, None] > 4 * gather.spacing + cone.distances.min()
    return clean * sure, trial.data * sure, output * sure


def _rebuild(gather: Gather, cone: Cone, inside: Array, period: float) -> Array:
    bands, rolls = zip(*_bands(gather.data, 1 / period), strict=True)
    levels = _reflection_levels(rolls, gather, cone, inside, period)
    for roll, level in zip(rolls, levels, strict=True):
        roll[:] = np.maximum(roll / level - _ORDINARY, 0) * inside
    scale = np.sqrt(sum(levels[_MIDDLE]))
    pilot = sum(b / (1 + roll) for b, roll in zip(bands[_MIDDLE], rolls[_MIDDLE], strict=True))
    steepest = 0.5 * cone.slowness * gather.spacing / gather.dt
    pilot = np.clip(pilot / scale, -5, 5)  # first breaks must not set the scale of the damping
    dips = local_dips(pilot, period, 15, damping=0.1).clip(-steepest, steepest)
    reach = min(_REACH, len(dips) // 2)
    paths = Paths(dips, period, reach, _stretch(gather))
    rebuilt = gather.data.copy()
    for band, roll, level, centre in zip(bands, rolls, levels, _CENTRES, strict=True):
        if centre > 0.6:  # a bright reflection is loud too, but its neighbours foretell it
            mean = _along_dips(band / scale, gather.live / (_SCATTER + roll), paths, reach, 1e-6)
            surprise = _local_power(2 * (band - mean * scale) ** 2, period / centre)
            roll[:] = np.clip(surprise / level - _ORDINARY, np.maximum(roll - 20, 0), roll)
        mean = _along_dips(band / scale, gather.live / (_SCATTER + roll), paths, reach, 1.5)
        rebuilt += (mean * scale - band) * (roll / (_TRUSTED + roll))
    return rebuilt


def _local_power(energy: Array, period: float) -> Array:
    energy = uniform_filter1d(energy, int(2 * period) | 1, axis=1)
    return np.maximum(energy, three_point_sum(energy, 0) / 3)


def _stretch(gather: Gather) -> Array | None:
    """Each step between traces over the steps about it, where the spacing is irregular."""
    if gather.positions is None:
        return None
    steps = np.abs(np.diff(gather.positions))
    return (steps / (uniform_filter1d(steps, 9) + 1e-30)).astype(np.float32)


def _bands(data: Array, frequency: float) -> Iterator[tuple[Array, Array]]:
    """(band, its local power) for bands that sum to the data."""
    samples = data.shape[1]
    size = fft.next_fast_len(samples + int(12 / frequency))
    spectra = fft.rfft(data, size)
    spectra[:, 1 : (size + 1) // 2] *= 2
    centres = _CENTRES * frequency
    for centre, peak in zip(centres, np.eye(len(centres)), strict=True):
        gain = np.sin(np.pi / 2 * np.interp(fft.rfftfreq(size), centres, peak)) ** 2
        signal = fft.ifft(spectra * gain.astype(np.float32), size)[:, :samples]
        yield signal.real.copy(), _local_power(power(signal), 1 / centre)


def _reflection_levels(
    energies: Sequence[Array], gather: Gather, cone: Cone, inside: Array, period: float
) -> list[Array]:
    """Each band's power over time on the traces just outside the cone, as (1, samples).

    Where the cone covers the spread, the quieter traces stand in for those.
    """
    traces, samples = inside.shape
    times = np.arange(0, samples, max(int(period), 1))
    live, width = gather.live[:, times], min(max(traces // 5, 5), traces)
    clear = (inside[:, times] < 0.1) & live
    strip = np.argsort(np.where(clear, cone.distances[:, None], np.inf), axis=0, kind="stable")[
        :width
    ]
    beside = uniform_filter1d((clear.sum(axis=0) >= width).astype(float), 9)
    logs = []
    for energy in energies:
        slow = np.abs(uniform_filter1d(energy[:, times].astype(float), 7, axis=1))
        slow = fill_gaps(np.log(slow + 1e-9 * slow.mean() + 1e-30), live)
        near = np.median(np.take_along_axis(slow, strip, 0), axis=0)
        logs.append(beside * near + (1 - beside) * np.percentile(slow, 35, axis=0))
    # On a short spread no trace is quiet while the ground roll passes, but the high bands are.
    high = logs[-2]
    logs[:5] = [np.minimum(x, high + np.percentile(x - high, 40) + np.log(2.5)) for x in logs[:5]]
    return [np.exp(np.interp(np.arange(samples), times, x))[None].astype(np.float32) for x in logs]


def _along_dips(band: Array, weights: Array, paths: Paths, reach: int, damping: float) -> Array:
    """The weighted mean along each path, shrunk where the weights are small beside `damping`."""
    everywhere = np.ones((1, 1), bool)
    table = paths.table(band * weights, everywhere, 0) + 1j * paths.table(
        weights, everywhere, 0, smooth=False
    )
    total = (band * weights + 1j * weights).astype(np.complex64)
    step = max(_CHUNK // band.shape[1], 1)
    for start in range(0, len(band), step):
        rows = slice(start, start + step)
        for distance, (ahead, behind) in enumerate(paths.places(rows, reach), 1):
            total[rows] += (table.take(ahead) + table.take(behind)) * np.float32(
                1 - (distance / (reach + 1)) ** 2
            )
    return total.real / (total.imag + damping)


def _without_empty_bands(data: Array, analysis: Analysis) -> Array:
    """Remove the noise at the high frequencies that hold no signal anywhere, and nothing else."""
    noise, frames = analysis.noise, analysis.noise.frames
    floor = (
        frames.cover(noise.variance * analysis.corrections.gains**2, 1)[..., None] * noise.colour
    )
    spectra = frames.spectra(data)
    ratio = np.minimum(power(spectra) / (floor + np.float32(1e-20)), 1e6)
    excess = np.average(np.minimum(ratio, 30), axis=(0, 1), weights=(floor > 0) + 1e-9) - 1.05
    used = np.maximum.accumulate(np.clip(excess / 0.25, 0, 1)[::-1])[::-1].astype(np.float32)
    loud = fourth_power(three_point_sum(ratio, 2) / 15)
    return frames.traces(spectra * np.maximum(used, loud / (1 + loud)))
