"""What every `--estimate` does: it looks at the file, estimates, and finishes a solution."""

from collections.abc import Callable
from dataclasses import replace

from seisproc.arrays import Array
from seisproc.geometry.gather import Gather
from seisproc.methods.gabor.design import FEWEST_SAMPLES, Design
from seisproc.methods.gabor.estimate import Estimate
from seisproc.methods.gabor.options import GaborOptions
from seisproc.methods.gabor.problem import Solution, solve
from seisproc.methods.gabor.spectrogram import Spectrogram, spectrogram

Fitter = Callable[[Design, Spectrogram], Estimate]


def measured_spectrogram(design: Design) -> Spectrogram | None:
    """None if the data are white or too short, and so show no wavelet."""
    if design.usable.sum(axis=1).max() < FEWEST_SAMPLES // 2:
        return None
    observed = spectrogram(design.data, design.usable, design.frame_size)
    return None if observed.featureless else observed


class Estimator:
    needs_first_pass = False

    def __init__(self, options: GaborOptions) -> None:
        self.options = options

    def first_pass(self, sample: list[Gather]) -> None:
        raise NotImplementedError

    def estimate(self, gather: Gather, design: Design) -> Estimate | None:
        """None if the data are white or too short, and so show no wavelet."""
        raise NotImplementedError

    def solver_input(self, design: Design, known: Estimate) -> Design:
        """The design with the traces that the solver is given."""
        return design

    def reflectivity(self, design: Design, known: Estimate) -> tuple[Array, Solution]:
        """(the finished reflectivity, the solution that it came from)."""
        raise NotImplementedError

    @property
    def _rough(self) -> GaborOptions:
        return replace(self.options, method="projected", reflectivity="smooth", lambda_=None)

    def _fitted(self, design: Design, fit: Fitter) -> Estimate | None:
        def unless_white(design: Design) -> Estimate | None:
            observed = measured_spectrogram(design)
            return None if observed is None else fit(design, observed)

        found = unless_white(design)
        # Spikes hide the wavelet's weak frequencies. Once they are known, it is estimated again.
        for _ in range(2 * (self.options.noise == "spiky")):
            if found and (solution := solve(design, found, self._rough, quick=True)).spikes.any():
                despiked = design.data - solution.misfit * solution.spikes
                found = unless_white(replace(design, data=despiked))
        return found
