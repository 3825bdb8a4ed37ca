"""Races the whole commands against an earlier release, on a line of wide, long shots."""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np

from benchmarks.common import COMMAND
from benchmarks.peers.timing import commands_in_turns, fft_share
from benchmarks.speed.files import noisy_copies
from seisproc.segy.layout import Overrides
from seisproc.segy.reader import open_file
from seisproc.tasks.synth import write_synthetic

ROOT = Path(__file__).parents[2]
RELEASE = "7fcdaf1"
RECORD = "land_vibro_shot3360.su"
MODEL_SHAPE = {"traces": 280, "samples": 2501}  # that of the record
COPIES = 30
LEAST_SECONDS = 15  # of our command; a quicker one races several times
NOISE_SHARE = 0.2  # of the local RMS

# How many times as fast as the release each is meant to be.
TARGETS = {
    "humfilter": 1.5,
    "rtfpf --ground-roll": 2.5,
    "gabor-decon": 1.3,
    "gabor-decon --noise spiky": 3,
    "surelet": 1.5,
}
FLOW_TARGET = 2
FLOW = """
[[step]]
command = "humfilter"
[[step]]
command = "rtfpf"
ground-roll = true
[[step]]
command = "gabor-decon"
[[step]]
command = "surelet"
"""


def against_release(folder, record=None):
    """Return the line's description, and a row for each command."""
    release = _exported(folder / "release")
    shot = record or _modelled_shot(folder)
    line = folder / f"line{shot.suffix}"
    noisy_copies(shot, line, COPIES, NOISE_SHARE)
    flow = folder / "flow.toml"
    flow.write_text(FLOW)

    def row(title, target, words):
        """`words` gives the arguments for an output's name."""
        ours = [*COMMAND, *words("ours"), "-q", "--jobs", 1], ROOT
        theirs = [*COMMAND, *words("theirs"), "-q", "--jobs", 1], release
        # Turns in the ratio of the target let the two end at about the same time.
        races = []
        while sum(seconds for seconds, _ in races) < LEAST_SECONDS:
            _remove_outputs(folder)
            races.append([seconds for seconds, _ in commands_in_turns([ours, theirs], [1, target])])
        seconds, before = np.mean(races, axis=0)
        in_ffts = seconds * fft_share([*words("timed"), "-q", "--jobs", 1])
        return title, before, seconds, in_ffts, f"{before / seconds:.2f}", str(target)

    rows = []
    for command, target in TARGETS.items():

        def words(name, command=command):
            return *command.split(), line, folder / f"{name}{shot.suffix}"

        rows.append(row(f"`{command}`", target, words))
    title = "The four steps as one flow"
    rows.append(
        row(title, FLOW_TARGET, lambda name: ("run", flow, line, "--out-dir", folder / name))
    )
    layout = open_file(str(shot), Overrides()).layout
    return {
        "rows": rows,
        "release": RELEASE,
        "shot": f"the vibroseis shot `{RECORD}`" if record else "a shot of the `land` model",
        "copies": COPIES,
        "traces": layout.traces,
        "samples": layout.samples,
        "noise_share": NOISE_SHARE,
        "megabytes": round(line.stat().st_size / 1e6),
    }


def _remove_outputs(folder):
    """So that each race starts alike, and `run` finds nothing done."""
    for path in [*folder.glob("ours*"), *folder.glob("theirs*")]:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def _exported(folder):
    """Unpack the release's package from the repository's history."""
    archive = subprocess.run(["git", "archive", RELEASE, "seisproc"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"The race needs a full clone, with commit {RELEASE}: {archive.stderr.decode()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=2)
    return folder


def _modelled_shot(folder):
    path = folder / "shot.sgy"
    write_synthetic("land", str(path), os.devnull, 1, 1, MODEL_SHAPE)
    return path
