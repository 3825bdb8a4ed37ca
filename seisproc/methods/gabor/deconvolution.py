"""The operator itself: the solver, and the filters that follow it, in their order.

Nothing here measures the data, unless the solver is sparse or spiky, or `own_echoes` is called. So
the default is a linear operator on each trace, which depends only on the trace's position.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.design import DB, FilterTable, TraceTerms
from seisproc.methods.gabor.echoes import EchoAnalysis, longest_echo, without_echoes
from seisproc.methods.gabor.inversion import Solution, solve, solve_smooth
from seisproc.methods.gabor.low_cut import LowCut, high_pass
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.methods.gabor.shaping import FrameGrid, shaped
from seisproc.methods.gabor.wavelets import WaveletEstimate
from seisproc.transforms.bandpass import Mirrored

# Gives the cepstra of what sets some whitened traces apart, as (traces, lags); or None.
TermsOf = Callable[[Array], Array | None]


def model_level(gather: PreparedGather, estimate: WaveletEstimate) -> Array:
    """Return the RMS that the model predicts for the record, as (samples,).

    Parameters
    ----------
    gather : It gives the windows.
    estimate : The model.
    """
    windows = gather.windows
    logs = np.interp(np.arange(windows.samples), windows.centres, np.log(estimate.record_power))
    return np.exp(logs / 2).astype(np.float32)


def median_amplitude(gather: PreparedGather, estimate: WaveletEstimate) -> float:
    """Measure the data's median amplitude, over the RMS that the model predicts.

    Parameters
    ----------
    gather : The traces, balanced.
    estimate : The model.
    """
    counted = gather.usable if gather.usable.any() else gather.live
    amplitudes = np.abs(gather.data / model_level(gather, estimate))[counted]
    return float(np.median(amplitudes) or amplitudes.mean() or 1)


def own_echoes(traces: Array, gather: PreparedGather, terms: TraceTerms | None) -> Array:
    """Find the echoes and the colouring that set each trace apart, as (traces, lags) cepstra.

    Parameters
    ----------
    traces : (traces, samples), whitened.
    gather : Their input.
    terms : These give the spectrum that a trace is compared with. Without them it is the mean.
    """
    lengths = gather.usable.sum(axis=1)
    longest = longest_echo(gather.period, traces.shape[1] if terms else lengths.max())
    if terms:
        longest = min(longest, max(round(terms.longest_echo_ms / 1e3 / gather.dt), 2))
    analysis = EchoAnalysis(gather.period, longest)
    spectra = analysis.spectra(traces, gather.usable)
    expected = spectra.sum(axis=0)
    if terms:
        known = np.linspace(0, 0.5, len(terms.mean_db))
        expected = np.exp(np.interp(analysis.frequencies, known, terms.mean_db) / DB)
    return analysis.echoes(spectra, expected, lengths, constants.OWN_ECHOES)


def whitened(
    reflectivity: Array, gather: PreparedGather, filters: FilterTable, weights: Array, phase: str
) -> Array:
    """Remove the echoes from a smooth solution, and give it the band of the geology.

    Parameters
    ----------
    reflectivity : (traces, samples), the solver's.
    gather : The input.
    filters : The design's.
    weights : (traces or 1, positions), of their rows.
    phase : The wavelets'.
    """
    used = weights.any(axis=0)
    weights = weights[:, used]
    cepstra = filters.echo_cepstrum[used]
    traces = without_echoes(reflectivity * gather.live, cepstra, phase != "zero", weights)
    grid = FrameGrid(2 * (len(filters.frequency_hz) - 1), filters.time_ms)
    return shaped(traces * gather.live, gather, grid, filters.shaping_db[used] / DB, weights)


def deconvolve(
    gather: PreparedGather,
    estimate: WaveletEstimate,
    filters: FilterTable,
    weights: Array,
    terms_of: TermsOf,
    options: GaborOptions,
) -> tuple[Array, Solution]:
    """Solve for the reflectivity, and filter it.

    Parameters
    ----------
    gather : The traces.
    estimate : Their wavelets.
    filters : The design's.
    weights : (traces or 1, positions), of their rows.
    terms_of : Gives each trace's own terms.
    options : The command's options, with the phase and λ settled.

    Returns
    -------
    (the output as (traces, samples), the solution that it came from)
    """
    level = model_level(gather, estimate)
    if options.reflectivity == "sparse":
        # A filter would smear the result, so the echoes are taken from the data instead. Any spikes
        # of noise bypass that.
        smooth = solve_smooth(gather, estimate, options)
        spikes = smooth.misfit * smooth.spikes if options.noise == "spiky" else 0
        data = (gather.data - spikes) / level
        data = without_echoes(data, filters.echo_cepstrum, options.phase != "zero", weights)
        terms = terms_of(whitened(smooth.reflectivity, gather, filters, weights, options.phase))
        if terms is not None:
            data = without_echoes(data, terms, causal=True)
        solution = solve(
            replace(gather, data=data * level * gather.live + spikes), estimate, options
        )
        output = solution.reflectivity
        low_cut = None
    else:
        solution = solve(gather, estimate, options)
        output = whitened(solution.reflectivity, gather, filters, weights, options.phase)
        if (terms := terms_of(output)) is not None:
            output = without_echoes(output * gather.live, terms, causal=True)
        low_cut = LowCut(filters.low_cut_hz, filters.high_pass_hz, filters.high_pass_order)

    times = gather.true_ms(np.arange(len(level)))
    log_gains = np.array([np.interp(times, filters.time_ms, row) for row in filters.gain_db]) / DB
    gains = (filters.scale * np.exp(log_gains / 2)).astype(np.float32) * level
    output = output * (weights.astype(np.float32) @ gains) * gather.scale * gather.live
    return band_limited(output, gather.dt, options.band, low_cut) * gather.live, solution


def band_limited(
    traces: Array, dt: float, band: tuple[float, float] | None, low_cut: LowCut | None = None
) -> Array:
    """Apply `--band`, and the high-pass that keeps down what is below the low cut.

    Parameters
    ----------
    traces : (traces, samples)
    dt : The sample interval, in seconds.
    band : Its limits in Hz, if it is given.
    low_cut : The high-pass filter, in Hz.
    """
    if not (band or (low_cut and low_cut.corner)):
        return traces
    mirrored = Mirrored(traces)
    hz = mirrored.frequencies / dt
    gain = high_pass(hz, low_cut.corner, low_cut.order) if low_cut else np.ones(len(hz))
    if band:
        low, high = band
        rise = np.interp(hz, np.multiply(low, constants.LOW_RAMP), [0, 1]) if low else 1
        fall = np.interp(hz, np.multiply(high, constants.HIGH_RAMP), [1, 0])
        gain *= np.sin(np.pi / 2 * np.minimum(rise, fall)) ** 2
    return mirrored.real(slice(None), gain)
