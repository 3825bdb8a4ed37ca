"""The default of `surelet`: several denoisers that use neighbouring traces, weighted by SURE.

Each denoiser multiplies the coefficients of a local transform by about q⁴ / (q⁴ + θ⁴), where q is
the power near a coefficient over the noise's, and θ is a threshold.

- Local f-k spectra in three sizes of window (`estimators.noise.shrinkage`). Small windows suit
  curved and broken events, and large ones suit layers.
- In a gather, local f-k spectra whose power is averaged over a long time. That finds the weak,
  dense signal of raw records, whose dips last.
- In a wide gather with independent noise, slant stacks (the linear Radon transform), which suit
  long straight events.

In a gather, the middle size is first tried with one threshold. Its other threshold, the widest
windows and the slant stacks follow only if it has less risk than the narrower windows of lasting
dips. In a raw record it seldom has.

With dₖ the divergence of estimate x̂ₖ, SURE of the mixture x̂ = Σ aₖ·x̂ₖ is, but for a constant,

    ‖y - Σ aₖ·x̂ₖ‖² + 2·Σ aₖ·dₖ,    dₖ = trace(C·∂x̂ₖ/∂y),

where C is the noise's covariance. It is minimised over aₖ ≥ 0 with Σ aₖ = 1. So whatever all the
denoisers keep has its true amplitude, and an error in the noise's level sways the weights little.
Two small biases are deliberate: `NOISE_MARGIN` multiplies each dₖ, and a ridge, `RIDGE`·‖a‖², is
added.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from seisproc.arrays import TINY, Array
from seisproc.estimators.noise.balance import BalancedTraces
from seisproc.estimators.noise.model import NoiseModel
from seisproc.estimators.noise.shrinkage import (
    SignalEstimate,
    divergence,
    fourth_power,
    shrink_with_divergence,
    smooth_threshold,
)
from seisproc.methods.surelet import constants
from seisproc.transforms import kernels
from seisproc.transforms.localfk import LocalFK, fitted_widths
from seisproc.transforms.slant import SlantStack
from seisproc.transforms.stft import STFT, even_fast_length, planar_power, power

_LEAST_RATIO = 1e-9  # of a power to the noise's, so that it can divide
_LARGEST_LINEAR_TERM = 1e6  # beside a Gram matrix near 1; more would spoil the solver's precision

_LASTING_DIPS = "lasting dips"
_SLANT_STACK = "slant stack"

_NamedEstimate = tuple[str, SignalEstimate]


def denoise(balanced: BalancedTraces) -> tuple[Array, dict[str, float]]:
    """Run the denoisers, and mix them.

    Parameters
    ----------
    balanced : A gather or a tile of a cube, with its noise.

    Returns
    -------
    The denoised traces at their true amplitudes, and the weight of each kind of denoiser by name.
    """
    denoisers = _Denoisers(balanced)
    names, estimates = zip(*denoisers.estimates(), strict=True)
    shares = dict.fromkeys(denoisers.names(), 0.0)
    del denoisers  # its spectra are large for a cube, and so are the estimates
    signal, weights = mix(balanced.data, estimates)
    del estimates
    for name, weight in zip(names, weights, strict=True):
        shares[name] += weight
    return balanced.restore(signal), shares


class _Denoisers:
    """Runs the denoisers on one gather or tile."""

    def __init__(self, balanced: BalancedTraces) -> None:
        self._balanced = balanced
        self._is_gather = len(balanced.recorded.grid) == 1
        # A slant stack's detector knows only noise that is independent between traces.
        is_wide = len(balanced.data) >= constants.SLANT_TRACES // 2
        self._may_slant = self._is_gather and is_wide and not balanced.noise.lateral
        self._spectra: dict[int, Array] = {}  # by the windows' length; only the latest is kept

    def names(self) -> list[str]:
        """Return the report's names for all that suit the data, whether or not they are run."""
        if not self._is_gather:
            return [self._name(size) for size in constants.CUBE_WINDOWS]
        names = [self._name(size) for size in constants.GATHER_WINDOWS]
        if self._may_slant:
            names.append(_SLANT_STACK)
        return [*names, _LASTING_DIPS]

    def estimates(self) -> list[_NamedEstimate]:
        """Run those that are worth running."""
        if not self._is_gather:
            return [each for size in constants.CUBE_WINDOWS for each in self._shrunk(size)]
        data = self._balanced.data
        noise = self._balanced.noise
        small, middle, large = constants.GATHER_WINDOWS
        transform = self._transform(constants.LASTING_TRACES, constants.LASTING_PERIODS)
        lasting = shrink_lasting_dips(data, noise, transform)
        found = [(_LASTING_DIPS, lasting), *self._shrunk(small)]
        by_threshold = self._shrunk(middle)
        name, first = next(by_threshold)
        found.append((name, first))
        if _risk(data, first) < _risk(data, lasting):
            found += [*by_threshold, *self._shrunk(large)]
            if self._may_slant:
                found.append(
                    (_SLANT_STACK, shrink_slant_stacks(data, noise, self._balanced.period))
                )
        return found

    def _name(self, size: constants.WindowSize) -> str:
        return f"{size.width} traces" if self._is_gather else f"{size.width} by {size.width} lines"

    def _shrunk(self, size: constants.WindowSize) -> Iterator[_NamedEstimate]:
        """Shrink the local f-k spectra in one size of window, with each of its thresholds."""
        balanced = self._balanced
        transform = self._transform(size.width, size.periods)
        length = transform.time.size
        if length not in self._spectra:
            self._spectra = {length: transform.time.planar_spectra(balanced.data)}
        spectra = self._spectra[length]
        for estimate in shrink_with_divergence(spectra, balanced.noise, transform, size.thresholds):
            yield self._name(size), estimate

    def _transform(self, width: int, periods: float) -> LocalFK:
        balanced = self._balanced
        period = max(balanced.period, constants.SHORTEST_PERIOD)
        length = even_fast_length(min(periods * period, 2 * balanced.shape[-1]))
        widths = fitted_widths(balanced.recorded.grid, width)
        return LocalFK(balanced.shape, widths, length, balanced.highest)


