"""One design of each kind, as stored in `designs/FORMAT`. Every later version must read them.

`python -m tests.stored_designs` writes those of the present format. Once a release has written a
format, its files are never written again.
"""

import contextlib
import tempfile
from pathlib import Path

import numpy as np

import seisproc
from seisproc.engine.saved_design import FORMAT_VERSION
from seisproc.synth.models import make
from tests import lines, sgy
from tests.helpers import run

FOLDER = Path(__file__).parent / "designs"


def gathers(model, count, **settings):
    made = [make(model, seed, **settings) for seed in range(count)]
    records = np.repeat(np.arange(count) + 1, len(made[0].data))
    return sgy.write("in.sgy", np.vstack([x.data for x in made]), made[0].dt, fldr=records)


def section():
    made = make("absorbed", traces=16, samples=200)
    return sgy.write("in.sgy", made.data, made.dt, cdp=np.arange(16) + 1, fldr=0, tracf=0)


def striped_cube():
    shape = "--gathers", 32, "--traces", 32, "--samples", 100, "--snr", 15
    run("synth", "cube", "in.sgy", *shape, "--footprint", "3,4.5", "-q")
    return "in.sgy"


def short_line():
    return lines.write(rows=lines.headers()["fldr"] <= 8)


# By the file's name: the command, what writes its input, and its options.
KINDS = {
    "bandpass": ("bandpass", section, {"corners": (5, 10, 60, 80)}),
    "humfilter": ("humfilter", lambda: gathers("hum", 2, traces=8, samples=500), {}),
    "moveout": ("fxdecon", short_line, {"moveout": "auto"}),
    "footprint": ("surelet", striped_cube, {"footprint": True}),
    "stack": ("stack", short_line, {}),
    "ground-roll": (
        "rtfpf",
        lambda: gathers("shot", 2, traces=48, samples=400),
        {"ground_roll": True},
    ),
    "gabor-decon": ("gabor-decon", section, {}),
    "gabor-decon-shots": ("gabor-decon", short_line, {}),
    "ewt-slices": ("ewt-slices", section, {"freq": 25, "balance": True}),
}


def save(kind, name):
    """Write in.sgy, out.sgy and the design."""
    command, written, options = KINDS[kind]
    seisproc.process_file(command, written(), "out.sgy", save_design=name, **options)


if __name__ == "__main__":
    folder = FOLDER.absolute() / str(FORMAT_VERSION)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for each in KINDS:
            save(each, folder / f"{each}.json")
