"""The data's own low cut, and the filter that keeps the deconvolution from raising what is below.

Little but leakage lies there, and it is as continuous as the reflections that it leaks from.
Raised, it turns a bright spot into a stripe down the trace. Short frames cannot resolve those
frequencies, so the filter is a stationary Butterworth high-pass of zero phase. Its corner is the
lowest at which the spectrum of whole traces is nowhere above the input's, below the low cut.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from seisproc.arrays import TINY, Array
from seisproc.methods.gabor import constants
from seisproc.transforms.stft import power

_DB_AN_ORDER = 6.02  # in each octave


def trace_spectrum(traces: Array, frequencies: Array) -> Array:
    """Return the summed power spectrum of whole traces, whose ends are tapered.

    Parameters
    ----------
    traces : (traces, samples)
    frequencies : The middles of the bands that are averaged, in cycles per sample; even from 0.
    """
    samples = traces.shape[1]
    size = fft.next_fast_len(max(samples, 2 * len(frequencies)), real=True)
    from_end = 1 - np.abs(np.linspace(-1, 1, samples, dtype=np.float32))
    taper = np.sin(np.pi / 2 * np.minimum(2 * from_end, 1)) ** 2
    running = np.cumsum(power(fft.rfft(traces * taper, size)).sum(axis=0, dtype=float))
    known_edges = np.append(0, fft.rfftfreq(size) + 0.5 / size)
    edges = np.append(0, frequencies + frequencies[1] / 2)
    return np.diff(np.interp(edges, known_edges, np.append(0, running))) / np.diff(edges)


@dataclass(frozen=True)
class LowCut:
    """The data's low cut and the high-pass filter, with frequencies in any one unit.

    Attributes
    ----------
    frequency : Below this nothing is raised.
    corner : Where the filter is 3 dB down; 0 if none is needed.
    order : The filter's, which makes it as steep as the data's own low cut.
    """

    frequency: float
    corner: float
    order: float


def design_low_cut(
    before: Array, after: Array, frequencies: Array, least: float, filtered: bool
) -> LowCut:
    """Find the highest frequency below the peak at which the input is very low, and the filter.

    Parameters
    ----------
    before, after : (frequencies,), the power spectra of the input and the output, at one RMS.
    frequencies : Even from 0, in any unit.
    least : The lowest that the low cut may be, in that unit.
    filtered : Whether the data have been through processing. Then a steep rise is a low cut too. On
        a raw record it may be the flank of a resonance.
    """
    before = before + constants.NEGLIGIBLE_POWER * before.max() + TINY
    envelope = _rising_envelope(before)
    below = envelope < constants.LOW_CUT_DEPTH * envelope[-1]
    decibels = 10 * np.log10(envelope)
    lower, upper = (np.interp(frequencies * 2**x, frequencies, decibels) for x in (-0.25, 0.25))
    steepness = 2 * (upper - lower)  # in dB an octave
    if filtered:
        below |= steepness > constants.LOW_CUT_STEEPNESS
    order = max(steepness[below].max(initial=0) / _DB_AN_ORDER, constants.LEAST_ORDER)
    low_cut = frequencies[below].max(initial=max(least, frequencies[1]))
    excess = np.maximum(constants.LOW_CUT_MARGIN * after / before - 1, 0)
    corners = frequencies.clip(frequencies[1] / 2) * excess ** (0.5 / order)
    return LowCut(float(low_cut), float(corners[frequencies <= low_cut].max()), float(order))


def high_pass(frequencies: Array, corner: float, order: float) -> Array:
    """Return a Butterworth filter's amplitude.

    Parameters
    ----------
    frequencies : In any unit.
    corner, order : As in `LowCut`.
    """
    exponents = 2 * order * np.log((corner + TINY) / (frequencies + TINY))
    return np.sqrt(special.expit(-exponents)) if corner else np.ones(len(frequencies))


def _rising_envelope(spectrum: Array) -> Array:
    """Take the running maximum, since a notch is no low cut; but skip a drift, which is no band."""
    first = int(spectrum[: max(spectrum.argmax(), 1)].argmin())
    if spectrum[:first].max(initial=0) > constants.MOST_DRIFT * spectrum.max():
        first = 0
    return np.maximum.accumulate(np.append(np.full(first, spectrum[first]), spectrum[first:]))
