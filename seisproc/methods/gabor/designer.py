"""Estimates the tables of a design: first the wavelets, then each filter on what is left."""

from dataclasses import dataclass, replace

import numpy as np

from seisproc.arrays import TINY, Array
from seisproc.geometry.gather import Gather
from seisproc.geometry.line_positions import LinePositions
from seisproc.methods.gabor import constants
from seisproc.methods.gabor.anchors import trend_weights
from seisproc.methods.gabor.deconvolution import band_limited, median_amplitude, model_level
from seisproc.methods.gabor.design import (
    DB,
    FilterTable,
    LineOperator,
    QTable,
    WaveletTable,
    gain_in_db,
    stored_cepstrum,
)
from seisproc.methods.gabor.echoes import EchoAnalysis, longest_echo, without_echoes
from seisproc.methods.gabor.estimators import estimate_wavelets
from seisproc.methods.gabor.findings import report_edges
from seisproc.methods.gabor.inversion import solve_smooth
from seisproc.methods.gabor.level import level_gains
from seisproc.methods.gabor.low_cut import LowCut, design_low_cut, trace_spectrum
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.prepare import PreparedGather, dominant_period, prepare, window_length
from seisproc.methods.gabor.shaping import FrameGrid, frame_size, shaped, shaping_gain, slope_gain
from seisproc.methods.gabor.wavelets import WaveletEstimate, tabulated_wavelets
from seisproc.transforms.splines import hats


@dataclass(frozen=True)
class Anchor:
    """A gather that the design is estimated on.

    Attributes
    ----------
    gather : Its traces, balanced and without spikes.
    fitted : Its own estimate.
    wavelets : Those that it is deconvolved with.
    """

    gather: PreparedGather
    fitted: WaveletEstimate
    wavelets: WaveletEstimate


def design_line(gathers: list[Gather], options: GaborOptions, stacked: bool) -> LineOperator | None:
    """Design the deconvolution of a survey; or return None if all its anchors are white.

    Parameters
    ----------
    gathers : The anchors.
    options : The command's options, with the phase settled.
    stacked : Whether they are parts of a stack.
    """
    if not gathers:
        return None
    period = float(np.median([dominant_period(gather) for gather in gathers]))
    kept = []
    anchors = []
    for gather in gathers:
        fitted, prepared = estimate_wavelets(prepare(gather, options, period), options)
        if fitted:
            kept.append(gather)
            anchors.append(Anchor(prepared, fitted, fitted))
    if not anchors:
        return None

    positions = LinePositions.of(kept)
    weights = _absorption_trend(anchors, positions)
    q = q_table(anchors, positions, weights)
    if options.phase == "zero":  # then the shaping filter can follow any change along the line
        weights = weights.mean(axis=0, keepdims=True)
    wavelets = _wavelet_table(anchors, positions, weights)
    rows = wavelets.positions.weights(positions.points)
    anchors = [
        replace(anchor, wavelets=tabulated_wavelets(wavelets, row, anchor.gather, options.phase))
        for anchor, row in zip(anchors, rows, strict=True)
    ]
    amplitude = np.median([median_amplitude(each.gather, each.wavelets) for each in anchors])
    milliseconds = 1e3 * kept[0].dt
    return LineOperator(
        period_ms=milliseconds * period,
        window_ms=milliseconds * window_length(kept[0], options, period),
        q=q,
        wavelets=replace(wavelets, median_amplitude=float(np.clip(amplitude, 1e-12, 1e12))),
        filters=design_filters(anchors, positions, options, stacked),
        traces=None,
    )


def q_table(anchors: list[Anchor], positions: LinePositions, weights: Array) -> QTable:
    """Summarise Q for the report.

    Parameters
    ----------
    anchors, positions : The estimates, and where they were made.
    weights : (positions or 1, anchors), of the trend.
    """
    dt = anchors[0].gather.dt
    start, end = _time_range(anchors)
    edges = report_edges(start * dt, end * dt)
    intervals = [each.fitted.absorption.over(edges / dt) for each in anchors]
    means = np.array(
        [each.fitted.absorption.average(*each.fitted.signal_times) for each in anchors]
    )
    # Neighbours see the same reflectors, so their errors are not taken to average out.
    shares = np.abs(weights) / np.abs(weights).sum(axis=1, keepdims=True)
    return QTable(
        positions=positions[: len(weights)],
        mean_inverse_q=(weights @ means[:, 0]).clip(0),
        mean_error=shares @ means[:, 1],
        edge_ms=1e3 * edges,
        inverse_q=(weights @ [each.inverse_q for each in intervals]).clip(0),
        error=shares @ [each.standard_errors for each in intervals],
    )


