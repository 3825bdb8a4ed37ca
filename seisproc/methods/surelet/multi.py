"""SURE-LET over denoisers that use neighbouring traces.

Each denoiser takes h(q) = 1 / (1 + (q/θ)⁴) of every coefficient of a local transform, where q is
the power near that coefficient over the noise's. Small f-k patches suit curved and broken events,
large ones suit layers, and slant stacks suit long straight events. Power pooled over a long time
finds the weak, dense signal of raw records. SURE weighs them.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.noise.balance import Balanced
from seisproc.estimators.noise.model import Noise
from seisproc.estimators.noise.shrink import fourth_power, likelihood, sensitivity_of
from seisproc.methods.surelet.mixture import Removal, mix_by_name
from seisproc.transforms.patches import Frames, Patches, even_fast_length, power, three_point_sum
from seisproc.transforms.slant import SlantStack

_PATCHES = (12, 2.5), (32, 3.0), (80, 3.0)  # traces, periods
_THRESHOLDS = 2.6, 5.0
# Empirical, set by trial on field records with added noise.
_REVERBERANT, _LASTING_FRAMES = (16, 6.0), 5
_LASTING_THRESHOLD, _BRIEF_THRESHOLD = 2.0, 6.0
_SLANT_TRACES, _SLANT_THRESHOLDS = 128, (10.0,)


def denoise(balanced: Balanced) -> tuple[Array, dict[str, float]]:
    """The denoised data at their true amplitudes, and the weight of each kind of denoiser."""
    removed, shares = mix_by_name(removals_of(balanced.data, balanced.noise, balanced.period))
    return balanced.restore(balanced.data - removed), shares


def removals_of(data: Array, noise: Noise, period: float) -> list[Removal]:
    """What each denoiser takes out."""
    frame = max(period, 12)
    sizes = {_size(data, traces, periods * frame) for traces, periods in _PATCHES}
    removals = [
        r for size in sorted(sizes) for r in patch_removals(data, noise, Patches(data.shape, *size))
    ]
    if len(data) >= _SLANT_TRACES // 2:
        removals += slant_removals(data, noise, period)
    traces, periods = _REVERBERANT
    patches = Patches(data.shape, *_size(data, traces, periods * frame))
    return [*removals, reverberant_removal(data, noise, patches)]


def _size(data: Array, traces: float, samples: float) -> tuple[int, int]:
    return even_fast_length(min(traces, 2 * len(data))), even_fast_length(
        min(samples, 2 * data.shape[1])
    )


def _taken(ratio: Array, threshold: float) -> Array:
    """h, from q⁴."""
    return np.float32(threshold**4) / (ratio + np.float32(threshold**4))


def patch_removals(
    data: Array, noise: Noise, patches: Patches, prior: bool = True
) -> Iterator[Removal]:
    """Shrinkage of local f-k spectra, with q the mean over three frequencies."""
    floor = noise.in_patches(patches)
    coefficients = patches.forward(data)
    whitened = coefficients * floor**-0.5
    own = power(whitened)
    local = three_point_sum(own, 3) + np.float32(1e-20)
    sensitivity = sensitivity_of(whitened, own, local, patches.time.size)
    ratio = fourth_power(local * (likelihood(local) if prior else np.float32(1 / 3)))
    floor = floor * patches.time.multiplicity
    for threshold in _THRESHOLDS:
        taken = _taken(ratio, threshold)
        slope = taken * (1 - 4 * (1 - taken) * sensitivity)
        divergence = float((slope.sum(axis=1, keepdims=True) * floor).sum(dtype=float))
        name = f"{patches.across.size} traces"
        yield Removal(name, patches.inverse(coefficients * taken), divergence)


def reverberant_removal(data: Array, noise: Noise, patches: Patches) -> Removal:
    """h = 1 / (1 + (q₁/θ₁)⁴ + (q₂/θ₂)⁴): a coefficient stays if its dip lasts, or if it is strong.

    q₁ is the mean over three places and several frames, and q₂ that over three frequencies.
    """
    floor = noise.in_patches(patches)
    coefficients = patches.forward(data)
    own = power(coefficients) / floor
    lasting = three_point_sum(uniform_filter1d(own, _LASTING_FRAMES, axis=2), 0).clip(1e-9)
    brief = three_point_sum(own, 3) + np.float32(1e-9)
    first = fourth_power(lasting / (3 * _LASTING_THRESHOLD))
    second = fourth_power(brief / (3 * _BRIEF_THRESHOLD))
    taken = 1 / (1 + first + second)
    # Overlapping windows share their noise, which makes q half again as sensitive to it.
    sensitivity = 1.5 * own * (first / (_LASTING_FRAMES * lasting) + second / brief)
    slope = (taken * (1 - 4 * taken * sensitivity)).sum(axis=1, keepdims=True)
    divergence = float((slope * floor * patches.time.multiplicity).sum(dtype=float))
    return Removal("lasting dips", patches.inverse(coefficients * taken), divergence)


def slant_removals(data: Array, noise: Noise, period: float) -> Iterator[Removal]:
    """Shrinkage of slant stacks by their envelope, which pools all frequencies of an event."""
    traces, samples = data.shape
    across = Frames(traces, even_fast_length(min(_SLANT_TRACES, 2 * traces)))
    size = fft.next_fast_len(samples + int(2 * period) + 16, real=True)
    spectra = fft.rfft(data, size)
    bins = min(int(3 / period * size), size // 2)
    frequencies = np.arange(bins) / size
    dips = np.linspace(-0.12 * period, 0.12 * period, int(0.72 * across.size) + 1)
    stack = SlantStack(across, frequencies, dips)

    colour = noise.spectrum(frequencies)
    expected = colour * noise.variance.sum(axis=1).mean() + 1e-20
    seen = uniform_filter1d(power(spectra[:, :bins]).mean(axis=0), bins // 16 * 2 + 1)
    snr = np.clip(seen / expected - 1, 1e-3, 1e6)
    matched = snr / (1 + snr) / np.sqrt(colour)
    matched /= np.sqrt((matched**2 * colour).sum())
    band = 30 * snr / (1 + 30 * snr)

    steps = fft.next_fast_len(int(1.4 * bins))
    stacks = stack.forward(spectra[:, :bins])
    signal = fft.ifft(stacks, steps, axis=0, norm="forward")
    detector = fft.ifft(stacks * matched[:, None, None], steps, axis=0, norm="forward")
    # The noise power of a stack of unit colour at each step in time, without the dip's moveout.
    level = across.cover(noise.variance, 0) * across.size
    level = level[:, np.minimum(np.arange(steps) * size // steps, samples - 1)].T[:, None, :]
    floor = np.maximum(level, 0.2 * level.mean(axis=0)) * size + np.float32(1e-20)
    strength = power(detector) + np.float32(1e-20)
    ratio = fourth_power(strength / floor)
    synthesis = stack.weight * band * colour * 2 / steps
    sensitivity = (
        (signal * detector.conj()).real
        / strength
        * np.float32((synthesis * matched).sum() / synthesis.sum())
    )
    for threshold in _SLANT_THRESHOLDS:
        kept = 1 - _taken(ratio, threshold)
        slope = (kept * (1 + 4 * (1 - kept) * sensitivity) * level).sum(
            dtype=float
        ) * synthesis.sum()
        shrunk = fft.fft(signal * kept, axis=0, norm="forward")[:bins] * band[:, None, None]
        estimate = fft.irfft(stack.inverse(shrunk), size)[:, :samples]
        yield Removal(
            "slant stack", data - estimate, float(noise.variance.sum(dtype=float) - slope)
        )
