"""Deconvolution and single-frequency sections as functions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

from seisproc.api.calls import checked_keywords, sections_of

if TYPE_CHECKING:
    from os import PathLike

    from numpy.typing import ArrayLike

    from seisproc.arrays import Array

Decomposition = Literal[
    "ewt",
    "published",
    "centred",
    "vmd",
    "sswt",
    "fsst",
    "stft",
    "cwt",
    "stransform",
    "emd",
    "eemd",
    "ceemd",
]
Detection = Literal[
    "scalespace", "otsu", "locmax", "locmaxmin", "locmaxminf", "adaptive", "adaptivef"
]
Trend = Literal["none", "power-law", "polynomial", "morphological", "top-hat"]
Smoothing = Literal["none", "gaussian", "average", "envelope"]


@checked_keywords
def gabor_decon(
    traces: ArrayLike,
    dt: float | None = None,
    *,
    method: Literal["projected", "classic", "published"] = "projected",
    reflectivity: Literal["smooth", "sparse"] = "smooth",
    noise: Literal["gaussian", "spiky"] = "gaussian",
    estimate: Literal["interval-q", "constant-q", "hyperbolic", "boxcar"] = "interval-q",
    q: float | Iterable[tuple[float, float]] | None = None,
    phase: Literal["auto", "minimum", "zero", "vibroseis"] = "auto",
    band: tuple[float, float] | None = None,
    window: float | None = None,
    design_window: tuple[float, float] | None = None,
    per_gather: bool = False,
    per_trace: bool = False,
    adaptive: bool = False,
    slope: float = 0.0,
    lambda_: float | Literal["gcv"] | None = None,
    stacked: bool | None = None,
    offsets: ArrayLike | None = None,
    dx: float | None = None,
    delay: ArrayLike = 0.0,
    design: str | PathLike[str] | None = None,
    save_design: str | PathLike[str] | None = None,
) -> Array:
    """Remove the wavelet and its absorption, and return the reflectivity at the input's RMS.

    Args:
        traces: (traces, samples), one trace, or (inlines, crosslines, samples); or an xarray
            DataArray or an ObsPy Stream, which comes back as the same kind.
        dt: The sample interval in seconds. Default: that of a DataArray or a Stream.
        method: Solve for the whole trace at once ("projected", default), or each window by itself
            ("classic"). "published" is the whole recipe of Seyed Aghamiry and Gholami (2016), and
            of the options below takes only `reflectivity`, `noise` and `lambda_`.
        reflectivity: "sparse" gives a few spikes, beyond the data's band. Default: "smooth".
        noise: "spiky" keeps isolated spikes out of the result. Default: "gaussian".
        estimate: How the wavelet and its absorption are found. Default: "interval-q", a fit of Q
            against time, which is not the paper's estimate.
        q: A known Q; or, for "interval-q", (seconds, Q) pairs, each Q holding from its true time
            on. Default: estimated.
        phase: The wavelet's phase. "zero" moves no event, and suits stacks. Default: "auto", which
            is "zero" for stacked data, and else "minimum".
        band: Limit the output to these frequencies, in Hz. Default: as far as the noise allows.
        window: The Gaussian window's ±2σ, in seconds. Default: four periods, or 48 samples.
        design_window: Estimate only from these true times, in seconds. Default: all.
        per_gather: Design on each spread and tile alone, which includes `adaptive`. Default:
            False, so that one design varies smoothly along the line.
        per_trace: Estimate each trace's wavelet from that trace alone. Default: False.
        adaptive: Before stack, also remove each trace's own ringing and colouring, which is not
            linear. Default: False.
        slope: The rise of a smooth output's spectrum, in dB an octave. Default: 0.
        lambda_: The weight of the reflectivity's norm, on the report's scale; or "gcv", for
            generalised cross-validation. Default: from the noise, or "gcv" for "published".
        stacked: Whether the traces are a stack, which a file's headers would show. Default: True
            for a cube, and False with `offsets`; else it is taken to be False, with a warning.
        offsets: One for each trace, in any unit; they set the order of the traces. Default: none.
        dx: The trace spacing, in place of `offsets`. Default: none.
        delay: Time of the first sample in seconds, or one for each trace. Default: 0.
        design: The name of a saved design, which is used and not estimated again. Default: none.
        save_design: Write the design to this file, as JSON. Default: none.
    """
    return sections_of("gabor-decon", locals())["output"]


@checked_keywords
def ewt_slices(
    traces: ArrayLike,
    dt: float | None = None,
    *,
    method: Decomposition = "ewt",
    freq: float | Iterable[float] | None = None,
    times: tuple[float, float] | None = None,
    balance: bool = False,
    width: float = 15.0,
    bands: int | None = None,
    detect: Detection = "scalespace",
    boundaries: Iterable[float] | None = None,
    trend: Trend = "none",
    regularise: Smoothing = "none",
    transitions: Literal["wide", "published"] = "wide",
    per_trace: bool = False,
    alpha: float | None = None,
    window: float | None = None,
    trials: int = 24,
    noise_level: float = 0.2,
    seed: int = 1,
    offsets: ArrayLike | None = None,
    dx: float | None = None,
    delay: ArrayLike = 0.0,
    design: str | PathLike[str] | None = None,
    save_design: str | PathLike[str] | None = None,
) -> dict[float, Array]:
    """Single-frequency sections by their frequency in Hz. A unit sinusoid reads 1.

    Args:
        traces: (traces, samples), one trace, or (inlines, crosslines, samples); or an xarray
            DataArray or an ObsPy Stream, which comes back as the same kind.
        dt: The sample interval in seconds. Default: that of a DataArray or a Stream.
        method: The empirical wavelet transform averaged over nine banks ("ewt", default), the
            "published" form with one bank for each trace, one band-pass "centred" on each
            frequency, or another decomposition.
        freq: Frequencies in Hz. Default: three across the band at `times`.
        times: The times of interest in seconds, whose spectrum sets the frequencies and the
            filters. Default: all.
        balance: Bring every frequency to the same mean level at each time. Default: False.
        width: How near a mode's frequency must be to count, in percent of the section's.
            Default: 15.
        bands: The number of modes. With it, "ewt" uses that one bank and no average. Default: 5,
            or 8 for the EMD methods.
        detect: For "ewt": how boundaries are found. Default: "scalespace".
        boundaries: For the "adaptive" detections: first guesses in Hz, for one bank. Default:
            evenly through the energy.
        trend: For "ewt": the trend to take from the spectrum first. Default: "none".
        regularise: For "ewt": how to smooth the spectrum first. Default: "none".
        transitions: For "ewt": each as wide as it can be ("wide", default), or all of one γ.
        per_trace: For "ewt": use one bank for each trace, found from it alone. Default: False.
        alpha: For "vmd": the bandwidth penalty, for cycles per sample. Default: from the data.
        window: For "stft" and "fsst": the Gaussian's ±2σ, in seconds. Default: about four periods.
        trials: For "eemd" and "ceemd": noisy copies. Default: 24.
        noise_level: For those: RMS of the added noise, over the trace's. Default: 0.2.
        seed: For those: seed of the added noise. Default: 1.
        offsets: One for each trace, in any unit; they set the order of the traces. Default: none.
        dx: The trace spacing, in place of `offsets`. Default: none.
        delay: Time of the first sample in seconds, or one for each trace. Default: 0.
        design: The name of a saved design, which is used and not estimated again. Default: none.
        save_design: Write the design to this file, as JSON. Default: none.
    """
    sections = sections_of("ewt-slices", locals())
    return {float(label.removesuffix("Hz")): section for label, section in sections.items()}


@checked_keywords
def ewt_modes(
    traces: ArrayLike,
    dt: float | None = None,
    *,
    method: Literal["ewt", "published", "vmd", "emd", "eemd", "ceemd"] = "ewt",
    freq: float | Iterable[float] | None = None,
    width: float = 15.0,
    bands: int | None = None,
    detect: Detection = "scalespace",
    boundaries: Iterable[float] | None = None,
    trend: Trend = "none",
    regularise: Smoothing = "none",
    transitions: Literal["wide", "published"] = "wide",
    per_trace: bool = False,
    alpha: float | None = None,
    window: float | None = None,
    trials: int = 24,
    noise_level: float = 0.2,
    seed: int = 1,
    offsets: ArrayLike | None = None,
    dx: float | None = None,
    delay: ArrayLike = 0.0,
    design: str | PathLike[str] | None = None,
    save_design: str | PathLike[str] | None = None,
) -> list[Array]:
    """The modes of "ewt" or "vmd", from low to high, or of the EMD methods, from high to low.

    Args:
        traces: (traces, samples), one trace, or (inlines, crosslines, samples); or an xarray
            DataArray or an ObsPy Stream, which comes back as the same kind.
        dt: The sample interval in seconds. Default: that of a DataArray or a Stream.
        method: The empirical wavelet transform ("ewt", default), by the first of the banks that
            `ewt_slices` averages; or another decomposition.
        freq: Frequencies in Hz, which do not change the modes. Default: from the data.
        width: As for `ewt_slices`; it does not change the modes. Default: 15.
        bands: The number of modes. Default: 5, or 8 for the EMD methods.
        detect: For "ewt": how boundaries are found. Default: "scalespace".
        boundaries: For the "adaptive" detections: first guesses in Hz. Default: evenly through the
            energy.
        trend: For "ewt": the trend to take from the spectrum first. Default: "none".
        regularise: For "ewt": how to smooth the spectrum first. Default: "none".
        transitions: For "ewt": each as wide as it can be ("wide", default), or all of one γ.
        per_trace: For "ewt": find each trace's boundaries from that trace alone. Default: False.
        alpha: For "vmd": the bandwidth penalty, for cycles per sample. Default: from the data.
        window: For "stft" and "fsst": the Gaussian's ±2σ, in seconds. Default: about four periods.
        trials: For "eemd" and "ceemd": noisy copies. Default: 24.
        noise_level: For those: RMS of the added noise, over the trace's. Default: 0.2.
        seed: For those: seed of the added noise. Default: 1.
        offsets: One for each trace, in any unit; they set the order of the traces. Default: none.
        dx: The trace spacing, in place of `offsets`. Default: none.
        delay: Time of the first sample in seconds, or one for each trace. Default: 0.
        design: The name of a saved design, which is used and not estimated again. Default: none.
        save_design: Write the design to this file, as JSON. Default: none.
    """
    sections = sections_of("ewt-slices", locals(), "modes")
    return [section for label, section in sections.items() if label.startswith("mode")]