def _risk(data: Array, estimate: SignalEstimate) -> float:
    """Return SURE of one estimate, but for a constant."""
    removed = data - estimate.signal
    return float(np.vdot(removed, removed) + 2 * constants.NOISE_MARGIN * estimate.divergence)


def mix(data: Array, estimates: Sequence[SignalEstimate]) -> tuple[Array, Array]:
    """Find the mixture of estimates that has the least SURE.

    Parameters
    ----------
    data : y as (traces, samples).
    estimates : Each x̂ₖ, with its divergence.

    Returns
    -------
    The mixture as (traces, samples), and the weights aₖ.
    """
    count = len(estimates)
    first = estimates[0].signal
    # The Gram matrix of the residuals y - x̂ₖ is built from the first and the others' differences
    # from it, which rounding would otherwise swamp.
    basis = [data - first, *(first - estimate.signal for estimate in estimates[1:])]
    gram = np.zeros((count, count))
    for row, column in combinations_with_replacement(range(count), 2):
        gram[row, column] = gram[column, row] = np.vdot(basis[row], basis[column])
    gram[1:] += gram[0]
    gram[:, 1:] += gram[:, :1]
    scale = np.trace(gram) / count
    if not scale > 0:  # no denoiser removed anything
        return data, np.zeros(count)
    divergences = constants.NOISE_MARGIN * np.array([each.divergence for each in estimates])
    gram = gram / scale + constants.RIDGE * np.eye(count)
    weights = _minimum_on_simplex(gram, divergences / scale)
    mixture = first.copy()
    for weight, difference in zip(weights[1:], basis[1:], strict=True):
        if weight:
            mixture -= np.float32(weight) * difference
    return mixture, weights


def _minimum_on_simplex(gram: Array, linear: Array) -> Array:
    """Minimise aᵀ·gram·a + 2·aᵀ·linear over a ≥ 0 with Σ a = 1.

    The denoisers are few, so the Lagrange equations are solved for every subset of them at once.
    """
    count = len(linear)
    linear = (linear - linear.min()).clip(0, _LARGEST_LINEAR_TERM)  # Σ a = 1 allows any offset
    used = (np.arange(1, 1 << count)[:, None] >> np.arange(count)) & 1
    systems = np.zeros((len(used), count + 1, count + 1))
    systems[:, :-1, :-1] = np.where(used[:, None] & used[..., None], gram, np.eye(count))
    systems[:, -1, :-1] = used
    systems[:, :-1, -1] = used
    sides = np.ones((len(used), count + 1, 1))
    sides[:, :-1, 0] = -linear * used
    weights = np.linalg.solve(systems, sides)[:, :-1, 0].clip(0)
    weights /= weights.sum(axis=1, keepdims=True)
    risks = ((weights @ gram + 2 * linear) * weights).sum(axis=1)
    return weights[risks.argmin()]


