"""Each command beside its peer: quality and speed from one run.

Ours is the whole command with `--jobs 1`, on a file that takes ten seconds or more. The peer's time
is its computation alone, the best of several runs after a warm-up. Arguments choose rows by name.
"""

import sys
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import segyio

from benchmarks.common import hardware, likeness, read, run, snr, synthetic_file, table, timed
from seisproc.synth.parts import absorbed_wavelets

SAMPLES, DT, LEAST_SECONDS, TRIALS = 1000, 0.002, 10, 24
SLICES = ["ewt-slices", "--freq", "15,55"]


def copy_by_segyio(source, target):
    with (
        segyio.open(source, ignore_geometry=True) as old,
        segyio.create(target, segyio.tools.metadata(old)) as new,
    ):
        new.text[0], new.bin = old.text[0], old.bin
        for index in range(old.tracecount):
            new.header[index], new.trace[index] = old.header[index], old.trace[index]


def mne_notch(data):
    import mne

    return mne.filter.notch_filter(
        data, 1 / DT, [50.2, 150.6], method="spectrum_fit", verbose=False
    )


def cycle_spun(data):
    from skimage.restoration import cycle_spin, denoise_wavelet

    settings = {"wavelet": "sym8", "wavelet_levels": 4, "method": "BayesShrink"}
    return cycle_spin(data.astype(np.float32), denoise_wavelet, 3, func_kw=settings, workers=1)


def fista(data):
    """Trace by trace, given the true wavelet and its absorption as a matrix."""
    import pylops

    wavelets = absorbed_wavelets(np.arange(SAMPLES) * DT, DT, 40, SAMPLES / 15)
    norms = np.linalg.norm(wavelets, axis=1)
    matrix = np.zeros((SAMPLES + 256, SAMPLES), np.float32)
    for time, wavelet in enumerate(wavelets / norms[:, None]):
        matrix[time : time + 256, time] = wavelet
    step = 1 / (np.abs(np.fft.rfft(wavelets[-1])).max() / norms[-1]) ** 2
    operator = pylops.MatrixMult(matrix[:SAMPLES], dtype="float32")
    solve = pylops.optimization.sparsity.fista
    traces = data.astype(np.float32)
    return [
        solve(operator, t, niter=400, eps=0.04 * t.std(), alpha=step, tol=0)[0] / norms
        for t in traces
    ]


def by_ewtpy(data):
    import ewtpy

    return [ewtpy.EWT1D(trace, N=5)[0].T for trace in data]


def by_vmdpy(data):
    from vmdpy import VMD

    return [VMD(trace, 2000, 0, 5, 0, 1, 1e-7)[0] for trace in data]


def by_ssqueezepy(data):
    from ssqueezepy import ssq_cwt

    results = (ssq_cwt(trace, fs=1 / DT) for trace in data)
    return [np.abs(plane[np.abs(hz - 15) < 2.25].sum(axis=0)) for plane, _, hz, *_ in results]


def by_ceemdan(data):
    from PyEMD import CEEMDAN

    return [CEEMDAN(trials=TRIALS, parallel=False, seed=1)(trace) for trace in data]


def section_of_modes(each_traces_modes):
    """A peer's modes as a 15 Hz section, by our own rule."""
    from seisproc.methods.slices.sections import from_modes
    from seisproc.transforms.bandpass import Mirrored

    lists = ([Mirrored(m[None].astype("f4")) for m in modes] for modes in each_traces_modes)
    return np.concatenate([from_modes(modes, 15 * DT, 0.15 * 15 * DT) for modes in lists])


def contrast(_, section):
    """The 15 Hz amplitude in the shadow over that above it, on traces through the patch."""
    section = np.asarray(section)
    return section[:, 570:680].mean() / section[:, 50:450].mean()


@dataclass
class Row:
    name: str
    words: list
    peer: str
    wanted: float
    model: str
    compute: Callable | None = None
    quality: Callable | None = None
    unit: str = ""
    rows: slice | None = None  # the traces of the first gather on which the peer runs
    finish: Callable = np.asarray


