"""`gain`: a power of time, or automatic gain control, on each trace alone."""

from dataclasses import replace

import numpy as np

from seisproc.errors import UsageError
from seisproc.geometry.gather import Gather
from seisproc.methods.base import AS_RECORDED, OUTPUT, Context, Findings, Method, Product, Result
from seisproc.methods.findings import Statement
from seisproc.methods.gain.options import GainOptions
from seisproc.methods.views import GainView
from seisproc.transforms import kernels


def build(options: GainOptions, context: Context) -> Method:
    """Choose the gain that the options ask for.

    Parameters
    ----------
    options : The command's options.
    context : The file's trace length and sample interval.
    """
    if options.agc is not None:
        return Agc(options, context, options.agc)
    return TimePower(options, context, options.t_power or 0.0)


class _Gain(Method):
    changes_gain = True
    conditioning = replace(AS_RECORDED, mask_wild=False)  # a fixed formula, which spreads nothing

    def view(self, gather: Gather | None, findings: Findings) -> GainView:
        return GainView()


class TimePower(_Gain):
    """y(t) = x(t)·|t|^p, with t in seconds after the shot: the trace's delay counts.

    A negative power has no value at t = 0, and gives 0 there.
    """

    def __init__(self, options: GainOptions, context: Context, power: float) -> None:
        super().__init__(options, context)
        self._power = power

    def findings(self) -> Statement:
        return Statement(f"The traces were multiplied by t^{self._power:g}, with t in seconds.")

    def apply(self, gather: Gather) -> Result:
        delays, rows = np.unique(gather.delays, return_inverse=True)
        times = np.abs(delays[:, None] + gather.dt * np.arange(gather.data.shape[1]))
        at_zero = times < 1e-6 * gather.dt  # a negative delay may miss it by a rounding error
        with np.errstate(over="ignore", invalid="ignore"):  # the engine refuses such a result
            gains = np.where(at_zero, self._power == 0, (times + at_zero) ** self._power)
            return Result({OUTPUT: gather.data * gains.astype(np.float32)[rows]})


class Agc(_Gain):
    """y(t) = x(t) / the RMS of the live samples within half a window of t, which has no unit."""

    def __init__(self, options: GainOptions, context: Context, window: float) -> None:
        super().__init__(options, context)
        self._window = window
        self._reach = round(min(window / context.dt / 2, context.samples))
        if self._reach < 1:
            raise UsageError(
                f"--agc of {window * 1e3:g} ms is no longer than a sample, of "
                f"{context.dt * 1e3:g} ms; give a longer window."
            )

    def products(self) -> list[Product]:
        return [Product(scaled=False)]

    def findings(self) -> Statement:
        return Statement(
            f"An AGC of {self._window * 1e3:g} ms was applied; true amplitudes are lost."
        )

    def apply(self, gather: Gather) -> Result:
        live = gather.live[:1] if gather.live.all() else gather.live
        energy, count = (
            kernels.running(np.add, values, self._reach, self._reach, 1)
            for values in (np.square(gather.data, dtype=float) * live, live.astype(float))
        )
        rms = np.sqrt(energy / np.maximum(count, 1))
        gained = np.divide(gather.data, rms, np.zeros_like(gather.data), where=rms > 0)
        return Result({OUTPUT: gained})
