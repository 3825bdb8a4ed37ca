"""A tour of the five methods on data with a known answer."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from seisproc.engine.step import Step
from seisproc.engine.workers import Workers
from seisproc.files.outputs import make_folder
from seisproc.methods.registry import COMMANDS
from seisproc.report.content import Report
from seisproc.report.wanted import Wanted
from seisproc.tasks.job import Job
from seisproc.tasks.process import run_job
from seisproc.tasks.synth import write_synthetic

_TOUR: list[tuple[str, str, dict[str, Any]]] = [
    ("humfilter", "hum", {}),
    ("surelet", "cube", {}),
    ("rtfpf", "land", {"ground_roll": True}),
    ("gabor-decon", "absorbed", {}),
    ("ewt-slices", "shadow", {"freq": (15, 55)}),
]


def tour(folder: Path) -> Iterator[Report]:
    make_folder(folder)
    for command, model, given in _TOUR:
        stem = folder / command
        options = COMMANDS[command].parse(given)
        source, answer = write_synthetic(model, f"{stem}_in.sgy", f"{stem}_answer.sgy", 1, None, {})
        wanted = Wanted(
            (f"{stem}.qc.txt", f"{stem}.qc.json"),
            f"{stem}.png",
            reference=answer if options.denoiser else None,
        )
        sides = {} if options.filter else {"shadow": f"{stem}_shadow.sgy"}
        yield run_job(
            Job(source, f"{stem}_out.sgy", (Step(options),), wanted=wanted, side_files=sides),
            Workers(1),
        )