def design_filters(
    anchors: list[Anchor], positions: LinePositions, options: GaborOptions, stacked: bool
) -> FilterTable:
    """Design the filters that follow the solver, each on what the one before leaves.

    Parameters
    ----------
    anchors, positions : The gathers, and where they are.
    options : The command's options, with the phase settled.
    stacked : Whether they are parts of a stack.
    """
    gathers = [each.gather for each in anchors]
    dt = gathers[0].dt
    period = gathers[0].period
    size = frame_size(period, max(gather.data.shape[1] for gather in gathers))
    grid = FrameGrid(size, _times_ms(anchors, size / 2))
    linear = replace(options, noise="gaussian")
    outputs = [solve_smooth(x.gather, x.wavelets, linear).reflectivity for x in anchors]

    cepstra = _trend(positions, _shared_echoes(outputs, anchors, stacked), constants.ECHO_ERROR)
    outputs = [
        without_echoes(output * gather.live, cepstrum[None], options.phase != "zero") * gather.live
        for output, gather, cepstrum in zip(outputs, gathers, cepstra, strict=True)
    ]

    measured = [
        shaping_gain(output, each.gather, each.wavelets, each.fitted, grid, stacked)
        for output, each in zip(outputs, anchors, strict=True)
    ]
    shaping = _trend(positions, np.array(measured), constants.SHAPING_ERROR)
    shaping = shaping + slope_gain(grid, period, options.slope)
    outputs = [
        shaped(output, x.gather, grid, gain[None], np.ones((1, 1)))
        * model_level(x.gather, x.wavelets)
        for output, x, gain in zip(outputs, anchors, shaping, strict=True)
    ]

    measured = [
        level_gains(output, each.gather, each.wavelets, grid)
        for output, each in zip(outputs, anchors, strict=True)
    ]
    levels = _trend(positions, np.array(measured), constants.SHAPING_ERROR)
    for output, gather, level in zip(outputs, gathers, levels.sum(axis=1), strict=True):
        logs = np.interp(gather.true_ms(np.arange(output.shape[1])), grid.time_ms, level)
        output *= np.exp(logs / 2).astype(np.float32) * gather.scale * gather.live

    inputs = [gather.data * gather.scale for gather in gathers]
    low_cut = _low_cut(inputs, outputs, gathers[0], stacked)
    outputs = [
        band_limited(output, dt, options.band, low_cut) * gather.live
        for output, gather in zip(outputs, gathers, strict=True)
    ]

    tables = (
        stored_cepstrum(cepstra),
        gain_in_db(shaping + levels[:, 0, :, None]),
        gain_in_db(levels[:, 1]),
    )
    count = len(anchors) if any(np.ptp(table, axis=0).any() for table in tables) else 1
    return FilterTable(
        positions=positions[:count],
        echo_cepstrum=tables[0][:count],
        time_ms=grid.time_ms,
        frequency_hz=grid.frequencies / dt,
        shaping_db=tables[1][:count],
        gain_db=tables[2][:count],
        low_cut_hz=low_cut.frequency,
        high_pass_hz=low_cut.corner,
        high_pass_order=low_cut.order,
        scale=rms_ratio(inputs, outputs),
    )


def _shared_echoes(solutions: list[Array], anchors: list[Anchor], stacked: bool) -> Array:
    """Return the cepstrum of the echoes that each anchor's traces share, as (anchors, lags)."""
    lengths = np.array([each.gather.usable.sum(axis=1).max() for each in anchors])
    period = anchors[0].gather.period
    analysis = EchoAnalysis(period, longest_echo(period, lengths.max()))
    rule = constants.STACK_ECHOES if stacked else constants.SHARED_ECHOES
    cepstra = []
    for solution, each, length in zip(solutions, anchors, lengths, strict=True):
        usable = each.gather.usable
        wavelet = np.exp(each.wavelets.log_power)
        passed = wavelet / (wavelet + each.wavelets.noise_power(in_band=False)[:, None])
        cover = usable.sum(axis=0).take(each.gather.windows.centres, mode="clip") + 1e-6
        expected = cover / (passed.sum(axis=1) + TINY) @ passed
        expected = np.interp(analysis.frequencies, each.wavelets.frequencies, expected)
        mean = analysis.spectra(solution, usable).sum(axis=0, keepdims=True)
        cepstra.append(analysis.echoes(mean, expected, length[None], rule)[0])
    return np.array(cepstra)


