"""One design of each kind, as stored in `designs/FORMAT`. Every later version must read them.

`python -m tests.stored_designs` writes those of the present format. Once a release has written a
format, its files are never written again.
"""

import contextlib
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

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


# By the file's name: what writes the input, and the command with its options.
KINDS = {
    "bandpass": (section, "bandpass --corners 5,10,60,80 -j 1"),
    "humfilter": (partial(gathers, "hum", 2, traces=8, samples=500), "humfilter -j 1"),
    "moveout": (short_line, "fxdecon --moveout auto -j 1"),
    "footprint": (striped_cube, "surelet --footprint -j 1"),
    "stack": (short_line, "stack"),
    "ground-roll": (
        partial(gathers, "shot", 2, traces=48, samples=400),
        "rtfpf --ground-roll -j 1",
    ),
    "gabor-decon": (section, "gabor-decon -j 1"),
    "gabor-decon-shots": (short_line, "gabor-decon -j 1"),
    "ewt-slices": (section, "ewt-slices --freq 25 --balance -j 1"),
}


def result(kind, option, design):
    """The output of one kind, with --design or --save-design."""
    written, words = KINDS[kind]
    run(*words.split(), written(), "out.sgy", option, design, "--no-report", "-q")
    return sgy.read("out.sgy")


if __name__ == "__main__":
    folder = FOLDER.absolute() / str(FORMAT_VERSION)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for each in KINDS:
            result(each, "--save-design", folder / f"{each}.json")
