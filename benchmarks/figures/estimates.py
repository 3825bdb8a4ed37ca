"""How far the report's estimates lie from the truth, or on raw shots from an independent test."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import seisproc
from benchmarks.common import table
from benchmarks.figures import harm, records
from benchmarks.figures.denoisers import FILTERS
from benchmarks.pages import span
from seisproc.arrays import Array
from seisproc.parameters.reading import Reading
from seisproc.qc.figures import KEYS
from seisproc.qc.scores import exact_scores
from seisproc.report.wanted import Wanted
from seisproc.synth.models import make
from seisproc.tasks.compare import compare

Model = tuple[str, dict[str, Any]]


def _sections(noises: Sequence[str], levels: Sequence[int]) -> list[Model]:
    cases = product(("straight", "folded"), noises, levels)
    return [(model, {"noise": noise, "snr": snr}) for model, noise, snr in cases]


def _shots(levels: Sequence[int]) -> list[Model]:
    return [(model, {"snr": snr}) for model, snr in product(("shot", "land"), levels)]


RANDOM = _sections(("white", "band", "uneven"), (-3, 3, 10))
WEAK = _sections(("white", "band"), (-10,))
ERRATIC = _sections(("erratic",), (-12, -6))
HUM: list[Model] = [("hum", {"snr": snr}) for snr in (-15, -8, 0)]
SHOTS = _shots((-15, -8, 0))
SWAMPED_SHOTS = _shots((-33, -28))

# The row's name, the function, its options, and the models.
CASES = (
    ("`surelet`", seisproc.surelet, {}, RANDOM),
    ("`surelet`", seisproc.surelet, {}, WEAK),
    ("`surelet`, erratic", seisproc.surelet, {}, ERRATIC),
    ("`--ground-roll`", seisproc.rtfpf, {"ground_roll": True}, SHOTS),
    ("`--ground-roll`", seisproc.rtfpf, {"ground_roll": True}, SWAMPED_SHOTS),
)
FURTHER_CASES = (
    ("`rtfpf`", seisproc.rtfpf, {}, RANDOM),
    ("`fxdecon`", seisproc.fxdecon, {}, RANDOM),
    ("`fxdecon`, erratic", seisproc.fxdecon, {}, ERRATIC),
    ("`rtfpf --method plain`", seisproc.rtfpf, {"method": "plain", "window": 11}, RANDOM),
    ("`surelet --keep-erratic`", seisproc.surelet, {"keep_erratic": True}, ERRATIC),
    ("`humfilter`", seisproc.humfilter, {}, HUM),
    ("`fkfilter`", seisproc.fkfilter, {}, SHOTS),
)
# The command, its options, and the same as a function.
ON_RAW_SHOTS = {
    **{name: (function.__name__, {}, function) for name, function in FILTERS.items()},
    "`--ground-roll`": ("rtfpf", {"ground_roll": True}, harm.GROUND_ROLL),
}


def errors(
    function: Callable[..., Array], options: dict[str, Any], model: Model, seed: int
) -> Array:
    """Estimate minus truth, balanced, for SNR in, SNR out and signal preserved. NaN for a null."""
    name, settings = model
    made = make(name, seed, **settings)
    result = seisproc.with_report(function, made.data, made.dt, offsets=made.offsets, **options)
    exact = exact_scores(made.clean, made.data, result.output, made.data != 0, made.offsets)
    estimate, truth = (
        np.array([figures[key] for key in KEYS[:3]], float)
        for figures in (result.report["balanced"], exact.balanced.figures())
    )
    return estimate - truth


def model_rows(cases: Sequence[Any]) -> Iterator[list[str]]:
    for name, function, options, models in cases:
        found = [errors(function, options, model, seed) for seed, model in enumerate(models)]
        levels = [settings["snr"] for _, settings in models]
        yield [name, span(levels), *map(span, np.transpose(found))]


def on_models() -> dict[str, Any]:
    return {"rows": list(model_rows(CASES))}


def agreement(reported: Sequence[float | None], shown: Sequence[float]) -> list[int]:
    """Of report minus test, in points: the median, and the 90th percentile and most of its size."""
    differences = np.array(reported, float) - shown
    known = differences[np.isfinite(differences)]
    return [round(x) for x in (np.median(known), *np.percentile(np.abs(known), [90, 100]))]


def on_records(folder: Path) -> dict[str, Any]:
    shots = records.shots(folder)
    rows = []
    for name, (command, options, function) in ON_RAW_SHOTS.items():
        treated = [shot for shot in shots if not harm.is_unchanged(shot, function)]
        run = partial(seisproc.with_report, getattr(seisproc, command), **options)
        reported = [x.filtered(run).report["balanced"]["signal_preserved_pct"] for x in treated]
        shown = [harm.reflections_kept(shot, function) for shot in treated]
        rows.append([name, *agreement(reported, shown)])
    return {"rows": rows}


def compared_rows(folder: Path) -> Iterator[list[Any]]:
    """`compare` sees only the input and the output, and gives a null where it cannot tell."""
    paths = [records.find(folder, records.shot_name(number)) for number in records.SHOTS]
    for name, (command, options, function) in ON_RAW_SHOTS.items():
        reported = []
        for path in paths:
            with tempfile.TemporaryDirectory() as scratch:
                output = Path(scratch, path.name)
                seisproc.process_file(command, path, output, **options)
                report = compare(str(path), str(output), Reading(), Wanted(), None)
            reported.append(report["balanced"]["signal_preserved_pct"])
        shown = [harm.reflections_kept(shot, function) for shot in records.shots(folder)]
        yield [name, reported.count(None), *agreement(reported, shown)]


def details(folder: Path | None) -> None:
    header = "Filter", "Input, dB", "SNR in, dB", "SNR out, dB", "Signal preserved, points"
    table("Estimate minus truth", header, model_rows(FURTHER_CASES))
    if folder:
        header = "Filter", "Null", "Median", "Nine in ten within", "Worst"
        table("Signal preserved by `compare`, minus the test", header, compared_rows(folder))
