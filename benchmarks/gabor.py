"""The comparisons of Seyed Aghamiry and Gholami (2016), and time and memory by trace length."""

import tracemalloc

import numpy as np

import seisproc
from benchmarks.common import likeness, table, timed
from seisproc.synth.models import make
from seisproc.synth.parts import absorbed_wavelets
from seisproc.transforms.gabor import GaborWindows

DT, SAMPLES = 0.002, 500


def convolved(wavelets, reflectivity):
    trace = np.zeros(SAMPLES + wavelets.shape[1])
    for time, (wavelet, strength) in enumerate(zip(wavelets, reflectivity, strict=True)):
        trace[time : time + len(wavelet)] += strength * wavelet
    return trace[:SAMPLES]


def modelling_errors(q=40, hz=40, window=50):
    """Each form's squared error, in percent, with the true wavelets.

    The classic form takes each window of the trace for the same window of the reflectivity under
    one wavelet. The projected form claims that only of their sum.
    """
    reflectivity, windows = (
        np.random.default_rng(1).standard_normal(SAMPLES),
        GaborWindows(SAMPLES, window),
    )
    trace = convolved(absorbed_wavelets(np.arange(SAMPLES) * DT, DT, hz, q), reflectivity)
    wavelets = absorbed_wavelets(windows.centres * DT, DT, hz, q)
    parts = np.pad(windows.split(trace[None])[0], ((0, 0), (0, 255)))
    models = np.array(
        [
            np.convolve(*pair)
            for pair in zip(windows.split(reflectivity[None])[0], wavelets, strict=True)
        ]
    )
    inside = windows.times[:, :1] + np.arange(parts.shape[1]) < SAMPLES
    projected = convolved(windows.blend(wavelets), reflectivity)
    return (
        100 * ((models - parts)[inside] ** 2).sum() / (parts**2).sum(),
        100 * ((projected - trace) ** 2).sum() / (trace**2).sum(),
    )


def error_rows():
    for name, label, values in (
        ("q", "Q", (20, 40, 100)),
        ("hz", "Hz", (20, 60)),
        ("window", "samples", (25, 100)),
    ):
        for value in values:
            yield (
                f"Q = {value}" if name == "q" else f"{value} {label}",
                *modelling_errors(**{name: value}),
            )


def four_cases():
    cases = []
    for kind in "gaussian", "spiky":
        for reflectivity, density in ("smooth", 1.0), ("sparse", 0.08):
            made = make("absorbed", density=density)
            spikes = (np.random.default_rng(2).random(made.data.shape) < 0.01) * (kind == "spiky")
            cases.append(
                (made.data + 0.7 * spikes * np.abs(made.data).max(), made.clean, kind, reflectivity)
            )
    yield "input", *(likeness(clean, data, DT) for data, clean, *_ in cases)
    for estimate in "boxcar", "hyperbolic", "constant-q":
        for method in "classic", "projected":
            yield (
                f"`{method}`, `{estimate}`",
                *(
                    likeness(
                        clean,
                        seisproc.gabor_decon(
                            data, DT, method=method, estimate=estimate, noise=kind, reflectivity=r
                        ),
                        DT,
                    )
                    for data, clean, kind, r in cases
                ),
            )


def lengths():
    for samples in 1000, 10000:
        data = make("absorbed", samples=samples, q=samples / 15).data
        seconds = min(
            timed(lambda d=data: seisproc.gabor_decon(d, DT, reflectivity="sparse"))[0]
            for _ in range(3)
        )
        tracemalloc.start()
        seisproc.gabor_decon(data, DT, reflectivity="sparse")
        yield samples, 1e3 * seconds / len(data), tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()


if __name__ == "__main__":
    table(
        "Modelling error in %; otherwise Q = 40, 40 Hz, 50 samples",
        ["Case", "classic", "projected"],
        error_rows(),
    )
    table(
        "Correlation with the reflectivity",
        ["Form", "smooth", "sparse", "smooth, spiky", "sparse, spiky"],
        four_cases(),
    )
    table("`sparse` on 48 traces", ["Samples", "ms a trace", "MB"], lengths())
