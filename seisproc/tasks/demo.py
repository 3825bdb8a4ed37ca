"""A tour of the five methods on data with a known answer."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from seisproc.engine.step import Step
from seisproc.engine.workers import Workers
from seisproc.files.outputs import make_folder
from seisproc.methods.registry import COMMANDS
from seisproc.methods.stack.options import StackOptions
from seisproc.report.content import Report
from seisproc.report.wanted import Wanted
from seisproc.tasks.process.job import Job
from seisproc.tasks.process.run import run_job
from seisproc.tasks.synth import write_synthetic

_TOUR: list[tuple[str, str, dict[str, Any]]] = [
    ("humfilter", "hum", {}),
    ("surelet", "cube", {}),
    ("rtfpf", "land", {"ground_roll": True}),
    ("gabor-decon", "absorbed", {}),
    ("ewt-slices", "shadow", {"freq": (15, 55)}),
]
_SHOTS = 16
_LINE = {"traces": 48, "samples": 500, "snr": -3}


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


def stacked_line(folder: Path) -> Report:
    """Stack a line of shots before and after cleaning it, and return the cleaning's report."""
    source, *_ = write_synthetic("line", str(folder / "line.sgy"), None, 1, _SHOTS, _LINE)
    cleaning = (
        Step(COMMANDS["rtfpf"].parse({"ground_roll": True})),
        Step(COMMANDS["surelet"].parse({})),
    )
    cleaned = str(folder / "line_out.sgy")
    # As a flow, whose report measures both steps in one band.
    report = run_job(Job(source, cleaned, cleaning, flow="demo"), Workers(1))
    for name, stem in (source, folder / "stack_before"), (cleaned, folder / "stack_after"):
        wanted = Wanted((f"{stem}.qc.txt", f"{stem}.qc.json"), f"{stem}.png")
        job = Job(name, f"{stem}.sgy", (Step(StackOptions()),), wanted=wanted)
        run_job(job, Workers(1))
    return report
