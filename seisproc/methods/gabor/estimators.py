"""The choices of `--estimate`: how each finds the wavelets, and what it does about the inversion.

Only `first_pass` changes an estimator. It settles what the whole file shares, and the other
methods then work on one gather at a time.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor import constants, smoothing
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.inversion import Solution, solve
from seisproc.methods.gabor.limiter import SpectralLimiter
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.postfilters import PostFilters
from seisproc.methods.gabor.prepare import PreparedGather, prepare
from seisproc.methods.gabor.spectrogram import Spectrogram, spectrogram
from seisproc.methods.gabor.trend import Trend, choose_anchors, position_of
from seisproc.methods.gabor.wavelets import WaveletEstimate, modelled_wavelets, source_spectrum
from seisproc.methods.gabor.whittle import fit_spectral_model
from seisproc.transforms.gabor import minimum_phase

_Fit = Callable[[PreparedGather, Spectrogram], WaveletEstimate]


class WaveletEstimator:
    """What every estimator does.

    Parameters
    ----------
    options : The command's options, with the phase settled.
    """

    needs_first_pass = False

    def __init__(self, options: GaborOptions) -> None:
        self.options = options

    def first_pass(self, sample: list[Gather]) -> None:
        """Estimate what the whole file shares.

        Parameters
        ----------
        sample : Gathers from across the file.
        """
        raise NotImplementedError

    def estimate(self, gather: Gather, prepared: PreparedGather) -> WaveletEstimate | None:
        """Estimate a gather's wavelets; or return None if it is white, or too short to show any.

        Parameters
        ----------
        gather : The input, which gives the position.
        prepared : The same traces, from `prepare`.
        """
        raise NotImplementedError

    def solver_input(self, prepared: PreparedGather, estimate: WaveletEstimate) -> PreparedGather:
        """Return the traces that the solver is given.

        A filter would smear a sparse result, so then the data are filtered beforehand.

        Parameters
        ----------
        prepared : The gather.
        estimate : Its wavelets.
        """
        return prepared

    def reflectivity(
        self, prepared: PreparedGather, estimate: WaveletEstimate
    ) -> tuple[Array, Solution]:
        """Return the finished (traces, samples) reflectivity, and the solution that it came from.

        Parameters
        ----------
        prepared : The gather.
        estimate : Its wavelets.
        """
        solution = solve(self.solver_input(prepared, estimate), estimate, self.options)
        if self.options.reflectivity == "sparse":
            return solution.reflectivity, solution
        return self._post_filtered(prepared, estimate, solution), solution

    def _post_filtered(
        self, prepared: PreparedGather, estimate: WaveletEstimate, solution: Solution
    ) -> Array:
        return solution.reflectivity

    def _smooth_solution(
        self, prepared: PreparedGather, estimate: WaveletEstimate, quick: bool
    ) -> Solution:
        """Solve for a smooth reflectivity, to find the spikes or to design a filter on it."""
        options = replace(self.options, method="projected", reflectivity="smooth", lambda_=None)
        return solve(prepared, estimate, options, quick)

    def _fit_without_spikes(self, prepared: PreparedGather, fit: _Fit) -> WaveletEstimate | None:
        """Fit the spectrogram, and again without the spikes, which hide weak frequencies."""
        estimate = _fit_unless_white(prepared, fit)
        if self.options.noise != "spiky":
            return estimate
        for _ in range(constants.DESPIKING_ROUNDS):
            if estimate is None:
                break
            solution = self._smooth_solution(prepared, estimate, quick=True)
            if not solution.spikes.any():
                break
            despiked = prepared.data - solution.misfit * solution.spikes
            estimate = _fit_unless_white(replace(prepared, data=despiked), fit)
        return estimate

    def _given_absorption(self, prepared: PreparedGather) -> Absorption | None:
        q = self.options.q
        if not q:
            return None
        pairs = q if isinstance(q, tuple) else ((0.0, q),)
        return Absorption.given([(time / prepared.dt, each) for time, each in pairs], prepared.end)


class IntervalQEstimator(WaveletEstimator):
    """The default: the Whittle fit with Q by interval, shared along the line, and post-filters.

    Parameters
    ----------
    options : The command's options, with the phase settled.
    """

    def __init__(self, options: GaborOptions) -> None:
        super().__init__(options)
        self.needs_first_pass = not (options.per_trace or options.per_gather)
        self._trend: Trend | None = None

    def first_pass(self, sample: list[Gather]) -> None:
        positions = []
        estimates = []
        for gather in choose_anchors(sample):
            if estimate := self.estimate(gather, prepare(gather, self.options)):
                positions.append(position_of(gather))
                estimates.append(estimate)
        if estimates:
            self._trend = Trend.through(np.array(positions), estimates)

    def estimate(self, gather: Gather, prepared: PreparedGather) -> WaveletEstimate | None:
        absorption = self._given_absorption(prepared)
        log_source = None
        if self._trend:
            shared_absorption, log_source = self._trend.at(position_of(gather))
            absorption = absorption or shared_absorption

        def fit(traces: PreparedGather, observed: Spectrogram) -> WaveletEstimate:
            model = fit_spectral_model(observed, traces, absorption, log_source)
            return modelled_wavelets(model, traces, observed, self.options.phase)

        return self._fit_without_spikes(prepared, fit)

    def solver_input(self, prepared: PreparedGather, estimate: WaveletEstimate) -> PreparedGather:
        phase = self.options.phase
        if self.options.reflectivity == "smooth":
            return prepared
        if self.options.noise == "gaussian":
            filters = PostFilters(None, prepared.data, prepared, estimate, phase)
            return replace(prepared, data=filters.filter_data(prepared.data) * prepared.live)
        # The spikes bypass the filters, which would smear them.
        smooth = self._smooth_solution(prepared, estimate, quick=True)
        spikes = smooth.misfit * smooth.spikes
        explained = prepared.data - smooth.misfit
        filters = PostFilters(smooth.reflectivity, explained, prepared, estimate, phase)
        filtered = filters.filter_data(prepared.data - spikes) * prepared.live
        return replace(prepared, data=filtered + spikes)

    def _post_filtered(
        self, prepared: PreparedGather, estimate: WaveletEstimate, solution: Solution
    ) -> Array:
        data = prepared.data
        if self.options.noise == "spiky":
            data = data - solution.misfit
        filters = PostFilters(solution.reflectivity, data, prepared, estimate, self.options.phase)
        return filters.reflectivity()


class ConstantQEstimator(WaveletEstimator):
    """`constant-q`: the Whittle fit with one interval, on each gather, and the spectral limiter.

    `hyperbolic` and `boxcar` take their noise and the report's Q from the same fit, and their
    wavelets from a smoothing of the Gabor spectrum.

    Parameters
    ----------
    options : The command's options, with the phase settled.
    """

    def __init__(self, options: GaborOptions) -> None:
        super().__init__(options)
        fits_q = options.estimate == "constant-q" and not options.q
        self.needs_first_pass = fits_q and not options.per_trace
        self._section_absorption: Absorption | None = None

    def first_pass(self, sample: list[Gather]) -> None:
        """Take the median Q for long sections. It moves events, so their tiles must share it."""
        absorptions = []
        for gather in sample[:: max(len(sample) // constants.SECTION_GATHERS, 1)]:
            prepared = prepare(gather.select(slice(constants.SECTION_TRACES)), self.options)
            if estimate := self._estimate_with(prepared, None):
                absorptions.append(estimate.absorption)
        if absorptions:
            absorptions.sort(key=lambda each: each.inverse_q[0])
            self._section_absorption = absorptions[len(absorptions) // 2]

    def estimate(self, gather: Gather, prepared: PreparedGather) -> WaveletEstimate | None:
        absorption = self._given_absorption(prepared)
        is_tile = not gather.own.all()
        if absorption is None and is_tile:
            absorption = self._section_absorption
        return self._estimate_with(prepared, absorption)

    def solver_input(self, prepared: PreparedGather, estimate: WaveletEstimate) -> PreparedGather:
        if self.options.reflectivity == "smooth" or self.options.noise == "spiky":
            return prepared
        if not estimate.coloured_noise.any():
            return prepared
        smooth = self._smooth_solution(prepared, estimate, quick=False)
        limiter = SpectralLimiter(smooth.reflectivity, prepared, estimate)
        return replace(prepared, data=limiter.apply(prepared.data))

    def _post_filtered(
        self, prepared: PreparedGather, estimate: WaveletEstimate, solution: Solution
    ) -> Array:
        limiter = SpectralLimiter(solution.reflectivity, prepared, estimate)
        return limiter.apply(solution.reflectivity)

    def _estimate_with(
        self, prepared: PreparedGather, absorption: Absorption | None
    ) -> WaveletEstimate | None:
        def fit(traces: PreparedGather, observed: Spectrogram) -> WaveletEstimate:
            model = fit_spectral_model(observed, traces, absorption, constant_q=True)
            estimate = modelled_wavelets(model, traces, observed, self.options.phase)
            # The limiter finds coloured noise itself, so the solver gets only the noise floor.
            log_noise = model.log_noise(traces.windows.centres, traces.frequencies)
            floor = np.exp(np.median(log_noise, axis=1))
            coloured = np.maximum(estimate.white_noise + estimate.coloured_noise - floor, 0)
            estimate = replace(estimate, white_noise=floor, coloured_noise=coloured)
            if self.options.estimate == "constant-q":
                return estimate
            return self._with_smoothed_wavelets(traces, estimate)

        return self._fit_without_spikes(prepared, fit)

    def _with_smoothed_wavelets(
        self, prepared: PreparedGather, estimate: WaveletEstimate
    ) -> WaveletEstimate:
        if self.options.estimate == "boxcar":
            log_power = smoothing.boxcar(prepared)
        else:
            log_power = smoothing.hyperbolic(prepared, estimate.white_noise)
        phase = self.options.phase
        angles = np.zeros_like(log_power) if phase == "zero" else minimum_phase(log_power / 2)
        if phase == "vibroseis":
            angles = angles - angles[0]
        source = source_spectrum(log_power[0], phase)
        return replace(estimate, log_power=log_power, phase=angles, source=source, log_gain=None)


class PublishedEstimator(WaveletEstimator):
    """`--method published`: the estimate of Seyed Aghamiry and Gholami (2016), unaided.

    |W(f, τ)| is the hyperbolic smoothing of one trace's Gabor spectrum (their equations 19 to 23),
    and its phase is minimum. Unlike `--estimate hyperbolic`, it fits no noise, leaves no cell of
    the spectrum out, gives every sample the same weight, and does nothing to the solution.
    """

    def estimate(self, gather: Gather, prepared: PreparedGather) -> WaveletEstimate | None:
        return _fit_unless_white(prepared, _published_wavelets)


def _published_wavelets(prepared: PreparedGather, observed: Spectrogram) -> WaveletEstimate:
    log_power = smoothing.hyperbolic(prepared, None)
    # No noise is estimated. This one level for all times only sets the solver's units.
    level = constants.WATER_LEVEL * np.exp(log_power.max())
    return WaveletEstimate(
        log_power=log_power,
        phase=minimum_phase(log_power / 2),
        white_noise=np.full(len(log_power), level),
        coloured_noise=np.zeros(len(log_power)),
        source=source_spectrum(log_power[0], "minimum"),
        absorption=Absorption.given([(0, np.inf)], prepared.end),  # no Q is fitted, or reported
        signal_times=(0, max(prepared.end, 1)),
        observed=observed,
        unweighted=True,
    )


def _fit_unless_white(prepared: PreparedGather, fit: _Fit) -> WaveletEstimate | None:
    if prepared.usable.sum(axis=1).max() < constants.FEWEST_SAMPLES // 2:
        return None
    observed = spectrogram(prepared.data, prepared.usable, prepared.frame_size)
    return None if observed.is_white else fit(prepared, observed)
