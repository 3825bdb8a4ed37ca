"""SURE-LET over denoisers that use neighbouring traces.

Each denoiser takes h(q) = 1 / (1 + (q/θ)⁴) of every coefficient of a local transform, where q is
the power near that coefficient over the noise's. Small f-k patches suit curved and broken events,
large ones suit layers, and slant stacks suit long straight events. Power pooled over a long time
finds the weak, dense signal of raw records. SURE weighs them.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import Array
from seisproc.estimators.noise.balance import Balanced
from seisproc.estimators.noise.model import NoiseModel
from seisproc.estimators.noise.shrinkage import fourth_power, weighted_by_prior
from seisproc.methods.surelet.mixture import Removal, mix_by_name
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK, fitted_width
from seisproc.transforms.slant import SlantStack
from seisproc.transforms.stft import STFT, even_fast_length, planar_power, power

# Empirical, set by trial on the models and on field records with added noise. A second threshold
# gains next to nothing at the smallest and largest sizes.
_PATCHES = {2.5: {12: [4.5]}, 3.0: {32: [2.5, 5.0], 80: [5.0]}}  # θ, by periods and most traces
_REVERBERANT = (16, 6.0)
_LASTING_FRAMES = 5
_LASTING_THRESHOLD = 2.0
_BRIEF_THRESHOLD = 6.0
_SLANT_TRACES = 128
_SLANT_THRESHOLD = 10.0


def denoise(balanced: Balanced) -> tuple[Array, dict[str, float]]:
    """The denoised data at their true amplitudes, and the weight of each kind of denoiser."""
    removals = removals_of(balanced.data, balanced.noise, balanced.period, balanced.highest)
    removed, shares = mix_by_name(removals)
    return balanced.restore(balanced.data - removed), shares


def removals_of(
    data: Array, noise: NoiseModel, period: float, highest: float = 0.5
) -> list[Removal]:
    """What each denoiser takes out. That includes all above the `highest` frequency."""

    def samples(periods: float) -> int:
        return even_fast_length(min(periods * max(period, 12), 2 * data.shape[1]))

    def patches(traces: int, periods: float) -> LocalFK:
        return LocalFK(data.shape, fitted_width(len(data), traces), samples(periods), highest)

    removals: list[Removal] = []
    for periods, sizes in _PATCHES.items():
        spectra = STFT(data.shape[1], samples(periods), highest).planar_spectra(data)
        for traces, thresholds in sizes.items():
            parts = patch_removals(data, spectra, noise, patches(traces, periods), thresholds)
            removals += (replace(part, name=f"{traces} traces") for part in parts)
    if len(data) >= _SLANT_TRACES // 2:
        removals.append(slant_removal(data, noise, period))
    return [*removals, reverberant_removal(data, noise, patches(*_REVERBERANT))]


def _kept(ratio: Array, threshold: float) -> Array:
    """1 - h, from q⁴."""
    return ratio / (ratio + np.float32(threshold**4))


def patch_removals(
    data: Array,
    spectra: Array,
    noise: NoiseModel,
    patches: LocalFK,
    thresholds: list[float],
    prior: bool = True,
) -> Iterator[Removal]:
    """Shrinkage of local f-k spectra, with q the mean over three frequencies.

    `spectra` are the data's, in the patches' frames of time.
    """
    floor = noise.in_patches(patches)
    coefficients = next(patches.strips(spectra))
    whitened = coefficients * (1 / np.sqrt(floor))[:, None]
    own = planar_power(whitened)
    local = kernels.three_point_sum(own, 2)
    local += np.float32(1e-20)
    sensitivity = _sensitivity(whitened, own, local)
    ratio = fourth_power(weighted_by_prior(local) if prior else local / 3)
    for threshold in thresholds:
        kept = _kept(ratio, threshold)
        slope = np.subtract(1, kept, out=local)
        slope *= sensitivity
        slope += 1
        slope *= kept
        estimate = patches.inverse(np.multiply(coefficients, kept[:, None], out=whitened))
        yield Removal("patches", data - estimate, _divergence(noise, patches, floor, slope))


def _sensitivity(whitened: Array, own: Array, local: Array) -> Array:
    """How much of ln q⁴ moves with each coefficient's own noise. Overwrites `own`."""
    # Noise in neighbouring bins of a sine window correlates by ½, and enters ∂q/∂y so.
    planes = whitened.reshape(len(own), 2, -1)
    step = own.shape[3]
    shared = np.empty_like(own)
    flat = shared.reshape(len(own), -1)[:, :-step]
    np.einsum("apn,apn->an", planes[..., :-step], planes[..., step:], out=flat)
    shared[:, :, -1] = 0
    own[:, :, :: own.shape[2] - 1] *= 2
    own *= 2
    own += shared
    own.reshape(-1)[step:] += shared.reshape(-1)[:-step]
    own /= local
    own *= 2
    return own


