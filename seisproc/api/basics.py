"""The band-pass and the gains as functions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from seisproc.api.calls import checked_keywords, sections_of

if TYPE_CHECKING:
    from os import PathLike

    from numpy.typing import ArrayLike

    from seisproc.arrays import Array


@checked_keywords
def bandpass(
    traces: ArrayLike,
    dt: float | None = None,
    *,
    corners: Iterable[float] | None = None,
    offsets: ArrayLike | None = None,
    dx: float | None = None,
    delay: ArrayLike = 0.0,
    design: str | PathLike[str] | None = None,
    save_design: str | PathLike[str] | None = None,
) -> Array:
    """Keep a band of frequencies, by a zero-phase trapezoid.

    Args:
        traces: (traces, samples), one trace, or (inlines, crosslines, samples); or an xarray
            DataArray or an ObsPy Stream, which comes back as the same kind.
        dt: The sample interval in seconds. Default: that of a DataArray or a Stream.
        corners: (F1, F2, F3, F4) in Hz: the filter rises from F1 to F2, and falls from F3 to F4.
            There is no default.
        offsets: Accepted as by every method, and of no effect here. Default: none.
        dx: Likewise. Default: none.
        delay: Likewise. Default: 0.
        design: The name of a saved design, which is used and not estimated again. Default: none.
        save_design: Write the design to this file, as JSON. Default: none.
    """
    return sections_of("bandpass", locals())["output"]


@checked_keywords
def gain(
    traces: ArrayLike,
    dt: float | None = None,
    *,
    t_power: float | None = None,
    agc: float | None = None,
    offsets: ArrayLike | None = None,
    dx: float | None = None,
    delay: ArrayLike = 0.0,
    design: str | PathLike[str] | None = None,
    save_design: str | PathLike[str] | None = None,
) -> Array:
    """Even out amplitudes. Give one of `t_power` and `agc`.

    Args:
        traces: (traces, samples), one trace, or (inlines, crosslines, samples); or an xarray
            DataArray or an ObsPy Stream, which comes back as the same kind.
        dt: The sample interval in seconds. Default: that of a DataArray or a Stream.
        t_power: Multiply by the time in seconds to this power. Default: none.
        agc: Divide by the RMS in a window of this length, in seconds. Default: none.
        offsets: Accepted as by every method, and of no effect here. Default: none.
        dx: Likewise. Default: none.
        delay: Time of the first sample in seconds, or one for each trace. Default: 0.
        design: The name of a saved design, which is used and not estimated again. Default: none.
        save_design: Write the design to this file, as JSON. Default: none.
    """
    return sections_of("gain", locals())["output"]
