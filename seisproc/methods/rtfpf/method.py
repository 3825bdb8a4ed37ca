"""Chooses the lines along which each gather is peak filtered."""

from dataclasses import replace

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import DataError, UsageError
from seisproc.estimators.cone import find_cone
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.noise.balance import BalancedTraces
from seisproc.estimators.noise.estimate import analyse_noise, can_analyse
from seisproc.estimators.quantiles import QuantileSketch
from seisproc.geometry.gather import Gather
from seisproc.methods.base import AS_RECORDED, OUTPUT, Context, Findings, Method, Result, Target
from seisproc.methods.denoising import CUBE_OVERLAP, denoise
from seisproc.methods.findings import DipFindings
from seisproc.methods.footprint import FootprintAware, footprint_removed
from seisproc.methods.limited import attenuation_limited
from seisproc.methods.linewise import by_line_if_better
from seisproc.methods.rtfpf import constants, steered
from seisproc.methods.rtfpf.options import PUBLISHED_ITERATIONS, PUBLISHED_WINDOW, RtfpfOptions
from seisproc.methods.rtfpf.published import PeakFilter, along_parallels, along_rays
from seisproc.methods.views import FilterView
from seisproc.transforms.smoothing import fill_gaps
from seisproc.transforms.steering import local_dips


def build(options: RtfpfOptions, context: Context) -> Method:
    """Build the peak filter, or for `--ground-roll` the filter of ground roll.

    Parameters
    ----------
    options : The user's options.
    context : What is known of the file.
    """
    if options.method == "published" or not options.ground_roll:
        return Rtfpf(options, context)
    from seisproc.methods.groundroll.method import RollFilter  # slow to import

    return RollFilter(options, context)


