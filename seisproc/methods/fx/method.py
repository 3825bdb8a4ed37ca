"""Applies f-x prediction to a gather or a cube, under a smooth gain and in windows of time."""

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
from seisproc.methods.fx import constants
from seisproc.methods.fx.fxy import predict_cube
from seisproc.methods.fx.options import FxOptions
from seisproc.methods.fx.prediction import predict
from seisproc.methods.limited import attenuation_limited
from seisproc.methods.linewise import by_line_if_better
from seisproc.methods.spacing import on_even_spacing
from seisproc.transforms.localfk import LocalFK, fitted_widths
from seisproc.transforms.stft import STFT, even_fast_length


class Fxdecon(Method):
    """The `fxdecon` command, which the package's docstring describes.

    Parameters
    ----------
    options : The user's options.
    context : What is known of the file.
    """

    options: FxOptions

    def __init__(self, options: FxOptions, context: Context) -> None:
        if options.band:
            context.check_below_nyquist("band", options.band[0])
            self.conditioning = Conditioning(longest_interval=0.0)  # what is outside it must pass
        usual = constants.WINDOW_LINES if context.cube else constants.WINDOW_TRACES
        usual = max(usual, constants.WINDOW_OPERATORS * options.length)
        self._width = options.window_traces or usual
        self.overlap = self._width
        self.cube_overlap = self._width // 2
        self._damping = options.prewhitening / 100
        self._line_width = self._width
        if context.cube:
            # The parts that go line by line get a line's window, whether or not the width was
            # given.
            # So the command in the report, which gives it, repeats the run.
            self._line_width = max(self._width, constants.WINDOW_TRACES)
        super().__init__(replace(options, window_traces=self._width), context)

    def findings(self) -> NoiseFindings:
        return NoiseFindings(fallback="left unchanged")

    @attenuation_limited
    def apply(self, gather: Gather) -> Result:
        return by_line_if_better(
            partial(on_even_spacing, self._predict), gather, constants.FEWEST_TRACES
        )

    def _predict(self, gather: Gather) -> Result:
        data = gather.data
        options = self.options
        alive = np.any(gather.live, axis=1)
        if alive.sum() < constants.FEWEST_TRACES:
            return Result({OUTPUT: data}, NoiseFindings(few_traces=int(gather.own.sum())))
        if options.window_time:
            size = options.window_time / gather.dt
        else:
            frequency = dominant_frequency(data, gather.live, coherent=True)
            size = max(constants.WINDOW_PERIODS / frequency, constants.WINDOW_SAMPLES)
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
        length = min(self.options.length, width // 3)
        predicted = predict(series, width, length, self._damping)
        if not alive.all():  # a dead trace spoils its neighbours until it is filled in
            predicted = predict(
                np.where(alive[:, None], series, predicted), width, length, self._damping
            )
        return predicted.reshape(spectra.shape)

    def _in_cube(self, gather: Gather, spectra: Array, time: STFT) -> Array:
        volume = Volume(gather)
        widths = fitted_widths(volume.shape, self._width, nearest=True)
        transform = LocalFK(volume.data.shape, widths, time.size)
        recorded = volume.boxed(spectra).reshape(-1, *spectra.shape[1:])
        alive = np.any(volume.live, axis=2).reshape(-1, 1, 1)
        predicted = predict_cube(recorded, transform, self.options.length, self._damping)
        if not alive.all():
            filled = np.where(alive, recorded, predicted)
            predicted = predict_cube(filled, transform, self.options.length, self._damping)
        return volume.rows(predicted.reshape(*volume.shape, *spectra.shape[1:]))
