"""What each kernel saves over the library's function: `python -m benchmarks.kernels`.

The calls are those that the defaults make on a model shot. They are recorded, and then replayed on
each version in turn. The last rows do the same for the STFT, and for imports.
"""

import subprocess
import sys
import time
import warnings
from collections import defaultdict
from contextlib import ExitStack
from functools import partial
from unittest import mock

import numpy as np
from scipy import ndimage, optimize, signal
from threadpoolctl import threadpool_limits

import seisproc
from benchmarks.common import hardware, table
from seisproc.synth.models import make
from seisproc.transforms import kernels
from seisproc.transforms.stft import STFT

ROUNDS = 7


def _running(combine, values, before, after, axis, outside=0):
    size = before + after + 1
    apply = {np.maximum: ndimage.maximum_filter1d, np.minimum: ndimage.minimum_filter1d}
    filtered = apply.get(combine, ndimage.uniform_filter1d)(
        values, size, axis, mode="constant", cval=outside, origin=before - size // 2
    )
    return filtered * size if combine is np.add else filtered


def _by_keyword(apply):
    return lambda values, size, axis, mode="reflect": apply(values, size, axis, mode=mode)


LIBRARY = {
    "sum": partial(np.sum, keepdims=True),
    "block_sums": lambda first, second, size: np.add.reduceat(
        first * second, range(0, first.shape[1], size), axis=1
    ),
    "window_sums": lambda values, window: signal.upfirdn(
        window.T.ravel()[::-1], values, down=len(window)
    ),
    "uniform_filter1d": _by_keyword(ndimage.uniform_filter1d),
    "gaussian_filter1d": _by_keyword(ndimage.gaussian_filter1d),
    "correlate1d": _by_keyword(ndimage.correlate1d),
    "stacked_correlate1d": lambda values, weights, mode: ndimage.correlate1d(
        values, weights, mode=mode
    ),
    "three_point_sum": lambda values, axis, wrap=False: ndimage.correlate1d(
        values, (1, 1, 1), axis, mode="wrap" if wrap else "nearest"
    ),
    "running": _running,
    "median": partial(np.median, axis=-1),
    "median_filter": lambda values, size: ndimage.median_filter(
        values, size, mode="mirror", axes=0
    ),
    "order_statistic": lambda entries, rank: np.partition(entries, rank, axis=0)[rank],
    "nnls": lambda matrix, target, guess=None: optimize.nnls(matrix, target),
}


def workload(made):
    seisproc.surelet(made.data, made.dt)
    seisproc.rtfpf(made.data, made.dt)
    seisproc.gabor_decon(made.data, made.dt)
    hum = np.sin(2 * np.pi * 50 * made.dt * np.arange(made.data.shape[1]))
    seisproc.humfilter(made.data + hum, made.dt)


def recorded_calls(made):
    """The arguments of each call from outside the kernels, by name."""
    calls = defaultdict(list)

    def recording(name, original, *arguments, **keywords):
        if sys._getframe(1).f_globals is not vars(kernels):
            calls[name].append((arguments, keywords))
        return original(*arguments, **keywords)

    with ExitStack() as stack:
        for name in LIBRARY:
            recorder = partial(recording, name, getattr(kernels, name))
            stack.enter_context(mock.patch.object(kernels, name, recorder))
        workload(made)
    return calls


def least_ms(*functions):
    """The least CPU time of each, over rounds in which they take turns."""
    seconds = np.zeros((ROUNDS, len(functions)))
    for round_, column in np.ndindex(seconds.shape):
        started = time.process_time()
        functions[column]()
        seconds[round_, column] = time.process_time() - started
    return (1e3 * seconds.min(axis=0)).tolist()


def replay(function, calls):
    for arguments, keywords in calls:
        function(*arguments, **keywords)


def import_ms(module):
    """What it adds to the imports that the package needs anyway."""
    program = (
        "import time, scipy.fft, scipy.ndimage, scipy.linalg; started = time.process_time();"
        f"import {module}; print(1e3 * (time.process_time() - started))"
    )
    return float(subprocess.check_output([sys.executable, "-c", program]))


def rows(made):
    calls = recorded_calls(made)
    for name, theirs in LIBRARY.items():
        versions = (partial(replay, each, calls[name]) for each in (getattr(kernels, name), theirs))
        yield f"`{name}`", len(calls[name]), *least_ms(*versions)
    data = made.data.astype(np.float32)
    ours = STFT(data.shape[1], 64)
    theirs = signal.ShortTimeFFT(ours.window, ours.hop, 1)
    round_trips = lambda: ours.traces(ours.spectra(data)), lambda: theirs.istft(theirs.stft(data))
    yield "`STFT`, there and back", 1, *least_ms(*round_trips)
    for module in "scipy.signal", "scipy.optimize":
        yield f"Importing `{module}`", 1, 0.0, import_ms(module)


if __name__ == "__main__":
    print(hardware())
    warnings.simplefilter("ignore")
    shot = make("land")
    with threadpool_limits(1):
        table("CPU time", ["Kernel", "Calls", "Ours, ms", "The library's, ms"], rows(shot))
        print(f"\nThe four defaults together take {least_ms(partial(workload, shot))[0]:.0f} ms.")
