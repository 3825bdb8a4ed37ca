"""`bandpass`: a trapezoid in frequency, with zero phase."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.errors import UsageError
from seisproc.geometry.gather import Gather
from seisproc.methods.bandpass.options import BandpassOptions
from seisproc.methods.base import AS_RECORDED, OUTPUT, Context, Method, Result
from seisproc.methods.findings import Statement

_DESIGN_LENGTHS = 16  # trace lengths; the response falls as 1/t², so next to nothing folds back
_LEAST_DESIGN_LENGTH = 1 << 14  # samples, so that a short trace gets sharp corners too


class Bandpass(Method):
    """H(f) is 0 below F1 and above F4, 1 from F2 to F3, and straight between, in amplitude.

    Each trace is convolved with the impulse response of H, as if it were zero beyond its ends.
    Its DC bias is taken out first, or the ends would be steps, and is kept only if H(0) is 1.
    """

    options: BandpassOptions
    conditioning = replace(AS_RECORDED, debias=True)

    def __init__(self, options: BandpassOptions, context: Context) -> None:
        super().__init__(options, context)
        assert options.corners
        self._corners = options.corners
        if self._corners[1] >= context.nyquist:
            raise UsageError(
                f"--corners passes nothing in full below {self._corners[1]:g} Hz, and the Nyquist "
                f"frequency is {context.nyquist:g} Hz; give lower corners."
            )

    @property
    def subtracts(self) -> bool:
        return self._corners[1] == 0

    def findings(self) -> Statement:
        _, low, high, _ = self._corners
        top = f"{high:g} Hz" if high < self.context.nyquist else "the Nyquist frequency"
        return Statement(f"The band from {low:g} Hz to {top} was passed, with zero phase.")

    def apply(self, gather: Gather) -> Result:
        samples = gather.data.shape[1]
        size, response = _response(self._corners, samples, gather.dt)
        spectra = fft.rfft(gather.data, size)
        spectra *= response
        return Result({OUTPUT: fft.irfft(spectra, size)[:, :samples]})


@lru_cache(maxsize=4)
def _response(corners: tuple[float, ...], samples: int, dt: float) -> tuple[int, Array]:
    """Return an FFT length and the filter at it, with only the lags that a trace can hold."""
    fine = fft.next_fast_len(max(_DESIGN_LENGTHS * samples, _LEAST_DESIGN_LENGTH), real=True)
    hz = fft.rfftfreq(fine, dt)
    f1, f2, f3, f4 = corners
    rising = (hz - f1) / (f2 - f1) if f2 > f1 else hz >= f2
    falling = (f4 - hz) / (f4 - f3) if f4 > f3 else hz <= f3
    impulse = fft.irfft(np.clip(np.minimum(rising, falling, dtype=float), 0, 1), fine)
    size = fft.next_fast_len(2 * samples, real=True)
    lags = np.arange(1 - samples, samples)
    kept = np.zeros(size)
    kept[lags] = impulse[lags]
    return size, fft.rfft(kept).real.astype(np.float32)