class Rtfpf(FootprintAware):
    """The `rtfpf` command, which the package's docstring describes.

    Parameters
    ----------
    options : The user's options.
    context : What is known of the file.
    """

    options: RtfpfOptions

    def __init__(self, options: RtfpfOptions, context: Context) -> None:
        if options.method == "published":
            if context.samples < PUBLISHED_WINDOW:
                raise DataError(
                    f"Traces of {context.samples} samples are too short for the window of --method "
                    f"published, which is {PUBLISHED_WINDOW}; --method radial takes any --window."
                )
            options = replace(options, window=PUBLISHED_WINDOW, iterations=PUBLISHED_ITERATIONS)
        super().__init__(options, context)
        if options.ground_roll:
            self.target = Target.SLOW_WAVES
        if options.method != "steered" and (options.window or 0) > context.samples:
            raise UsageError(
                f"--window {options.window} exceeds the traces' {context.samples} samples."
            )
        if options.method != "plain":
            self.overlap = max(constants.OVERLAP_TRACES, 2 * (options.window or 0))
        if options.method == "steered":
            self.cube_overlap = max(CUBE_OVERLAP, options.window or 0)
            self.look_for_footprint(options.footprint)
        else:  # the thesis's windows are in samples
            self.conditioning = AS_RECORDED

    def findings(self) -> DipFindings:
        found = DipFindings(fallback="filtered trace by trace", footprint=self.footprint)
        if self.options.ground_roll:
            found.fallback = "left unchanged"
        if self.options.method == "published":
            found.statement = (
                f"Published method, radial peak filtering with a window of {PUBLISHED_WINDOW} "
                f"samples and {PUBLISHED_ITERATIONS} passes."
            )
        return found

    def view(self, gather: Gather | None, findings: Findings) -> FilterView:
        return FilterView(fk_spectra=self.options.ground_roll)

    @attenuation_limited
    @footprint_removed
    def apply(self, gather: Gather) -> Result:
        return by_line_if_better(self._filter, gather)

    def _filter(self, gather: Gather) -> Result:
        options = self.options
        found = DipFindings()
        if options.velocity:
            gather.need_positions("velocity")
        if options.origin:
            gather.need_positions("origin")
        if options.method != "plain" and not can_analyse(gather.live):
            found.few_traces = int(gather.own.sum())
            # Down a single trace, the filter would keep the ground roll and take the reflections.
            output = gather.data if options.ground_roll else self._plain(gather, found)
        elif options.method == "plain":
            output = self._plain(gather, found)
        elif options.method == "steered":
            return denoise(self._steered, gather, options)
        else:
            output = self._radial(gather, found)
        return Result({OUTPUT: output}, found)

    def _peak_filter(self, gather: Gather, found: DipFindings) -> PeakFilter:
        options = self.options
        window = None if options.method == "steered" else options.window
        if not window:
            period = 1 / dominant_frequency(gather.data, gather.live, coherent=True)
            window = max(int(constants.UNBIASED_WINDOW * period - 1) | 1, constants.SHORTEST_WINDOW)
        found.window = QuantileSketch.of([window])
        return PeakFilter(window, options.iterations, options.distribution == "smoothed")

    def _plain(self, gather: Gather, found: DipFindings) -> Array:
        if gather.data.shape[1] < constants.SHORTEST_WINDOW:
            return gather.data
        return self._peak_filter(gather, found)(gather.data)

    def _steered(self, gather: Gather, period: float) -> Result:
        options = self.options
        balanced = BalancedTraces(gather, period, options.strength)
        settings = constants.LAYERS if gather.stacked or gather.flattened else constants.GATHER
        if gather.areal:
            settings = constants.CUBE
        output, window = steered.denoise(balanced, settings, options.window, options.iterations)
        found = DipFindings.of(balanced, gather)
        found.window = QuantileSketch.of([window])
        return Result({OUTPUT: output}, found)

    def _radial(self, gather: Gather, found: DipFindings) -> Array:
        options = self.options
        alive = gather.live.any(axis=1, keepdims=True)
        data = fill_gaps(gather.data, np.broadcast_to(alive, gather.data.shape))
        positions = (
            np.arange(len(data), dtype=float) if gather.positions is None else gather.positions
        )
        apex = 0.0
        dip = 0.0
        needs_apex = gather.offsets is None and not options.origin
        needs_dip = not options.velocity and options.method != "fan"
        if needs_apex or needs_dip:
            row, dip = _apex_and_dip(gather, options.ground_roll)
            apex = 0.0 if gather.offsets is not None else positions[row]
        tfpf = self._peak_filter(gather, found)
        if options.method == "fan":
            start = 0.0
            if options.origin:
                apex, start = options.origin
            times = np.median(gather.delays) + np.arange(data.shape[1]) * gather.dt - start
            exponent = constants.INTERPOLATION_EXPONENTS[options.interpolation]
            return along_rays(data, positions - apex, times, exponent, tfpf)
        step = options.velocity * gather.dt if options.velocity else gather.spacing / dip
        gentlest, steepest = constants.ALLOWED_DIPS
        if not gentlest <= gather.spacing / step <= steepest:
            slowest = gather.spacing / gather.dt / steepest
            fastest = gather.spacing / gather.dt / gentlest
            raise UsageError(
                f"--velocity {options.velocity:g} is outside {slowest:.4g} to {fastest:.4g}, the "
                "range that this trace spacing and sample interval allow."
            )
        found.note_slowness(gather, gather.dt / step)
        return along_parallels(data, positions - apex, step, tfpf)


def _apex_and_dip(gather: Gather, ground_roll: bool) -> tuple[int, float]:
    """Find the trace on which events are earliest, and their dip away from it in samples.

    With `ground_roll`, only the events outside its cone count, since the lines must cross it.
    """
    analysis = analyse_noise(gather.data, gather.live)
    signal = analysis.coherent / np.sqrt(analysis.local_power)
    cone = find_cone(gather) if ground_roll else None
    if cone:
        signal = signal * (1 - cone.mask(gather, analysis.period * gather.dt))
    dips = local_dips(signal, analysis.period, constants.DIP_TRACES)
    weights = signal**2 + 1e-30
    # Along a line of dip q, an event of dip p has 1 - p/q of its frequency: this q minimises it.
    dip = np.average(dips**2, None, weights) / (np.average(np.abs(dips), None, weights) + 1e-9)
    apex = cone.distances.argmin() if cone else np.cumsum(np.average(dips, 1, weights)).argmin()
    return int(apex), float(np.clip(dip, *constants.ESTIMATED_DIPS))
