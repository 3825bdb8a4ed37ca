"""`fxdecon`: at each frequency, straight events are predictable from trace to trace."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.estimators.frequency import dominant_frequency
from seisproc.estimators.gain import envelope
from seisproc.geometry.gather import Gather
from seisproc.geometry.volume import Volume
from seisproc.methods.base import OUTPUT, Conditioning, Context, Method, Result
from seisproc.methods.findings import NoiseFindings
from seisproc.methods.fx.fxy import predict_cube
from seisproc.methods.fx.options import FxOptions
from seisproc.methods.fx.prediction import predict
from seisproc.methods.limited import attenuation_limited
from seisproc.methods.linewise import by_line_if_better
from seisproc.methods.spacing import on_even_spacing
from seisproc.transforms.blocks import Blocks
from seisproc.transforms.stft import STFT, even_fast_length

_FEWEST_TRACES = _FEWEST_LINES = 4
# The design window; empirical, set by trial on the synthetic models.
_PERIODS = 6
_FEWEST_SAMPLES = 64
_WINDOW_TRACES = 64
_WINDOW_LINES = 24  # each way, in a cube


class Fxdecon(Method):
    options: FxOptions

    def __init__(self, options: FxOptions, context: Context) -> None:
        if options.band:
            context.check_below_nyquist("band", options.band[0])
            self.conditioning = Conditioning(longest_interval=0.0)  # what is outside it must pass
        usual = _WINDOW_LINES if context.cube else _WINDOW_TRACES
        self.overlap = self._width = options.window_traces or max(usual, 4 * options.length)
        self.cube_overlap = self._width // 2
        # For the parts of a cube that go line by line. The report's command then repeats the run.
        self._line_width = max(self._width, _WINDOW_TRACES) if context.cube else self._width
        super().__init__(replace(options, window_traces=self._width), context)

    def findings(self) -> NoiseFindings:
        return NoiseFindings(fallback="left unchanged")

    @attenuation_limited
    def apply(self, gather: Gather) -> Result:
        return by_line_if_better(partial(on_even_spacing, self._predict), gather, _FEWEST_LINES)

    def _predict(self, gather: Gather) -> Result:
        data = gather.data
        options = self.options
        alive = np.any(gather.live, axis=1)
        if alive.sum() < _FEWEST_TRACES:
            return Result({OUTPUT: data}, NoiseFindings(few_traces=int(gather.own.sum())))
        if options.window_time:
            size = options.window_time / gather.dt
        else:
            size = max(
                _PERIODS / dominant_frequency(data, gather.live, coherent=True), _FEWEST_SAMPLES
            )
        time = STFT(data.shape[1], even_fast_length(min(size, 2 * data.shape[1])))
        shared, excess = envelope(data, gather.live, time)
        scale = time.spread(np.sqrt(shared))
        spectra = time.spectra(data / (scale * time.spread(np.sqrt(excess))))
        low, high = options.band or (0, np.inf)
        frequencies = fft.rfftfreq(time.size, gather.dt)
        inside = (frequencies >= low) & (frequencies <= high)
        band = slice(np.sum(frequencies < low), np.sum(frequencies <= high))
        if gather.areal:
            spectra[..., band] = self._in_cube(gather, spectra[..., band], time)
        else:
            spectra[..., band] = self._along_line(spectra[..., band], alive)
        output = time.traces(spectra) * scale
        if not inside.all():
            passing = time.traces(time.spectra(data) * ~inside)
            output = passing + time.traces(time.spectra(output) * inside)
        return Result({OUTPUT: output}, NoiseFindings())

    def _along_line(self, spectra: Array, alive: Array) -> Array:
        series = spectra.reshape(len(spectra), -1)
        width = min(self._line_width, len(spectra))
        design = width, min(self.options.length, width // 3), self.options.prewhitening / 100
        predicted = predict(series, *design)
        if not alive.all():  # a dead trace spoils its neighbours until it is filled in
            predicted = predict(np.where(alive[:, None], series, predicted), *design)
        return predicted.reshape(spectra.shape)

    def _in_cube(self, gather: Gather, spectra: Array, time: STFT) -> Array:
        volume = Volume(gather)
        blocks = Blocks(volume.data.shape, self._width, time.size)
        design = blocks, self.options.length, self.options.prewhitening / 100
        recorded = volume.boxed(spectra)
        alive = np.any(volume.live, axis=2)[..., None, None]
        predicted = predict_cube(recorded, *design)
        if not alive.all():
            predicted = predict_cube(np.where(alive, recorded, predicted), *design)
        return volume.rows(predicted)
