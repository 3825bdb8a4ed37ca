"""`--method published`: the wavelet estimate of Seyed Aghamiry and Gholami (2016), unaided.

|W(f, τ)| is the hyperbolic smoothing of one trace's Gabor spectrum (their equations 19 to 23), and
its phase is minimum (Kolmogorov). Unlike `--estimate hyperbolic`, it fits no noise, leaves no cell
of the spectrum out, gives every sample the same weight, and does nothing to the solution.
"""

import numpy as np

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor import smoothing
from seisproc.methods.gabor.absorption import Absorption
from seisproc.methods.gabor.design import Design
from seisproc.methods.gabor.estimate import FLOOR, Estimate, source_spectrum
from seisproc.methods.gabor.estimator import Estimator, measured_spectrogram
from seisproc.methods.gabor.problem import Solution, solve
from seisproc.transforms.gabor import minimum_phase


class PublishedEstimator(Estimator):
    def estimate(self, gather: Gather, design: Design) -> Estimate | None:
        observed = measured_spectrogram(design)
        if observed is None:
            return None
        windows = design.windows
        amplitudes, measured = smoothing.gabor_amplitudes(design.data, design.usable, windows)
        cells = np.broadcast_to(measured[:, None], amplitudes.shape)
        travel_times = np.maximum(windows.centres + design.start, 0)
        smooth = smoothing.hyperbolic(amplitudes, cells, travel_times)
        log_power = smoothing.log_power_at(design.frequencies, smooth)
        # No noise is estimated. This one level for all times only sets the solver's units.
        level = FLOOR * np.exp(log_power.max())
        return Estimate(
            log_power=log_power,
            phase=minimum_phase(log_power / 2),
            white=np.full(len(log_power), level),
            incoherent=np.zeros(len(log_power)),
            source=source_spectrum(log_power[0], "minimum"),
            absorption=Absorption.constant(0.0, 0.0, design.end),  # no Q is fitted, or reported
            heard=(0, max(design.end, 1)),
            log_gain=None,
            observed=observed,
            unweighted=True,
        )

    def reflectivity(self, design: Design, known: Estimate) -> tuple[Array, Solution]:
        solution = solve(design, known, self.options)
        return solution.reflectivity, solution
