"""`surelet`: chooses between the lateral filter and those of single traces."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.estimators.cube.balance import balance_cube
from seisproc.estimators.noise.balance import balance
from seisproc.estimators.noise.estimate import analyse_noise, can_analyse
from seisproc.geometry.gather import Gather
from seisproc.methods.base import AS_RECORDED, OUTPUT, Context, Method, Result
from seisproc.methods.denoising import CUBE_OVERLAP, denoise
from seisproc.methods.findings import NoiseFindings, noise_levels
from seisproc.methods.limited import attenuation_limited
from seisproc.methods.linewise import by_line_if_better
from seisproc.methods.surelet import cube, multi, wavelets
from seisproc.methods.surelet.options import PUBLISHED_LEVELS, SureletOptions
from seisproc.wording import counted

_RULES: dict[str, Callable[[wavelets.Subband], Array]] = {
    "visushrink": wavelets.visushrink_rule,
    "sureshrink": wavelets.sureshrink_rule,
    "bayesshrink": wavelets.bayesshrink_rule,
}


class Surelet(Method):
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
        self.overlap = 64 if options.method == "multi" else 2 * (options.pool - 1)
        self.cube_overlap = CUBE_OVERLAP * (options.method == "multi")
        if options.method != "multi":  # whose levels are octaves down from the Nyquist frequency
            self.conditioning = AS_RECORDED
        self.tile_samples = 3 << 18 if options.method == "multi" else 1 << 18

    def findings(self) -> NoiseFindings:
        found = NoiseFindings(fallback="filtered trace by trace")
        if self.options.method == "published":
            levels = counted(self._levels, "level")
            found.statement = f"Published method, SURE-LET on {levels} of {self._wavelet}."
        return found

    @attenuation_limited
    def apply(self, gather: Gather) -> Result:
        if self.options.method != "multi":
            return self._by_trace(gather, self.options.pool, NoiseFindings())
        return by_line_if_better(self._with_neighbours, gather)

    def _with_neighbours(self, gather: Gather) -> Result:
        if not can_analyse(gather.live):
            return self._by_trace(gather, 11, NoiseFindings(few_traces=int(gather.own.sum())))
        return denoise(self._multi, gather, self.options)

    def _multi(self, gather: Gather, period: float) -> Result:
        sigma = self._sigma(gather) if self.options.sigma else None
        strength = self.options.strength
        if gather.areal:
            balanced = balance_cube(gather, period, strength, sigma)
            output, shares = cube.denoise(balanced)
            levels = balanced.noise_rms()[gather.own] / strength**0.5
        else:
            analysis = analyse_noise(gather.data, gather.live, period, gather.trust)
            if sigma:
                analysis = analysis.with_white_noise(sigma, gather.live)
            output, shares = multi.denoise(balance(gather, analysis, strength))
            levels = analysis.noise_rms(gather.live, gather.own)
        found = NoiseFindings(noise_levels(levels, gather))
        found.shares.update({name: share * gather.own.sum() for name, share in shares.items()})
        return Result({OUTPUT: output}, found)

    def _sigma(self, gather: Gather) -> float:
        assert self.options.sigma
        in_band = self.options.sigma / np.sqrt(gather.decimation)
        return float(np.clip(in_band / gather.unit, 1e-8, 1e4))

    def _by_trace(self, gather: Gather, pool: int, found: NoiseFindings) -> Result:
        data = gather.data
        live = gather.live
        if self.options.sigma:
            sigma = np.full((len(data), 1), self._sigma(gather))
        else:
            sigma = wavelets.finest_sigma(data, live, self._wavelet)
        found.noise_rms = noise_levels(sigma[gather.own & live.any(axis=1), 0], gather)
        rule = _RULES.get(self.options.method) or partial(wavelets.surelet_rule, pool=pool)
        sigma = sigma * np.sqrt(self.options.strength)
        output = wavelets.shrink(data, live, sigma, self._wavelet, self._levels, rule)
        return Result({OUTPUT: output}, found)
