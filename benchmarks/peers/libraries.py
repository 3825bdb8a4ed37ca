"""How each peer is called. What does not depend on the gather is done once, and is not timed."""

from functools import cache

import numpy as np
import segyio
from scipy.sparse.linalg import svds

from seisproc.methods.slices.sections import from_modes
from seisproc.synth.parts import absorbed_wavelets
from seisproc.transforms.bandpass import Mirrored

SAMPLES = 1000
DT = 0.002
SHADOW_HZ = 15
_WIDTH = 0.15  # the section that is judged, and our default --width
_LINES_HZ = [50.2, 150.6]  # of the `hum` model
_WEIGHTS = (0.01, 0.02, 0.04, 0.08, 0.16)
_MOST_ITERATIONS = 400  # of FISTA


def copy_by_segyio(source, target):
    with (
        segyio.open(source, ignore_geometry=True) as old,
        segyio.create(target, segyio.tools.metadata(old)) as new,
    ):
        new.text[0] = old.text[0]
        new.bin = old.bin
        for index in range(old.tracecount):
            new.header[index] = old.header[index]
            new.trace[index] = old.trace[index]


def spectrum_fit(length, bandwidth):
    """Told the lines. It fits only DFT bins, so traces are padded to put the line on one."""
    from mne.filter import notch_filter

    early = (length - SAMPLES) // 2
    padding = (0, 0), (early, length - SAMPLES - early)
    settings = {
        "method": "spectrum_fit",
        "mt_bandwidth": bandwidth,
        "copy": False,
        "verbose": False,
    }
    return lambda data: notch_filter(np.pad(data, padding), 1 / DT, _LINES_HZ, **settings)[
        :, early : early + SAMPLES
    ]


def bayes_shrink(wavelet, levels, shifts):
    from skimage.restoration import cycle_spin, denoise_wavelet

    settings = {"wavelet": wavelet, "wavelet_levels": levels, "method": "BayesShrink"}
    most = round(shifts**0.5) - 1  # along each axis
    return lambda data: cycle_spin(
        data.astype(np.float32), denoise_wavelet, most, func_kw=settings, workers=1
    )


@cache
def _absorbing_matrix():
    """(the true wavelets as unit columns, their norms, FISTA's longest safe step)."""
    wavelets = absorbed_wavelets(np.arange(SAMPLES) * DT, DT, 40, SAMPLES / 15)
    norms = np.linalg.norm(wavelets, axis=1)
    matrix = np.zeros((SAMPLES + wavelets.shape[1], SAMPLES), np.float32)
    for time, wavelet in enumerate(wavelets / norms[:, None]):
        matrix[time : time + len(wavelet), time] = wavelet
    largest = svds(matrix[:SAMPLES], 1, return_singular_vectors=False)[0]
    return matrix[:SAMPLES], norms, float(largest) ** -2


def fista(weight, iterations, watch=None):
    """A whole gather at once, in single precision, told the wavelet and its absorption."""
    import pylops

    matrix, norms, step = _absorbing_matrix()

    def compute(data):
        def traces(model):
            return model.reshape(SAMPLES, len(data)).T / norms

        operator = pylops.MatrixMult(matrix, otherdims=len(data), dtype="float32")
        columns = data.T.astype(np.float32, order="C").ravel()
        model, *_ = pylops.optimization.sparsity.fista(
            operator,
            columns,
            niter=iterations,
            eps=weight * float(columns.std()),
            alpha=step,
            tol=0,
            callback=watch and (lambda model: watch(traces(model))),
        )
        return traces(model)

    return compute


def fista_settings(case, wanted):
    """The weight that reaches this quality in the fewest iterations, or else comes nearest."""
    for most in _MOST_ITERATIONS // 10, _MOST_ITERATIONS:
        curves = np.array([_fista_qualities(case, weight, most) for weight in _WEIGHTS])
        if curves.max() >= wanted:
            break
    last = int(np.argmax(curves.max(axis=0) >= min(wanted, curves.max())))
    return [{"weight": _WEIGHTS[curves[:, last].argmax()], "iterations": last + 1}]


def _fista_qualities(case, weight, iterations):
    """After each iteration."""
    curves = []
    for data, answer in zip(case.data, case.answers, strict=True):
        outputs = []
        fista(weight, iterations, outputs.append)(data)
        curves.append([case.measure.of(answer, output) for output in outputs])
    return np.mean(curves, axis=0)


def ewtpy(modes, detect):
    from ewtpy import EWT1D

    return lambda data: [EWT1D(trace, N=modes, detect=detect)[0].T for trace in data]


def vmdpy(modes, alpha, tolerance):
    from vmdpy import VMD

    return lambda data: [VMD(trace, alpha, 0, modes, 0, 1, tolerance)[0] for trace in data]


def ceemdan(modes, trials):
    from PyEMD import CEEMDAN

    return lambda data: [
        CEEMDAN(trials=trials, parallel=False, seed=1)(trace, max_imf=modes) for trace in data
    ]


def ssqueezepy(voices):
    """All traces at once, in single precision, on only the two octaves about the frequency."""
    from ssqueezepy import Wavelet, ssq_cwt
    from ssqueezepy.experimental import freq_to_scale

    wavelet = Wavelet(("gmw", {"dtype": "float32"}), N=SAMPLES)
    least = freq_to_scale(SHADOW_HZ * np.array([0.5, 2]), wavelet, SAMPLES, fs=1 / DT).min()
    scales = least * 2 ** (np.arange(2 * voices + 1) / voices)

    def compute(data):
        plane, _, hz, *_ = ssq_cwt(data.astype(np.float32), wavelet, scales, fs=1 / DT)
        return np.abs(plane[:, np.abs(hz / SHADOW_HZ - 1) < _WIDTH].sum(axis=1))

    return compute


def section_of_modes(each_traces_modes):
    """A peer's modes as a section, by our own rule."""
    lists = ([Mirrored(m[None].astype("f4")) for m in modes] for modes in each_traces_modes)
    frequency = SHADOW_HZ * DT
    return np.concatenate([from_modes(modes, frequency, _WIDTH * frequency) for modes in lists])
