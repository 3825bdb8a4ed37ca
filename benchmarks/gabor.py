"""Deconvolution on several earths and along a line, and its cost.

Given files of one shot each, it measures their ringing and coherence instead. Given `--stacks` and
files, it reports the band and coherence of each, and its Q before and after a denoiser.
"""

import sys
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import segyio
from scipy import fft, linalg, signal
from scipy.ndimage import gaussian_filter1d

import seisproc
from benchmarks.common import hardware, read, run, synthetic_file, table
from seisproc.estimators.gain import running_rms
from seisproc.methods.gabor.findings import HIGHEST_Q
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.synth.earths import EARTHS, Earth, section
from seisproc.synth.models import make
from seisproc.synth.parts import filtered
from seisproc.transforms.spectra import effective_bandwidth, levelled_spectrum

DT = 0.002


def spiking(data, dt, white=0.001):
    """Wiener's spiking filter of 200 ms for each trace, designed under an AGC."""
    design = data / running_rms(data / data.std(), round(0.5 / dt))
    length = round(0.2 / dt)
    output = np.zeros_like(data)
    for row, lags in enumerate(autocorrelations(design)[:, :length]):
        if lags[0] > 0:
            lags[0] *= 1 + white
            taps = linalg.solve_toeplitz(lags, np.eye(length)[0])
            output[row] = signal.lfilter(taps / taps[0], 1, data[row])
    return output * (data != 0)


def autocorrelations(data):
    return fft.irfft(np.abs(fft.rfft(data, 2 * data.shape[1])) ** 2)


def earth_rows():
    """Means over five seeds. Every time counts alike, so that no gain matters."""
    for name, earth in EARTHS.items():
        scores = []
        covered = []
        for seed in range(5):
            made = section(np.random.default_rng(seed), earth)
            found = seisproc.with_report(seisproc.gabor_decon, made.data, DT, phase=earth.phase)
            others = (
                seisproc.gabor_decon(made.data, DT, phase=earth.phase, estimate=estimate)
                for estimate in ("hyperbolic", "constant-q")
            )
            spiked = [spiking(made.data, DT, white) for white in (0.001, 0.01, 0.1)]
            row = [by_window(made.clean, x) for x in (made.data, *others, found.output)]
            scores.append([row[0], max(by_window(made.clean, x) for x in spiked), *row[1:]])
            covered += [within_bounds(earth, each) for each in found.report["interval_q"]]
        yield name, *(f"{x:.2f}" for x in np.mean(scores, axis=0)), f"{np.mean(covered):.0%}"


def by_window(reflectivity, found):
    """The mean correlation in eight windows of time, of those that hold reflectors."""
    pair = (filtered(x, DT, [3, 8, 80, 110], [0, 1, 1, 0])[:, :-30] for x in (reflectivity, found))
    windows = list(zip(*(np.array_split(x, 8, axis=1) for x in pair), strict=True))
    least = 0.5 * max(a.std() for a, _ in windows)
    return np.mean([np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in windows if a.std() > least])


def within_bounds(earth, interval):
    times = np.array([interval["start_ms"], interval["end_ms"]]) / 1e3
    inverse_q = np.diff(earth.t_star(times))[0] / np.diff(times)[0]
    return 1 / (interval["q_high"] or np.inf) <= inverse_q <= 1 / (interval["q_low"] or HIGHEST_Q)


def line_rows():
    """Thirty shots, over which Q rises from 40 to 120."""
    shots = [
        section(np.random.default_rng(seed), Earth(q=((0, q),)), 24, 700, snr=20)
        for seed, q in enumerate(np.linspace(40, 120, 30))
    ]
    with tempfile.TemporaryDirectory() as folder:
        source, _ = synthetic_file(Path(folder), "absorbed", 30, traces=24, samples=700)
        with segyio.open(source, "r+", ignore_geometry=True) as file:
            file.trace = np.vstack([shot.data for shot in shots]).astype(np.float32)
        for index, words in enumerate(([], ["--per-gather"])):
            run("gabor-decon", source, output := Path(folder, f"{index}.sgy"), "-q", *words)
            found = read(output).reshape(30, 24, -1)
            delays = [late_delay(shot.clean, x) for shot, x in zip(shots, found, strict=True)]
            yield " ".join(words) or "default", np.diff(delays).std()


def late_delay(reflectivity, found):
    """In ms, to a tenth of a sample."""
    a, b = (
        filtered(x, DT, [5, 10, 30, 45], [0, 1, 1, 0])[:, 400:660] for x in (reflectivity, found)
    )
    lags = fft.irfft((fft.rfft(b, 600) * fft.rfft(a, 600).conj()).sum(axis=0), 6000)
    return 1e2 * DT * (fft.fftshift(lags).argmax() - 3000)


