"""Clean and sharpen reflection seismic data.

Each function takes one gather or section as (traces, samples), or one trace, with the sample
interval `dt` in seconds. It takes its command's options as keywords, with `_` for `-` and times
in seconds, and also `offsets` (one a trace), `dx` (the trace spacing) and `delay` (the time of
the first sample). Results are float32, or float64 for float64 input. Only the names in `__all__`
are public.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from seisproc.errors import DataError, SeisprocError, UsageError
from seisproc.version import __version__

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from seisproc.arrays import Array

__all__ = [
    "DataError",
    "SeisprocError",
    "UsageError",
    "__version__",
    "ewt_modes",
    "ewt_slices",
    "fkfilter",
    "fxdecon",
    "gabor_decon",
    "humfilter",
    "rtfpf",
    "surelet",
]


def _sections(
    command: str, traces: ArrayLike, dt: float, options: dict[str, Any], wanted: str | None = None
) -> dict[str, Array]:
    from seisproc.methods.registry import COMMANDS
    from seisproc.tasks.arrays import process_array

    return process_array(COMMANDS[command], traces, dt, options, wanted)


def humfilter(traces: ArrayLike, dt: float, **options: Any) -> Array:
    """Remove power-line hum. Traces without hum come back unchanged.

    Options: `method` ("hybrid", "interp", "subtract" or "notch"), `line_freq` (Hz, one or
    several), `harmonics`, `half_width` and `radius`.
    """
    return _sections("humfilter", traces, dt, options)["output"]


def surelet(traces: ArrayLike, dt: float, **options: Any) -> Array:
    """Attenuate random noise by SURE-LET.

    Options: `method` ("multi", "trace", "visushrink", "sureshrink" or "bayesshrink"), `strength`,
    `sigma`, `wavelet`, `levels` and `pool`.
    """
    return _sections("surelet", traces, dt, options)["output"]


def fxdecon(traces: ArrayLike, dt: float, **options: Any) -> Array:
    """Attenuate random noise by f-x prediction.

    Options: `length`, `prewhitening` (percent), `band` (Hz), `window_traces` and `window_time`.
    """
    return _sections("fxdecon", traces, dt, options)["output"]


def rtfpf(traces: ArrayLike, dt: float, **options: Any) -> Array:
    """Attenuate random noise, or ground roll, by radial-trace time-frequency peak filtering.

    Options: `method` ("steered", "radial", "fan" or "plain"), `ground_roll`, `window`,
    `iterations`, `velocity`, `origin`, `interpolation` and `distribution`.
    """
    return _sections("rtfpf", traces, dt, options)["output"]


def fkfilter(traces: ArrayLike, dt: float, **options: Any) -> Array:
    """Reject what is slower than a velocity, by a tapered fan in the f-k plane.

    Options: `velocity`, which needs `offsets` or `dx`, `taper` (percent) and `agc`.
    """
    return _sections("fkfilter", traces, dt, options)["output"]


def gabor_decon(traces: ArrayLike, dt: float, **options: Any) -> Array:
    """Remove the wavelet and its absorption, and return the reflectivity at the input's RMS.

    Options: `method` ("projected" or "classic"), `reflectivity`, `noise`, `estimate`, `q`,
    `phase`, `window`, `design_window`, `per_trace` and `lambda_`.
    """
    return _sections("gabor-decon", traces, dt, options)["output"]


def ewt_slices(traces: ArrayLike, dt: float, **options: Any) -> dict[float, Array]:
    """Single-frequency sections by their frequency in Hz. A unit sinusoid reads 1.

    Options: `freq` (one or several), `method` ("ewt", "vmd", "sswt", "fsst", "stft", "cwt",
    "stransform", "emd", "eemd" or "ceemd"), and those of that method.
    """
    sections = _sections("ewt-slices", traces, dt, options)
    return {float(label.removesuffix("Hz")): section for label, section in sections.items()}


def ewt_modes(traces: ArrayLike, dt: float, **options: Any) -> list[Array]:
    """The modes of "ewt" or "vmd", from low to high, or of "emd", "eemd" or "ceemd", high to low.

    Options: as for `ewt_slices`.
    """
    sections = _sections("ewt-slices", traces, dt, options, "modes")
    return [section for label, section in sections.items() if label.startswith("mode")]
