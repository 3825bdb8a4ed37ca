"""Chooses between the default of `surelet` and its methods for single traces."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.estimators.noise.balance import BalancedTraces
from seisproc.estimators.noise.estimate import can_analyse
from seisproc.geometry.gather import Gather
from seisproc.methods.base import AS_RECORDED, OUTPUT, Context, Result
from seisproc.methods.denoising import CUBE_OVERLAP, denoise
from seisproc.methods.findings import NoiseFindings, noise_levels
from seisproc.methods.footprint import FootprintAware, footprint_removed
from seisproc.methods.limited import attenuation_limited
from seisproc.methods.linewise import by_line_if_better
from seisproc.methods.surelet import constants, multi, wavelets
from seisproc.methods.surelet.options import PUBLISHED_LEVELS, SureletOptions
from seisproc.wording import counted

_THRESHOLD_RULES: dict[str, Callable[[wavelets.Subband], Array]] = {
    "visushrink": wavelets.visushrink_rule,
    "sureshrink": wavelets.sureshrink_rule,
    "bayesshrink": wavelets.bayesshrink_rule,
}
_SIGMA_RANGE = 1e-8, 1e4  # of the data's RMS, within which the noise's powers stay finite


class Surelet(FootprintAware):
    """The `surelet` command, which the package's docstring describes.

    Parameters
    ----------
    options : The user's options.
    context : What is known of the file.
    """

    options: SureletOptions

    def __init__(self, options: SureletOptions, context: Context) -> None:
        most = context.samples.bit_length() - 1
        if options.levels and options.levels > most:
            raise UsageError(
                f"--levels {options.levels} is too many for traces of {context.samples} samples, "
                f"which allow at most {most}."
            )
        self._wavelet = wavelets.checked_wavelet(options.wavelet)
        self._levels = options.levels or min(PUBLISHED_LEVELS, most)
        super().__init__(replace(options, levels=self._levels or None), context)
        if options.method == "multi":
            self.overlap = constants.OVERLAP_TRACES
            self.cube_overlap = CUBE_OVERLAP
            self.tile_samples = constants.TILE_SAMPLES
            self.batch_samples = constants.BATCH_SAMPLES
            self.look_for_footprint(options.footprint)
        else:
            self.overlap = 2 * (options.pool - 1)
            self.tile_samples = constants.WAVELET_TILE_SAMPLES
            # Wavelet levels are octaves down from the Nyquist frequency, which resampling would
            # move.
            self.conditioning = AS_RECORDED

    def findings(self) -> NoiseFindings:
        found = NoiseFindings(fallback="filtered trace by trace", footprint=self.footprint)
        if self.options.method == "published":
            levels = counted(self._levels, "level")
            found.statement = f"Published method, SURE-LET on {levels} of {self._wavelet}."
        return found

    @attenuation_limited
    @footprint_removed
    def apply(self, gather: Gather) -> Result:
        if self.options.method == "multi":
            return by_line_if_better(self._filter_laterally, gather)
        return self._filter_by_trace(gather, self.options.pool, NoiseFindings())

    def _filter_laterally(self, gather: Gather) -> Result:
        if can_analyse(gather.live):
            return denoise(self._mix_denoisers, gather, self.options)
        found = NoiseFindings(few_traces=int(gather.own.sum()))
        return self._filter_by_trace(gather, constants.FALLBACK_POOL, found)

    def _mix_denoisers(self, gather: Gather, period: float) -> Result:
        balanced = BalancedTraces(gather, period, self.options.strength, self._given_sigma(gather))
        output, weights = multi.denoise(balanced)
        found = NoiseFindings.of(balanced, gather)
        # The report averages the weights over the file's traces.
        found.shares.update({name: weight * gather.own.sum() for name, weight in weights.items()})
        return Result({OUTPUT: output}, found)

    def _filter_by_trace(self, gather: Gather, pool: int, found: NoiseFindings) -> Result:
        data = gather.data
        live = gather.live
        if given := self._given_sigma(gather):
            sigma = np.full((len(data), 1), given)
        else:
            sigma = wavelets.finest_sigma(data, live, self._wavelet)
        found.noise_rms = noise_levels(sigma[gather.own & live.any(axis=1), 0], gather)
        rule = _THRESHOLD_RULES.get(self.options.method, partial(wavelets.surelet_rule, pool=pool))
        sigma = sigma * np.sqrt(self.options.strength)
        output = wavelets.shrink(data, live, sigma, self._wavelet, self._levels, rule)
        return Result({OUTPUT: output}, found)

    def _given_sigma(self, gather: Gather) -> float | None:
        """Convert `--sigma` to the gather's unit, and to the band that decimation has left."""
        if not self.options.sigma:
            return None
        in_band = self.options.sigma / np.sqrt(gather.decimation)
        return float(np.clip(in_band / gather.unit, *_SIGMA_RANGE))