def gained(data, dt):
    """Under an AGC of 500 ms, without dead traces and the first eighth of the time."""
    data = data[data.any(axis=1)].astype(float)
    data /= np.abs(data).max(axis=1, keepdims=True)
    return (data / running_rms(1e3 * data, round(0.5 / dt)))[:, data.shape[1] // 8 :]


def field_figures(data, dt):
    """(ringing, coherence, bandwidth).

    Ringing is the RMS of each trace's autocorrelation from 40 to 200 ms. Coherence is the best
    correlation with the next trace within 12 ms, in windows of 250 ms.
    """
    data = gained(data, dt)
    length = round(0.25 / dt)
    reach = round(0.012 / dt)
    lags = autocorrelations(data[data.any(axis=1)])
    tails = lags[:, round(0.04 / dt) : round(0.2 / dt) + 1] / lags[:, :1]
    windows = data[:, : data.shape[1] // length * length].reshape(len(data), -1, length)
    windows = windows / (np.linalg.norm(windows, axis=2, keepdims=True) + 1e-30)
    spectra = fft.rfft(windows, 2 * length)
    cross = fft.irfft(spectra[1:] * spectra[:-1].conj())[..., np.arange(-reach, reach + 1)]
    ringing = np.sqrt((tails**2).mean(axis=1)).mean()
    return ringing, cross.max(axis=2).mean(), effective_bandwidth(*levelled_spectrum(data, dt))


def with_spectrum_of(model, data, dt):
    """`data` under the zero-phase filter that gives it the smooth mean spectrum of `model`."""
    size = 2 * data.shape[1]
    wanted, own = (
        gaussian_filter1d((np.abs(fft.rfft(gained(x, dt), size)) ** 2).mean(axis=0), 3 * size * dt)
        for x in (model, data)
    )
    return fft.irfft(fft.rfft(data, size) * np.sqrt(wanted / own))[:, : size // 2] * (data != 0)


def field_rows(paths):
    figures = {}
    for path in paths:
        data = read(path)
        dt = open_file(path, Overrides()).layout.dt
        ours = seisproc.gabor_decon(data, dt)
        spiked = spiking(data, dt)
        outputs = {
            "Input": data,
            "Spiking Wiener filter": spiked,
            "The same, filtered to the default's spectrum": with_spectrum_of(ours, spiked, dt),
            "`--adaptive`": seisproc.gabor_decon(data, dt, adaptive=True),
            "Default": ours,
        }
        for name, output in outputs.items():
            figures.setdefault(name, []).append(field_figures(output, dt))
    for name, rows in figures.items():
        beaten = (np.array(figures["Default"])[:, 1] > np.array(rows)[:, 1]).sum()
        yield name, *np.median(rows, axis=0), int(beaten)


def stack_rows(paths):
    for path in paths:
        data = read(path)
        dt = open_file(path, Overrides()).layout.dt
        first, *denoised = (
            seisproc.with_report(seisproc.gabor_decon, x, dt, stacked=True).report
            for x in (
                data,
                *(f(data, dt, stacked=True) for f in (seisproc.surelet, seisproc.rtfpf)),
            )
        )
        yield (
            Path(path).stem,
            "{bandwidth_before_hz:.0f} to {bandwidth_after_hz:.0f}".format(**first),
            "{coherence_before:.2f} to {coherence_after:.2f}".format(**first),
            ", ".join(f"{report['q'] or np.inf:.0f}" for report in (first, *denoised)),
        )


def lengths():
    for samples in 1000, 4000, 16000:
        data = make("absorbed", samples=samples, q=samples / 15).data
        costs = [
            min(cpu_seconds(data, **options) for _ in range(3))
            for options in ({}, {"reflectivity": "sparse"})
        ]
        tracemalloc.start()
        seisproc.gabor_decon(data, DT)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        yield samples, *(1e3 * seconds / len(data) for seconds in costs), megabytes


def cpu_seconds(data, **options):
    started = time.process_time()
    seisproc.gabor_decon(data, DT, **options)
    return time.process_time() - started


def models():
    table(
        "Correlation with the reflectivity, by earth",
        ["Earth", "Input", "Wiener", "`hyperbolic`", "`constant-q`", "Default", "Q within bounds"],
        earth_rows(),
    )
    table("Scatter in time from shot to shot", ["Setting", "ms"], line_rows())
    table(
        f"CPU ms a trace, on 48 traces; {hardware()}",
        ["Samples", "Default", "`sparse`", "Default's MB"],
        lengths(),
    )


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The data show no absorption")
    warnings.filterwarnings("ignore", "Over half of the coherence")
    warnings.filterwarnings("ignore", "The phase is a guess")  # all these are shots
    if sys.argv[1:2] == ["--stacks"]:
        header = ["Stack", "Bandwidth (Hz)", "Coherence", "Q; after `surelet`; after `rtfpf`"]
        table("Field stacks", header, stack_rows(sys.argv[2:]))
    elif records := sys.argv[1:]:
        header = ["Output", "Ringing", "Coherence", "Bandwidth (Hz)", "Records less coherent"]
        table(f"Medians of {len(records)} records", header, field_rows(records))
    else:
        models()
