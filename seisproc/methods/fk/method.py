"""`fkfilter`: a fan in the f-k plane, with a raised-cosine edge.

Model: the noise is slower along the spread than any reflection, and is not aliased. The filter is
the pie slice of Embree, Burg and Backus (1963, Geophysics 28), on the whole gather.
"""

import numpy as np
from scipy import fft

from seisproc.arrays import Array
from seisproc.estimators.cone import find_cone
from seisproc.estimators.gain import running_rms
from seisproc.geometry.gather import Gather
from seisproc.methods.base import OUTPUT, Conditioning, Context, Findings, Method, Result, Target
from seisproc.methods.findings import DipFindings
from seisproc.methods.fk.options import FkOptions
from seisproc.methods.limited import attenuation_limited
from seisproc.methods.views import FilterView
from seisproc.transforms.radial import resample
from seisproc.transforms.smoothing import fill_gaps

_FEWEST_TRACES = 4
_EVEN_ENOUGH = 0.2  # of a step, which turns the phase of an unaliased event by 36° at most
_CONE_MARGIN = 2  # the default velocity over that of the ground roll's edge; chosen
_MOST_GRID = 3  # times the traces, on the even grid of an irregular spread
_TIME_PADDING = 0.25, 2  # trace lengths, at least and at most, against wrap-around


class Fkfilter(Method):
    """Subtracts all that is slower than one apparent velocity."""

    options: FkOptions
    overlap = 128
    target = Target.SLOW_WAVES

    def __init__(self, options: FkOptions, context: Context) -> None:
        super().__init__(options, context)
        if options.velocity:  # nothing is estimated, and the fan reaches the Nyquist frequency
            self.conditioning = Conditioning(orient=False, longest_interval=0.0)

    def findings(self) -> DipFindings:
        return DipFindings(fallback="left unchanged")

    @attenuation_limited
    def apply(self, gather: Gather) -> Result:
        options = self.options
        found = DipFindings()
        if options.velocity:
            gather.need_positions("velocity")
        alive = gather.live.any(axis=1, keepdims=True)
        if alive.sum() < _FEWEST_TRACES:
            return Result({OUTPUT: gather.data}, DipFindings(few_traces=int(gather.own.sum())))
        if options.velocity:
            slowness = 1 / options.velocity
        elif cone := find_cone(gather):
            slowness = cone.slowness / _CONE_MARGIN
        else:
            return Result({OUTPUT: gather.data}, DipFindings(no_cone=int(gather.counts_spread)))
        found.note_slowness(gather, slowness)
        data = fill_gaps(gather.data, np.broadcast_to(alive, gather.data.shape))
        scale: Array | float = 1.0
        if options.agc:
            scale = running_rms(data, min(round(options.agc / gather.dt), data.shape[1]) | 1)
        rejected = _on_even_grid(data / scale, gather, slowness, options.taper / 100)
        return Result({OUTPUT: data - rejected * scale}, found)

    def view(self, gather: Gather | None, findings: Findings) -> FilterView:
        return FilterView(fk_spectra=True)


def _on_even_grid(data: Array, gather: Gather, slowness: float, taper: float) -> Array:
    """Compute the rejected part, on an even grid if the traces are unevenly spaced."""
    pitch = gather.spacing
    positions = gather.positions
    if positions is None or np.abs(np.abs(np.diff(positions)) - pitch).max() < _EVEN_ENOUGH * pitch:
        return slow_part(data, slowness * pitch / gather.dt, taper)
    order = np.argsort(positions, kind="stable")
    count = min(round(np.ptp(positions) / pitch) + 1, _MOST_GRID * len(data))
    grid, pitch = np.linspace(positions.min(), positions.max(), max(count, 2), retstep=True)
    even = resample(data[order], positions[order], grid)
    return resample(slow_part(even, slowness * pitch / gather.dt, taper), grid, positions)


def slow_part(data: Array, dip: float, taper: float) -> Array:
    """Extract the events that dip more than a limit.

    Parameters
    ----------
    data : (traces, samples), evenly spaced.
    dip : The limit, in samples a trace.
    taper : Nothing under dip / (1 + taper) is extracted.
    """
    traces, samples = data.shape
    padded = samples + int(np.clip(traces * dip, *np.multiply(_TIME_PADDING, samples)))
    shape = fft.next_fast_len(2 * traces), fft.next_fast_len(padded, real=True)
    wavenumbers = np.abs(fft.fftfreq(shape[0]))
    frequencies = fft.rfftfreq(shape[1])
    speed = np.outer(dip / (wavenumbers + 1e-20), frequencies + 1e-12).astype(np.float32)
    rejected = np.cos(np.pi / 2 * np.clip((speed - 1) / taper, 0, 1)) ** 2
    # One axis at a time, so that the rows of padding are never transformed in time.
    spectra = fft.fft(fft.rfft(data, shape[1]), shape[0], axis=0)
    spectra *= rejected
    return fft.irfft(fft.ifft(spectra, axis=0, overwrite_x=True)[:traces], shape[1])[:, :samples]