def shrink_lasting_dips(data: Array, noise: NoiseModel, transform: LocalFK) -> SignalEstimate:
    """Keep the local f-k coefficients whose dip lasts, and those that are strong by themselves.

    The gain is s / (1 + s), with s = (q₁/θ₁)⁴ + (q₂/θ₂)⁴. q₁ is the power over the noise's in a
    mean over three lateral windows and several frames, and q₂ in a mean over three frequencies.

    Parameters
    ----------
    data : A gather as (traces, samples).
    noise : The noise in the data.
    transform : The windows in which to work.
    """
    (noise_power,) = noise.expected_power(transform)
    coefficients = transform.forward(data)
    ratios = planar_power(coefficients)
    ratios /= noise_power
    lasting = kernels.uniform_filter1d(ratios, constants.LASTING_FRAMES, 3)
    lasting = np.maximum(kernels.three_point_sum(lasting, 0), _LEAST_RATIO)
    brief = kernels.three_point_sum(ratios, 2)
    brief += _LEAST_RATIO
    lasting_term = fourth_power(lasting / (3 * constants.LASTING_THRESHOLD))
    brief_term = fourth_power(brief / (3 * constants.BRIEF_THRESHOLD))
    gains = lasting_term + brief_term
    rejected = 1 / (1 + gains)
    gains *= rejected

    # With g = s / (1 + s), the derivative is g + (1 - g)² · r·∂s/∂r, where r is the coefficient's
    # own power ratio. The second term is scaled by the empirical `OVERLAP_SENSITIVITY`.
    derivatives = lasting_term / (constants.LASTING_FRAMES * lasting) + brief_term / brief
    for factor in ratios, rejected, rejected, 4 * constants.OVERLAP_SENSITIVITY:
        derivatives *= factor
    derivatives += gains
    coefficients *= gains[:, None]
    signal = transform.inverse(coefficients)
    return SignalEstimate(signal, divergence(derivatives, noise_power, transform))


def shrink_slant_stacks(data: Array, noise: NoiseModel, period: float) -> SignalEstimate:
    """Shrink local slant stacks by their envelope, which pools all the frequencies of an event.

    q is the squared envelope of the stack after a detection filter, over what noise would give.
    That filter is the Wiener gain of the gather's spectrum, applied to whitened noise.

    Parameters
    ----------
    data : A gather as (traces, samples).
    noise : The noise in the data.
    period : The signal's dominant period, in samples.
    """
    traces, samples = data.shape
    windows = STFT(traces, *fitted_widths((traces,), constants.SLANT_TRACES))
    padding = int(constants.SLANT_PADDING_PERIODS * period) + constants.SLANT_PADDING_SAMPLES
    size = fft.next_fast_len(samples + padding, real=True)
    bins = min(int(constants.SLANT_HIGHEST / period * size), size // 2)
    frequencies = np.arange(bins) / size
    spectra = fft.rfft(data, size)[:, :bins]
    # At the highest frequency, the dips are one wavenumber of the window apart.
    dip_count = int(2 * constants.SLANT_STEEPEST * constants.SLANT_HIGHEST * windows.size) + 1
    steepest = constants.SLANT_STEEPEST * period
    transform = SlantStack(windows, frequencies, np.linspace(-steepest, steepest, dip_count))

    noise_spectrum = noise.mean_spectrum(frequencies)
    expected = noise_spectrum * noise.variance.sum(axis=1).mean() + TINY
    smoothing = int(constants.SLANT_SMOOTHING_SHARE * bins) | 1
    observed = uniform_filter1d(power(spectra).mean(axis=0), smoothing)
    snr = np.clip(observed / expected - 1, *constants.SLANT_SNR_RANGE)
    detection = snr / (1 + snr) / np.sqrt(noise_spectrum)
    detection /= np.sqrt((detection**2 * noise_spectrum).sum())

    # These two are analytic signals, shaped (times, windows, dips).
    times = fft.next_fast_len(int(constants.SLANT_TIME_OVERSAMPLING * bins))
    stack_spectra = transform.forward(spectra)
    stacks = fft.ifft(stack_spectra, times, axis=0, norm="forward")
    stack_spectra *= detection[:, None, None].astype(np.float32)
    detected = fft.ifft(stack_spectra, times, axis=0, norm="forward")

    # The noise's level in a stack is taken at the stack's own time, without the dip's moveout.
    level = windows.cover(noise.variance, 0) * windows.size
    level = level[:, np.minimum(np.arange(times) * size // times, samples - 1)].T[..., None]
    noise_power = level * size + TINY
    envelope = power(detected) + TINY
    gains = smooth_threshold(fourth_power(envelope / noise_power), constants.SLANT_THRESHOLD)

    # This is each frequency's share in the covariance of a stack's noise with the output.
    synthesis = transform.weight * noise_spectrum * 2 / times
    coupling = np.float32((synthesis * detection).sum() / synthesis.sum())
    sensitivity = (stacks * detected.conj()).real / envelope * coupling
    derivatives = gains * (1 + 4 * (1 - gains) * sensitivity)

    shrunk = fft.fft(stacks * gains, axis=0, norm="forward")[:bins]
    signal = fft.irfft(transform.inverse(shrunk), size)[:, :samples]
    return SignalEstimate(signal, float((derivatives * level).sum() * synthesis.sum()))
