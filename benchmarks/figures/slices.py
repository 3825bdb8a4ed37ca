"""`ewt-slices`: the sharpness of its sections, tuning on a wedge, and the search for shadows."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft, ndimage, signal

import seisproc
from benchmarks.common import snr, table
from benchmarks.figures import records
from benchmarks.figures.records import Record
from seisproc.arrays import Array
from seisproc.synth import wedge
from seisproc.synth.models import make
from seisproc.synth.parts import ricker
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.ewt import MeyerBank
from seisproc.transforms.vmd import vmd

METHODS = {"Default": "ewt", "`published`": "published", "`centred`": "centred", "`cwt`": "cwt"}
TUNING_HZ = 18
REFLECTOR_SHARE = 95  # percent
SHADOW_TRIALS = 10  # in each stack
_SHADOW_TRACES = 45
_SHADOW_SECONDS = 0.16
_SHADOW_ABSORPTION = 0.12  # nepers a hertz
_MOST_TRACES = 200  # of a stack, from its middle
_ADDED_TO = np.s_[::4]  # the traces to which a pulse or a tone is added

WEDGE = make("wedge")
THICKNESS = wedge.thicknesses(101)
TOP = round(wedge.top_time(250) / wedge.DT)
MIDDLES = np.arange(101), TOP + np.rint(THICKNESS / 2 / wedge.DT).astype(int)


def width_at_half_height(places: Array, values: Array) -> float:
    """Of the highest peak, between the nearest crossings of half its height."""
    peak = values.argmax()
    crossings = []
    for side in slice(peak, None, -1), slice(peak, None):
        falling = np.minimum.accumulate(values[side])
        crossings.append(np.interp(-values[peak] / 2, -falling, places[side]))
    return float(crossings[1] - crossings[0])


def on_models() -> dict[str, Any]:
    """The thickness, in ms, at which the wedge is brightest at the low end of its band."""
    found = {}
    for method in "ewt", "centred":
        sections = seisproc.ewt_slices(WEDGE.data, wedge.DT, freq=TUNING_HZ, method=method)
        found[method] = 1e3 * THICKNESS[sections[TUNING_HZ][MIDDLES].argmax()]
    return {"hz": TUNING_HZ, "tuning": 1e3 / (2 * TUNING_HZ), **found}


def pulse_width(data: Array, dt: float, frequencies: list[float], method: str) -> float:
    """How long a strong added reflection looks, in ms, as the mean of the three sections."""
    times = (np.arange(data.shape[1]) - data.shape[1] // 3) * dt
    pulse = 20 * data.std() * ricker(times, frequencies[1])
    near = np.abs(times) < 0.3
    sections = seisproc.ewt_slices(data + pulse, dt, freq=frequencies, method=method).values()
    return 1e3 * np.mean(
        [width_at_half_height(times[near], x.mean(axis=0)[near]) for x in sections]
    )


def tone_width(data: Array, dt: float, hz: float, method: str) -> float:
    """How wide a sinusoid that is added to the stack looks, in percent of its frequency.

    It lasts twenty periods, at three times the stack's RMS.
    """
    times = (np.arange(data.shape[1]) - data.shape[1] // 3) * dt
    tone = 3 * data.std() * np.cos(2 * np.pi * hz * times) * (np.abs(times) < 10 / hz)
    ratios = np.linspace(0.6, 1.6, 41)
    sections = seisproc.ewt_slices(data + tone, dt, freq=hz * ratios, method=method)
    levels = np.array([section[:, np.abs(times) < 5 / hz].mean() for section in sections.values()])
    return 100 * width_at_half_height(ratios, levels)


def section_figures(stack: Record, method: str) -> list[float]:
    """(pulse width, tone width, correlation of neighbours, brightness of strong reflectors).

    The last is the amplitude that most of the strongest reflections exceed, over the section's
    mean, in the worst of the three default sections.
    """
    sections = seisproc.ewt_slices(stack.data, stack.dt, method=method)
    frequencies = list(sections)
    envelope = np.abs(signal.hilbert(stack.data))
    strongest = envelope > np.percentile(envelope, 99)
    faintest = 100 - REFLECTOR_SHARE
    return [
        pulse_width(stack.data[_ADDED_TO], stack.dt, frequencies, method),
        tone_width(stack.data[_ADDED_TO], stack.dt, frequencies[1], method),
        np.mean([np.corrcoef(x[1:].ravel(), x[:-1].ravel())[0, 1] for x in sections.values()]),
        min(np.percentile(x[strongest], faintest) / x.mean() for x in sections.values()),
    ]


def absorbed(data: Array, dt: float, rows: slice, times: tuple[float, float]) -> Array:
    """With the high frequencies absorbed in one patch, whose level is made up."""
    size = 2 * data.shape[1]
    losses = np.exp(-_SHADOW_ABSORPTION * fft.rfftfreq(size, dt))
    dull = fft.irfft(fft.rfft(data, size) * losses)[:, : size // 2]
    patch = np.zeros(data.shape)
    patch[rows, slice(*(round(time / dt) for time in times))] = 1
    dull *= np.sqrt((data**2 * patch).sum() / (dull**2 * patch).sum())
    return data + ndimage.gaussian_filter(patch, (4, 0.02 / dt)) * (dull - data)


def shadows_ranked_first(stack: Record) -> Iterator[bool]:
    """Put each at a random place, between an eighth and a half of the way down."""
    data = stack.middle(_MOST_TRACES)
    rng = np.random.default_rng(7)
    for _ in range(SHADOW_TRIALS):
        first = rng.integers(len(data) - _SHADOW_TRACES)
        rows = slice(first, first + _SHADOW_TRACES)
        top = rng.uniform(1 / 8, 1 / 2) * data.shape[1] * stack.dt
        bottom = top + _SHADOW_SECONDS
        section = absorbed(data, stack.dt, rows, (top, bottom))
        anomalies = seisproc.with_report(seisproc.ewt_slices, section, stack.dt).report["anomalies"]
        yield any(
            rows.start < each["trace"] <= rows.stop and top < each["time_ms"] / 1e3 < bottom
            for each in anomalies[:1]
        )


def on_records(folder: Path) -> dict[str, Any]:
    stacks = records.stacks(folder)
    rows = []
    for name, method in METHODS.items():
        pulse, tone, *others = np.mean([section_figures(x, method) for x in stacks], axis=0)
        rows.append([name, round(pulse), round(tone), *others])
    found = [first for stack in stacks for first in shadows_ranked_first(stack)]
    return {
        "rows": rows,
        "reflector_share": REFLECTOR_SHARE,
        "shadows": len(found),
        "ranked_first": sum(found),
    }


def peak_frequencies() -> Iterator[tuple[float, ...]]:
    """At the middle of the bed, against the peak of its spectrum and against 1/(2T)."""
    hz = np.linspace(1, 100, 2000)
    plain, balanced = (
        seisproc.with_report(seisproc.ewt_slices, WEDGE.data, wedge.DT, balance=balance).sections[
            "peak_frequency"
        ][MIDDLES]
        for balance in (False, True)
    )
    for trace in 8, 12, 16, 20, 26, 32, 38:
        thickness = THICKNESS[trace]
        spectrum = hz**2 * np.exp(-((hz / wedge.HZ) ** 2)) * np.abs(np.sin(np.pi * hz * thickness))
        found = hz[spectrum.argmax()], plain[trace], 0.5 / thickness, balanced[trace]
        yield 1e3 * thickness, *map(float, found)


def against_peers() -> Iterator[tuple[str, float]]:
    import ewtpy
    from vmdpy import VMD

    trace = make("mixture", traces=1).data[0]
    theirs, _, boundaries = ewtpy.EWT1D(trace, N=4)
    mirrored = Mirrored(trace[None].astype("f4"))
    bank = MeyerBank(boundaries[None] / (2 * np.pi), mirrored.frequencies, one_gamma=True)
    # ewtpy returns each band filtered once, and mirrors the ends a sample differently.
    ours = [mirrored.real(bank.support(n), np.sqrt(np.abs(bank.squared(n))))[0] for n in range(4)]
    yield "ewtpy, with its boundaries", snr(theirs.T, np.array(ours))
    yield "ewtpy, away from the ends", snr(theirs.T[:, 200:-200], np.array(ours)[:, 200:-200])
    # vmdpy's filter has α where the paper has 2α.
    theirs, _, centres = VMD(trace, 2000, 0, 4, 0, 1, 1e-12)
    ours = vmd(trace[None], np.arange(4) / 8, 1000, 0, len(centres))[0][:, 0]
    yield "vmdpy, with its start and passes", snr(theirs[np.argsort(centres[-1])], ours)


def details(_folder: Path | None) -> None:
    header = "Thickness, ms", "True peak", "Found", "1/(2T)", "With `--balance`"
    table("Peak frequency, in Hz", header, peak_frequencies())
    if find_spec("ewtpy") and find_spec("vmdpy"):  # from the extra `bench`
        table("Agreement of the modes", ["Peer", "dB"], against_peers())