def _divergence(noise: NoiseModel, patches: LocalFK, floor: Array, slope: Array) -> float:
    """Of what is removed, from the `slope` of what is kept of each coefficient."""
    multiplicity = patches.time.multiplicity[: patches.time.bins, None]
    return noise.energy - float((kernels.sum(slope, 1) * floor * multiplicity).sum())


def reverberant_removal(data: Array, noise: NoiseModel, patches: LocalFK) -> Removal:
    """h = 1 / (1 + (q₁/θ₁)⁴ + (q₂/θ₂)⁴): a coefficient stays if its dip lasts, or if it is strong.

    q₁ is the mean over three places and several frames, and q₂ that over three frequencies.
    """
    floor = noise.in_patches(patches)
    coefficients = patches.forward(data)
    own = planar_power(coefficients)
    own /= floor
    lasting = kernels.maximum(
        kernels.three_point_sum(kernels.uniform_filter1d(own, _LASTING_FRAMES, 3), 0), 1e-9
    )
    brief = kernels.three_point_sum(own, 2)
    brief += np.float32(1e-9)
    first = fourth_power(lasting / (3 * _LASTING_THRESHOLD))
    second = fourth_power(brief / (3 * _BRIEF_THRESHOLD))
    kept = first + second
    taken = 1 / (1 + kept)
    kept *= taken
    # Overlapping windows share their noise, which makes q half again as sensitive to it.
    slope = first / (_LASTING_FRAMES * lasting) + second / brief
    for factor in own, taken, taken, 4 * 1.5:
        slope *= factor
    slope += kept
    coefficients *= kept[:, None]
    estimate = patches.inverse(coefficients)
    return Removal("lasting dips", data - estimate, _divergence(noise, patches, floor, slope))


def slant_removal(data: Array, noise: NoiseModel, period: float) -> Removal:
    """Shrinkage of slant stacks by their envelope, which pools all frequencies of an event."""
    traces, samples = data.shape
    across = STFT(traces, fitted_width(traces, _SLANT_TRACES))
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
    detector = fft.ifft(
        stacks * matched[:, None, None].astype(np.float32), steps, axis=0, norm="forward"
    )
    # The noise power of a stack of unit colour at each step in time, without the dip's moveout.
    level = across.cover(noise.variance, 0) * across.size
    level = level[:, np.minimum(np.arange(steps) * size // steps, samples - 1)].T[..., None]
    floor = np.maximum(level, 0.2 * level.mean(axis=0)) * size + np.float32(1e-20)
    strength = power(detector) + np.float32(1e-20)
    ratio = fourth_power(strength / floor)
    synthesis = stack.weight * band * colour * 2 / steps
    sensitivity = (
        (signal * detector.conj()).real
        / strength
        * np.float32((synthesis * matched).sum() / synthesis.sum())
    )
    kept = _kept(ratio, _SLANT_THRESHOLD)
    slope = (kept * (1 + 4 * (1 - kept) * sensitivity) * level).sum() * synthesis.sum()
    shrunk = fft.fft(signal * kept, axis=0, norm="forward")[:bins] * band[:, None, None]
    estimate = fft.irfft(stack.inverse(shrunk), size)[:, :samples]
    return Removal("slant stack", data - estimate, noise.energy - float(slope))
