"""The denoisers as functions. Distances are in the unit of `offsets` or `dx`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

from seisproc.api.calls import checked_keywords, sections_of

if TYPE_CHECKING:
    from os import PathLike

    from numpy.typing import ArrayLike

    from seisproc.arrays import Array


@checked_keywords
def humfilter(
    traces: ArrayLike,
    dt: float | None = None,
    *,
    method: Literal["hybrid", "published", "interp", "subtract", "notch"] = "hybrid",
    line_freq: float | Iterable[float] | None = None,
    harmonics: int | None = None,
    half_width: float = 1.0,
    radius: float = 0.99,
    max_attenuation: float | None = None,
    offsets: ArrayLike | None = None,
    dx: float | None = None,
    delay: ArrayLike = 0.0,
    design: str | PathLike[str] | None = None,
    save_design: str | PathLike[str] | None = None,
) -> Array:
    """Remove power-line hum. Traces without hum come back unchanged.

    Args:
        traces: (traces, samples), one trace, or (inlines, crosslines, samples); or an xarray
            DataArray or an ObsPy Stream, which comes back as the same kind.
        dt: The sample interval in seconds. Default: that of a DataArray or a Stream.
        method: "hybrid" (default) subtracts a slowly varying line and interpolates what is left;
            "published" is the spectral interpolation of Hosseinzadegan and others (2021); "interp"
            is that with any `half_width`; "subtract" fits steady sinusoids; "notch" is a recursive
            filter.
        line_freq: Line frequencies in Hz, each refined within 1%. Default: found between 49 and 61
            Hz.
        harmonics: The highest multiple of the line to treat. Default: all up to Nyquist.
        half_width: For "interp": half-width of the band, in Hz. Default: 1.
        radius: For "notch": radius of the poles, under 1. Default: 0.99.
        max_attenuation: Turn no part of the data down by more, in dB. Default: no limit.
        offsets: One for each trace, in any unit; they set the order of the traces. Default: none.
        dx: The trace spacing, in place of `offsets`. Default: none.
        delay: Time of the first sample in seconds, or one for each trace. Default: 0.
        design: The name of a saved design, which is used and not estimated again. Default: none.
        save_design: Write the design to this file, as JSON. Default: none.
    """
    return sections_of("humfilter", locals())["output"]


@checked_keywords
def surelet(
    traces: ArrayLike,
    dt: float | None = None,
    *,
    method: Literal[
        "multi", "published", "trace", "visushrink", "sureshrink", "bayesshrink"
    ] = "multi",
    strength: float = 1.0,
    sigma: float | None = None,
    wavelet: str = "sym8",
    levels: int | None = None,
    pool: int = 1,
    keep_erratic: bool = False,
    footprint: bool = False,
    max_attenuation: float | None = None,
    moveout: str | PathLike[str] = "auto",
    stacked: bool | None = None,
    offsets: ArrayLike | None = None,
    dx: float | None = None,
    delay: ArrayLike = 0.0,
    design: str | PathLike[str] | None = None,
    save_design: str | PathLike[str] | None = None,
) -> Array:
    """Attenuate random noise by SURE-LET, by default on local f-k patches and with no wavelet.

    Args:
        traces: (traces, samples), one trace, or (inlines, crosslines, samples); or an xarray
            DataArray or an ObsPy Stream, which comes back as the same kind.
        dt: The sample interval in seconds. Default: that of a DataArray or a Stream.
        method: "multi" (default) uses neighbouring traces; "published" is the wavelet method of
            Latifirad and others (2016), on each trace alone; "trace" is that with any `levels`,
            `pool` and `strength`; the others are soft thresholding.
        strength: Not for "published": the share of the noise's power to assume; 0.5 is gentler, 2
            stronger. Default: 1.
        sigma: The RMS of white noise, in the samples' unit. Default: estimated.
        wavelet: Not for "multi": haar, dbN, symN, coifN or dmey. Default: "sym8".
        levels: Not for "multi" or "published": wavelet levels. Default: 4, or what a short trace
            allows.
        pool: For "trace": an odd number of traces that share their weights. Default: 1.
        keep_erratic: For "multi": leave in spikes, bursts, swell and bad traces. Default: False.
        footprint: For "multi" on a cube: also remove acquisition footprint. Default: False.
        max_attenuation: Turn no part of the data down by more, in dB. Default: 12 for the random
            noise of raw records with "multi", else no limit.
        moveout: The name of a velocity file, along whose moveout to filter; it needs `offsets`.
            Default: "auto", which estimates none, since an array has no CMP numbers.
        stacked: Whether the traces are a stack, which a file's headers would show. Only then is
            migrated noise removed. Default: True for a cube, and else False.
        offsets: One for each trace, in any unit; they set the order of the traces. Default: none.
        dx: The trace spacing, in place of `offsets`. Default: none.
        delay: Time of the first sample in seconds, or one for each trace. Default: 0.
        design: The name of a saved design, which is used and not estimated again. Default: none.
        save_design: Write the design to this file, as JSON. Default: none.
    """
    return sections_of("surelet", locals())["output"]


@checked_keywords
def fxdecon(
    traces: ArrayLike,
    dt: float | None = None,
    *,
    length: int = 5,
    prewhitening: float = 1.0,
    band: tuple[float, float] | None = None,
    window_traces: int | None = None,
    window_time: float | None = None,
    max_attenuation: float | None = None,
    moveout: str | PathLike[str] = "none",
    offsets: ArrayLike | None = None,
    dx: float | None = None,
    delay: ArrayLike = 0.0,
    design: str | PathLike[str] | None = None,
    save_design: str | PathLike[str] | None = None,
) -> Array:
    """Attenuate random noise by f-x prediction.

    Args:
        traces: (traces, samples), one trace, or (inlines, crosslines, samples); or an xarray
            DataArray or an ObsPy Stream, which comes back as the same kind.
        dt: The sample interval in seconds. Default: that of a DataArray or a Stream.
        length: Coefficients of the prediction operator. Default: 5.
        prewhitening: Damping of the operator, in percent. Default: 1.
        band: The lowest and highest frequency to filter, in Hz. Default: all.
        window_traces: Traces in a design window. Default: 64, or 24 each way in a cube; or four
            operator lengths if more.
        window_time: Length of a design window, in seconds. Default: six periods of the signal.
        max_attenuation: Turn no part of the data down by more, in dB. Default: no limit.
        moveout: The name of a velocity file, along whose moveout to filter; it needs `offsets`.
            Default: "none".
        offsets: One for each trace, in any unit; they set the order of the traces. Default: none.
        dx: The trace spacing, in place of `offsets`. Default: none.
        delay: Time of the first sample in seconds, or one for each trace. Default: 0.
        design: The name of a saved design, which is used and not estimated again. Default: none.
        save_design: Write the design to this file, as JSON. Default: none.
    """
    return sections_of("fxdecon", locals())["output"]


@checked_keywords
def rtfpf(
    traces: ArrayLike,
    dt: float | None = None,
    *,
    method: Literal["steered", "published", "radial", "fan", "plain"] = "steered",
    ground_roll: bool = False,
    window: int | None = None,
    iterations: int = 1,
    velocity: float | None = None,
    apex: float | None = None,
    max_frequency: float | None = None,
    strength: float = 1.0,
    max_attenuation: float | None = None,
    keep_erratic: bool = False,
    footprint: bool = False,
    origin: tuple[float, float] | None = None,
    interpolation: Literal["linear", "nearest", "power"] = "linear",
    distribution: Literal["pseudo", "smoothed"] = "pseudo",
    moveout: str | PathLike[str] = "auto",
    stacked: bool | None = None,
    offsets: ArrayLike | None = None,
    dx: float | None = None,
    delay: ArrayLike = 0.0,
    design: str | PathLike[str] | None = None,
    save_design: str | PathLike[str] | None = None,
) -> Array:
    """Attenuate random noise along dips, or ground roll.

    The default smooths along the layers and stops at faults, and then shrinks what noise is left;
    its time-frequency peak filter does no better there than a weighted mean.

    Args:
        traces: (traces, samples), one trace, or (inlines, crosslines, samples); or an xarray
            DataArray or an ObsPy Stream, which comes back as the same kind.
        dt: The sample interval in seconds. Default: that of a DataArray or a Stream.
        method: Filter along local dips ("steered", default), parallel lines ("radial"), rays from
            an origin ("fan"), or each trace ("plain"). "published" is the filter of Jiryaei Sharahi
            (2013): "radial" with a window of 11 and 4 iterations. Of the options below it takes
            only `ground_roll`, `velocity` and `max_attenuation`.
        ground_roll: Remove ground roll from a shot gather. "steered" estimates and subtracts it,
            with no peak filter; "published" filters along the reflections. Default: False.
        window: Odd length of the window: traces for "steered", else samples. Default: from the
            data, and for "steered" at each place; with `ground_roll`, 21.
        iterations: Passes of the peak filter, or of the prediction for `ground_roll`. Default: 1;
            "published" always makes 4.
        velocity: In distance per second: of the lines of "published" and "radial", or else of the
            fastest ground roll. Default: from the data.
        apex: For `ground_roll`: the source's place in traces, from 1. Default: where two of the
            offsets, the first arrivals, the amplitudes and the dips agree.
        max_frequency: For `ground_roll`: take nothing above it, in Hz. Default: from the data.
        strength: For "steered": the share of the noise's or the ground roll's power to assume.
            Default: 1.
        max_attenuation: Turn no part of the data down by more, in dB. Default: 12 for the random
            noise of raw records with "steered", else no limit.
        keep_erratic: For "steered": leave in spikes, bursts, swell and bad traces. Default: False.
        footprint: For "steered" on a cube: also remove acquisition footprint. Default: False.
        origin: For "fan": the position, and the time in seconds, from which the rays spread.
            Default: the apex, at time 0.
        interpolation: For "fan": between traces and rays. Default: "linear".
        distribution: Not for "steered": the form of the Wigner-Ville distribution. Default:
            "pseudo".
        moveout: The name of a velocity file, along whose moveout to filter; it needs `offsets`.
            Default: "auto", which estimates none, since an array has no CMP numbers.
        stacked: Whether the traces are a stack, which a file's headers would show. Only then is
            migrated noise removed. Default: True for a cube, and else False.
        offsets: One for each trace, in any unit; they set the order of the traces. Default: none.
        dx: The trace spacing, in place of `offsets`. Default: none.
        delay: Time of the first sample in seconds, or one for each trace. Default: 0.
        design: The name of a saved design, which is used and not estimated again. Default: none.
        save_design: Write the design to this file, as JSON. Default: none.
    """
    return sections_of("rtfpf", locals())["output"]


@checked_keywords
def fkfilter(
    traces: ArrayLike,
    dt: float | None = None,
    *,
    velocity: float | None = None,
    taper: float = 25.0,
    agc: float | None = None,
    max_attenuation: float | None = None,
    offsets: ArrayLike | None = None,
    dx: float | None = None,
    delay: ArrayLike = 0.0,
    design: str | PathLike[str] | None = None,
    save_design: str | PathLike[str] | None = None,
) -> Array:
    """Reject what is slower than a velocity, by a tapered fan in the f-k plane.

    Args:
        traces: (traces, samples), one trace, or (inlines, crosslines, samples); or an xarray
            DataArray or an ObsPy Stream, which comes back as the same kind.
        dt: The sample interval in seconds. Default: that of a DataArray or a Stream.
        velocity: In distance per second; needs `offsets` or `dx`. Default: twice that of the edge
            of the ground roll.
        taper: How much faster an event must be to pass in full, in percent. Default: 25.
        agc: Filter under an AGC of this length in seconds, undone afterwards. Default: none.
        max_attenuation: Turn no part of the data down by more, in dB. Default: no limit.
        offsets: One for each trace, in any unit; they set the order of the traces. Default: none.
        dx: The trace spacing, in place of `offsets`. Default: none.
        delay: Time of the first sample in seconds, or one for each trace. Default: 0.
        design: The name of a saved design, which is used and not estimated again. Default: none.
        save_design: Write the design to this file, as JSON. Default: none.
    """
    return sections_of("fkfilter", locals())["output"]
