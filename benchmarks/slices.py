"""Sections, peak frequency and shadows on known answers, and beside the peers.

Arguments name stacked lines in SEG-Y to measure too, and a PNG file in which to draw the wedge.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import fft, ndimage, signal

import seisproc
from benchmarks.common import read, separation, snr, table
from benchmarks.peers.rows import ROWS
from benchmarks.peers.tuning import Case, tuned
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.synth import wedge
from seisproc.synth.models import make
from seisproc.synth.parts import ricker
from seisproc.transforms.bandpass import Mirrored
from seisproc.transforms.ewt import MeyerBank
from seisproc.transforms.vmd import vmd

FORMS = {
    "`ewt`": {},
    "`published`": {"method": "published"},
    "`centred`": {"method": "centred"},
    "`cwt`": {"method": "cwt"},
}
WEDGE = make("wedge")
THICKNESS = wedge.thicknesses(101)
TOP = round(wedge.top_time(250) / wedge.DT)
MIDDLES = np.arange(101), TOP + np.rint(THICKNESS / 2 / wedge.DT).astype(int)


def width_at_half_height(places, values):
    """Of the highest peak, between the nearest crossings of half its height."""
    peak = values.argmax()
    crossings = []
    for side in slice(peak, None, -1), slice(peak, None):
        falling = np.minimum.accumulate(values[side])
        crossings.append(np.interp(-values[peak] / 2, -falling, places[side]))
    return float(crossings[1] - crossings[0])


def listed(values):
    return ", ".join(f"{value:.0f}" for value in values)


def on_the_wedge():
    """The widths of a reflection in time and of a spectral peak, and where the bed is brightest."""
    times = np.arange(-250, 250) * wedge.DT
    lone = np.tile(ricker(times, wedge.HZ), (2, 1))
    hz = np.arange(15, 50, 0.5)
    bed = 50  # the trace on which the bed is 50 ms thick, and has a spectral peak at 30 Hz
    for name, options in FORMS.items():
        pulses = seisproc.ewt_slices(lone, wedge.DT, freq=[18, 30, 45], **options)
        widths = (1e3 * width_at_half_height(times, pulse[0]) for pulse in pulses.values())
        sections = seisproc.ewt_slices(WEDGE.data, wedge.DT, freq=hz, **options)
        spectrum = np.array([section[MIDDLES][bed] for section in sections.values()])
        tunings = (1e3 * THICKNESS[sections[f][MIDDLES].argmax()] for f in pulses)
        yield name, listed(widths), width_at_half_height(hz, spectrum), listed(tunings)


def shadow_contrasts(seeds=12):
    """At 15 Hz: the mean in the patch of the `shadow` model, over the mean above it."""
    gathers = [make("shadow", (seed, 0)).data for seed in range(seeds)]
    for name, options in FORMS.items():
        sections = (seisproc.ewt_slices(x, 0.002, freq=15, **options)[15] for x in gathers)
        contrasts = [s[50:80, 345:405].mean() / s[:, :280].mean() for s in sections]
        yield name, float(np.median(contrasts)), float(min(contrasts))


def peak_frequencies():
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


def draw_the_wedge(name):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 6), layout="constrained")
    rows = figure.subplots(3, 4, sharex=True, sharey=True)
    place = {"aspect": "auto", "extent": (0, 100, 500, 0)}
    for row, method in zip(rows, ("ewt", "centred", "cwt"), strict=True):
        sections = seisproc.ewt_slices(WEDGE.data, wedge.DT, freq=[18, 30, 45], method=method)
        row[0].imshow(WEDGE.data.T, "gray_r", **place)
        row[0].set(title="Wedge", ylabel="Time (ms)", ylim=(380, 100))
        for axes, (hz, section) in zip(row[1:], sections.items(), strict=True):
            axes.imshow(section.T, "magma", **place)
            axes.set_title(f"{method}, {hz:g} Hz")
    figure.supxlabel("Thickness (ms)", fontsize=10)
    figure.savefig(name, dpi=80)


def on_a_stack(name, data, dt):
    picked = list(seisproc.ewt_slices(data, dt))
    across = np.geomspace(picked[0], picked[-1], 15).round(1)
    plain = seisproc.ewt_slices(data, dt, freq=across, method="stft")
    envelope = np.abs(signal.hilbert(data))
    strongest = envelope > np.percentile(envelope, 99)
    for form, options in FORMS.items():
        sections = seisproc.ewt_slices(data, dt, freq=across, **options)
        levels = [20 * np.log10(sections[hz].mean() / plain[hz].mean()) for hz in across]
        three = [sections[hz] for hz in across[::7]]
        faintest = min(np.percentile(s[strongest], 5) / s.mean() for s in three)
        likeness = np.mean([np.corrcoef(s[1:].ravel(), s[:-1].ravel())[0, 1] for s in three])
        yield (
            name,
            form,
            listed(half_width(s) * dt * 1e3 for s in three),
            listed(pulse_widths(data[::4], dt, picked, options)),
            listed([frequency_blur(sections)]),
            listed([tone_width(data[::4], dt, picked[1], options)]),
            f"{np.ptp(levels):.1f}",
            f"{likeness:.3f}",
            f"{faintest:.2f}",
        )


def detail_of(section):
    """What a section shows beyond the slow changes of level down a trace."""
    relative = section / (ndimage.uniform_filter1d(section, 101) + 1e-3 * section.mean())
    return (relative - 1) * (section > 0)


def frequency_blur(sections):
    """The step in frequency, in percent, at which sections are half like one another."""
    hz = np.array(list(sections))
    correlations = np.corrcoef([detail_of(section).ravel() for section in sections.values()])
    by_step = np.minimum.accumulate([np.diag(correlations, n).mean() for n in range(len(hz))])
    return 100 * np.interp(-0.5, -by_step, hz / hz[0] - 1)


def pulse_widths(data, dt, frequencies, options):
    """How long a reflection looks, in ms, when it is added to the stack at 20 times its RMS."""
    times = (np.arange(data.shape[1]) - data.shape[1] // 3) * dt
    pulse = 20 * data.std() * ricker(times, frequencies[1])
    near = np.abs(times) < 0.3
    for section in seisproc.ewt_slices(data + pulse, dt, freq=frequencies, **options).values():
        yield 1e3 * width_at_half_height(times[near], section.mean(axis=0)[near])


def tone_width(data, dt, hz, options):
    """How wide a sinusoid looks, in percent of its frequency, when it is added to the stack.

    It lasts twenty periods, at three times the stack's RMS. Speckle could lower the frequency
    blur, but not this.
    """
    times = (np.arange(data.shape[1]) - data.shape[1] // 3) * dt
    tone = 3 * data.std() * np.cos(2 * np.pi * hz * times) * (np.abs(times) < 10 / hz)
    ratios = np.linspace(0.6, 1.6, 41)
    sections = seisproc.ewt_slices(data + tone, dt, freq=hz * ratios, **options)
    levels = np.array([section[:, np.abs(times) < 5 / hz].mean() for section in sections.values()])
    return 100 * width_at_half_height(ratios, levels)


def half_width(section):
    """The lag at which the section, over its running mean, is half like itself down a trace."""
    likeness = fft.irfft((np.abs(fft.rfft(detail_of(section))) ** 2).sum(axis=0))
    lag = np.argmax(likeness < likeness[0] / 2)
    return lag - (likeness[0] / 2 - likeness[lag]) / (likeness[lag - 1] - likeness[lag])


def absorbed(data, dt, rows, times):
    """With exp(-0.12·f) in one patch, whose level is made up."""
    size = 2 * data.shape[1]
    patch = np.zeros(data.shape)
    dull = fft.irfft(fft.rfft(data, size) * np.exp(-0.12 * fft.rfftfreq(size, dt)))[:, : size // 2]
    patch[rows, slice(*(round(time / dt) for time in times))] = 1
    dull *= np.sqrt((data**2 * patch).sum() / (dull**2 * patch).sum())
    return data + ndimage.gaussian_filter(patch, (4, 0.02 / dt)) * (dull - data)


def shadows(name, data, dt, trials=20):
    """Patches of 45 traces by 160 ms, between an eighth and a half of the way down."""

    def ranked(rows, times):
        section = absorbed(data, dt, rows, times)
        found = seisproc.with_report(seisproc.ewt_slices, section, dt).report["anomalies"]
        return [(rows.start < a["trace"] <= rows.stop, a["time_ms"] / 1e3) for a in found]

    rng = np.random.default_rng(7)
    first = 0
    columns = 0
    length = data.shape[1] * dt
    for _ in range(trials):
        row = rng.integers(len(data) - 45)
        top = rng.uniform(length / 8, length / 2)
        rows = slice(row, row + 45)
        first += any(on and top < t < top + 0.16 for on, t in ranked(rows, (top, top + 0.16))[:1])
        columns += sum(on for on, _ in ranked(rows, (0, length))[:3]) > 1
    return name, f"{first} of {trials}", f"{columns} of {trials}"


def separations(seeds=12):
    """Of one gather, over seeds. Each peer has its best setting, chosen on these same gathers."""
    gathers = np.array([make("shadow", (n, 0), traces=60, samples=1000).data for n in range(seeds)])
    for method in "ewt", "vmd", "sswt", "ceemd":
        row = ROWS[method]
        data = gathers[:, row.traces]
        peer = row.peers[-1]
        ours = (seisproc.ewt_slices(x, 0.002, freq=15, method=method)[15] for x in gathers)
        best = tuned(peer, Case(data, data, row.measure), 1)
        both = (
            [separation(section[row.traces]) for section in ours],
            [separation(peer.finish(best.compute(x))) for x in data],
        )
        texts = (f"{np.mean(x):.2f} ± {np.std(x, ddof=1):.2f}" for x in both)
        yield f"`{method}`", best.name.removeprefix("Tuned: "), *texts


def against_peers():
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


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    header = ["Method", "Pulse, ms", "Spectral peak, Hz", "Tuning, ms"]
    table("18, 30 and 45 Hz on the wedge", header, on_the_wedge())
    table("Contrast of the shadow", ["Method", "Median", "Least"], shadow_contrasts())
    header = ["Thickness, ms", "True peak", "Found", "1/(2T)", "With `--balance`"]
    table("Peak frequency, in Hz", header, peak_frequencies())
    stacks = []
    for path in map(Path, sys.argv[1:]):
        if path.suffix == ".png":
            draw_the_wedge(path)
        else:
            stacks.append((path.stem, read(path), open_file(str(path), Overrides()).layout.dt))
    header = ["Stack", "Method", "Blur, ms", "Added pulse, ms", "Blur, %", "Added tone, %"]
    header += ["Wander, dB", "Lateral correlation", "Strong reflectors"]
    table("Sections", header, (row for stack in stacks for row in on_a_stack(*stack)))
    header = ["Stack", "Patch ranked first", "Dull column twice in the first three"]
    table("Shadows", header, (shadows(*stack) for stack in stacks))
    table("Separation", ["Method", "Peer", "Ours", "Peer's"], separations())
    table("Agreement of the modes", ["Peer", "dB"], against_peers())