SKIMAGE = "scikit-image BayesShrink, 16 shifts"
ROWS = [
    Row("convert", ["convert"], "segyio copy loop", 5, "folded"),
    Row("humfilter", ["humfilter"], "MNE spectrum_fit", 3, "hum", mne_notch, snr, "dB"),
    Row("surelet", ["surelet"], SKIMAGE, 1, "folded", cycle_spun, snr, "dB"),
    Row("rtfpf", ["rtfpf"], SKIMAGE, 0.5, "folded", cycle_spun, snr, "dB"),
    Row(
        "gabor-decon",
        ["gabor-decon", "--reflectivity", "sparse"],
        "PyLops FISTA",
        4,
        "absorbed",
        fista,
        lambda a, b: likeness(a, b, DT),
        "correlation",
        slice(32),
    ),
    Row(
        "ewt",
        SLICES,
        "ewtpy",
        15,
        "shadow",
        by_ewtpy,
        contrast,
        "contrast",
        slice(100, 156),
        section_of_modes,
    ),
    Row(
        "vmd",
        [*SLICES, "--method", "vmd"],
        "vmdpy",
        8,
        "shadow",
        by_vmdpy,
        contrast,
        "contrast",
        slice(120, 136),
        section_of_modes,
    ),
    Row(
        "sswt",
        [*SLICES, "--method", "sswt"],
        "ssqueezepy",
        15,
        "shadow",
        by_ssqueezepy,
        contrast,
        "contrast",
        slice(120, 136),
    ),
    Row(
        "ceemd",
        [*SLICES, "--method", "ceemd", "--trials", TRIALS],
        "EMD-signal CEEMDAN",
        20,
        "shadow",
        by_ceemdan,
        contrast,
        "contrast",
        slice(126, 130),
        section_of_modes,
    ),
]
TRACES = 256


def measure(row, folder):
    shape = {"traces": TRACES, "samples": SAMPLES} | (
        {"noise": "white"} if row.model == "folded" else {}
    )
    jobs = [] if row.name == "convert" else ["--jobs", 1]
    gathers, seconds = 1, 0.0
    while seconds < LEAST_SECONDS:
        gathers = int(gathers * min(max(1.25 * LEAST_SECONDS / max(seconds, 1), 1.3), 12)) + 1
        source, clean = synthetic_file(folder, row.model, gathers, **shape)
        seconds, _ = run(*row.words, source, folder / "out.sgy", "-q", *jobs)
    ours, qualities = 1e3 * seconds / (gathers * TRACES), ["", ""]
    if row.compute is None:
        (folder / "out.sgy").unlink()
        source, _ = synthetic_file(folder, row.model, 100, **shape)
        theirs = (
            1e3
            * min(timed(copy_by_segyio, source, folder / "peer.sgy")[0] for _ in range(3))
            / (100 * TRACES)
        )
    else:
        rows = row.rows or slice(TRACES)
        data, answer = (read(path, TRACES)[rows] for path in (source, clean))
        row.compute(data[:1] if row.rows else data)
        runs = [timed(row.compute, data) for _ in range(1 if row.name == "ceemd" else 3)]
        theirs = 1e3 * min(seconds for seconds, _ in runs) / len(data)
        output = folder / ("out_15Hz.sgy" if row.model == "shadow" else "out.sgy")
        results = read(output, TRACES)[rows], row.finish(runs[0][1])
        qualities = [f"{row.quality(answer, result):.3g}" for result in results]
    quality = f"{qualities[0]} / {qualities[1]} {row.unit}" if row.unit else "exact copies"
    return row.name, row.peer, ours, theirs, theirs / ours, row.wanted, quality


def main():
    warnings.simplefilter("ignore")
    header = "Ours", "Peer", "Ours, ms", "Peer, ms", "Ratio", "Target", "Quality, ours / peer"
    with tempfile.TemporaryDirectory() as folder:
        chosen = [row for row in ROWS if row.name in sys.argv[1:] or len(sys.argv) == 1]
        table(
            f"Time for each {SAMPLES}-sample trace, on {hardware()}",
            header,
            (measure(row, Path(folder)) for row in chosen),
        )


if __name__ == "__main__":
    main()