def _low_cut(
    inputs: list[Array], outputs: list[Array], gather: PreparedGather, stacked: bool
) -> LowCut:
    """Design it in Hz, on the summed spectra of all the anchors, of which `gather` is one."""
    bands = min(gather.data.shape[1], constants.LOW_CUT_RESOLUTION * gather.period) / 2
    frequencies = np.linspace(0, 0.5, int(bands) + 1)
    before = np.sum([trace_spectrum(traces, frequencies) for traces in inputs], axis=0)
    after = np.sum([trace_spectrum(traces, frequencies) for traces in outputs], axis=0)
    after *= rms_ratio(inputs, outputs) ** 2
    least = 0.0 if stacked else constants.LEAST_RAW_LOW_CUT / gather.period / gather.dt
    return design_low_cut(before, after, frequencies / gather.dt, least, filtered=stacked)


def rms_ratio(inputs: list[Array], outputs: list[Array]) -> float:
    """Return the factor that gives the median anchor its RMS again.

    Parameters
    ----------
    inputs, outputs : (traces, samples) of each anchor.
    """
    ratios = [
        np.linalg.norm(before) / (np.linalg.norm(after.astype(float)) + TINY)
        for before, after in zip(inputs, outputs, strict=True)
    ]
    return float(np.clip(np.median(ratios), 1e-9, 1e9))


def _trend(positions: LinePositions, values: Array, error: float) -> Array:
    """Smooth (anchors, ...) over the anchors, given the standard error of one value."""
    weights = trend_weights(positions, values, error * values[0].size ** 0.5)
    return np.broadcast_to(np.tensordot(weights, values, 1), values.shape)


def _absorption_trend(anchors: list[Anchor], positions: LinePositions) -> Array:
    edges = _interval_edges(anchors)
    absorptions = [each.fitted.absorption for each in anchors]
    t_stars = np.array([each.t_star(edges) for each in absorptions])
    error = np.mean([np.linalg.norm(each.t_star_errors(edges)) for each in absorptions])
    return trend_weights(positions, t_stars, float(error))


def _wavelet_table(anchors: list[Anchor], positions: LinePositions, weights: Array) -> WaveletTable:
    """Smooth all the parts of the fits alike, since their errors offset each other."""
    first = anchors[0].gather
    edges = _interval_edges(anchors)
    time_ms = _times_ms(anchors, 2 * first.windows.hop)
    levels = []
    for each in anchors:
        fitted = each.fitted
        assert fitted.log_gain is not None
        noises = np.log([fitted.white_noise, fitted.white_noise + fitted.coloured_noise])
        to_grid = hats(each.gather.true_ms(each.gather.windows.centres), time_ms)
        levels.append(np.vstack([fitted.log_gain, noises]) @ to_grid.T)
    level_db, noise_db, in_band_db = DB * np.tensordot(weights, levels, 1).swapaxes(0, 1).clip(
        -90, 90
    )
    return WaveletTable(
        positions=positions[: len(weights)],
        frequency_hz=first.frequencies / first.dt,
        source_db=DB * (weights @ [each.fitted.log_source for each in anchors]).clip(-90, 90),
        edge_ms=1e3 * first.dt * edges,
        inverse_q=(weights @ [x.fitted.absorption.over(edges).inverse_q for x in anchors]).clip(
            0, 10
        ),
        time_ms=time_ms,
        level_db=level_db,
        noise_db=noise_db,
        noise_in_band_db=in_band_db,
        median_amplitude=1.0,
    )


def _interval_edges(anchors: list[Anchor]) -> Array:
    edges = np.unique(np.concatenate([each.fitted.absorption.edges for each in anchors]).round(2))
    if len(edges) > constants.MOST_INTERVALS + 1:
        return np.linspace(edges[0], edges[-1], constants.MOST_INTERVALS + 1)
    return edges


def _time_range(anchors: list[Anchor]) -> tuple[float, float]:
    """Return the first and last true times of all the anchors, in samples."""
    return min(each.gather.start for each in anchors), max(each.gather.end for each in anchors)


def _times_ms(anchors: list[Anchor], step: float) -> Array:
    """Return true times that span all the anchors, `step` samples apart."""
    start, end = _time_range(anchors)
    return 1e3 * anchors[0].gather.dt * np.arange(start, end + step, step)
