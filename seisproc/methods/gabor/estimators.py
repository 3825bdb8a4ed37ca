"""The choices of `--estimate`: how each finds the wavelets of one gather."""

from dataclasses import replace

import numpy as np

from seisproc.methods.gabor import constants, smoothing
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.inversion import solve_smooth
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.prepare import PreparedGather
from seisproc.methods.gabor.spectrogram import Spectrogram, spectrogram
from seisproc.methods.gabor.wavelets import WaveletEstimate, modelled_wavelets
from seisproc.methods.gabor.whittle import fit_spectral_model
from seisproc.transforms.gabor import minimum_phase


def estimate_wavelets(
    gather: PreparedGather, options: GaborOptions
) -> tuple[WaveletEstimate | None, PreparedGather]:
    """Estimate a gather's wavelets.

    With `--noise spiky` they are estimated again without the spikes, which hide weak frequencies.

    Parameters
    ----------
    gather : From `prepare`.
    options : The command's options, with the phase settled.

    Returns
    -------
    estimate : None if the gather is white, or too short to show a wavelet.
    despiked : The gather that it was estimated from.
    """
    estimate = _estimate_unless_white(gather, options)
    despiked = gather
    if options.noise != "spiky" or options.method == "published":
        return estimate, despiked
    for _ in range(constants.DESPIKING_ROUNDS):
        if estimate is None:
            break
        solution = solve_smooth(gather, estimate, options)
        if not solution.spikes.any():
            break
        despiked = replace(gather, data=gather.data - solution.misfit * solution.spikes)
        estimate = _estimate_unless_white(despiked, options)
    return estimate, despiked


def _estimate_unless_white(gather: PreparedGather, options: GaborOptions) -> WaveletEstimate | None:
    if gather.usable.sum(axis=1).max() < constants.FEWEST_SAMPLES // 2:
        return None
    observed = spectrogram(gather.data, gather.usable, gather.frame_size)
    if observed.is_white:
        return None
    if options.method == "published":
        return _published_wavelets(gather)
    fitted = _fitted_wavelets(gather, observed, options)
    if options.estimate in ("interval-q", "constant-q"):
        return fitted
    return _smoothed_wavelets(gather, fitted, options)


def _fitted_wavelets(
    gather: PreparedGather, observed: Spectrogram, options: GaborOptions
) -> WaveletEstimate:
    """Run the Whittle fit, with one interval of Q for every estimate but `interval-q`."""
    given = None
    if options.q:
        pairs = options.q if isinstance(options.q, tuple) else ((0.0, options.q),)
        given = Absorption.given([(time / gather.dt, q) for time, q in pairs], gather.end)
    model = fit_spectral_model(
        observed,
        gather,
        given,
        constant_q=options.estimate != "interval-q",
        band_only=options.phase == "zero",
    )
    return modelled_wavelets(model, gather, observed, options.phase)


def _smoothed_wavelets(
    gather: PreparedGather, fitted: WaveletEstimate, options: GaborOptions
) -> WaveletEstimate:
    """Smooth the Gabor spectrum, and take only the noise floor and the report's Q from the fit."""
    assert fitted.log_noise is not None
    floor = np.exp(np.median(fitted.log_noise, axis=1))
    if options.estimate == "boxcar":
        log_power = smoothing.boxcar(gather)
    else:
        log_power = smoothing.hyperbolic(gather, floor)
    angles = np.zeros_like(log_power)
    if options.phase != "zero":
        angles = minimum_phase(log_power / 2)
    if options.phase == "vibroseis":
        angles = angles - angles[0]
    return replace(
        fitted,
        log_power=log_power,
        phase=angles,
        white_noise=floor,
        coloured_noise=np.maximum(fitted.white_noise + fitted.coloured_noise - floor, 0),
        log_source=log_power[0],
        log_gain=None,
    )


def _published_wavelets(gather: PreparedGather) -> WaveletEstimate:
    """Return the estimate of Seyed Aghamiry and Gholami (2016), unaided.

    |W(f, τ)| is the hyperbolic smoothing of one trace's Gabor spectrum (their equations 19 to 23),
    and its phase is minimum. Unlike `--estimate hyperbolic`, it fits no noise, leaves no cell of
    the spectrum out, and gives every sample the same weight.
    """
    log_power = smoothing.hyperbolic(gather, None)
    # No noise is estimated. This one level for all times only sets the solver's units.
    level = constants.WATER_LEVEL * np.exp(log_power.max())
    return WaveletEstimate(
        log_power=log_power,
        phase=minimum_phase(log_power / 2),
        white_noise=np.full(len(log_power), level),
        coloured_noise=np.zeros(len(log_power)),
        log_source=log_power[0],
        absorption=Absorption.given([(0, np.inf)], gather.end),  # no Q is fitted, or reported
        unweighted=True,
    )
