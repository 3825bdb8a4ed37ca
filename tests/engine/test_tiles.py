from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d

from seisproc.engine.ordered import run_stage
from seisproc.engine.source import Source
from seisproc.engine.stage import Stage
from seisproc.engine.step import Step
from seisproc.engine.tiles import SpreadTiling
from seisproc.engine.traces import Traces
from seisproc.engine.workers import Workers
from seisproc.errors import DataError
from seisproc.geometry.places import INFO
from seisproc.geometry.spreads import Rules
from seisproc.methods.base import AS_RECORDED, OUTPUT, Context, Method, Result
from seisproc.methods.registry import METHODS
from seisproc.parameters.options import Options
from seisproc.parameters.reading import Reading
from seisproc.synth.models import make
from seisproc.tasks.process.job import Job
from seisproc.tasks.process.run import run_job
from tests import sgy
from tests.helpers import noise, report, run


@dataclass(frozen=True)
class MixOptions(Options):
    command, denoiser = "mix", False


class Mix(Method):
    """A running mean over three traces, in small tiles."""

    overlap, tile_samples = 8, 32 * 10

    def apply(self, gather):
        return Result({OUTPUT: mix(gather.data)})


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setitem(METHODS, MixOptions, "tests.engine.test_tiles:Mix")


def mix(data):
    return uniform_filter1d(data, 3, axis=0)


def traces_of(sizes):
    info = np.zeros(sum(sizes), INFO)
    info["number"] = np.arange(len(info)) + 1
    info["gather"] = np.repeat(np.arange(len(sizes)), sizes)
    return Traces.bare(noise(len(info), 10).astype("f4"), info)


@given(st.lists(st.integers(1, 150), min_size=1, max_size=4), st.integers(1, 200))
def test_tiles_keep_to_their_gather_and_leave_no_seam(sizes, chunk):
    whole = traces_of(sizes)
    stream = [whole[start : start + chunk] for start in range(0, len(whole), chunk)]
    tiles = list(SpreadTiling((32, 8), Rules()).tiles(stream))
    assert [len(b.traces) for b in tiles] == [
        len(b.traces) for b in SpreadTiling((32, 8), Rules()).tiles([whole])
    ]
    owned = np.concatenate([b.traces.info["number"][b.own()] for b in tiles])
    assert np.array_equal(owned, whole.info["number"])
    pieces = run_stage(Stage(Mix(MixOptions(), Context(10, 0.002)), Rules()), stream, Workers(1))
    expected = np.vstack([mix(g) for g in np.split(whole.samples, np.cumsum(sizes)[:-1])])
    assert np.allclose(np.vstack([p.sections[OUTPUT] for p in pieces]), expected, atol=1e-6)


def test_a_step_takes_the_result_of_the_last(registered):
    data = noise(200, 10).astype("f4")
    run_job(Job(sgy.write("in.sgy", data), "out.sgy", (Step(MixOptions()),) * 2), Workers(1))
    assert np.allclose(sgy.read("out.sgy"), mix(mix(data)), atol=1e-6)


def test_few_tasks_are_in_flight():
    drawn = []
    items = (drawn.append(n) or n for n in range(40))
    with Workers(2) as workers:
        for item, result in workers.map(abs, items, lambda n, _: -n):
            assert result == item and len(drawn) <= item + 5


def test_the_output_and_report_do_not_depend_on_jobs():
    run("synth", "hum", "in.sgy", "--gathers", 8)
    reports = []
    for jobs in 1, 2:
        run("humfilter", "in.sgy", "out.sgy", "--jobs", jobs)
        lines = Path("out.sgy.qc.txt").read_text().splitlines()
        reports.append([Path("out.sgy").read_bytes(), *(x for x in lines if "seconds" not in x)])
    assert reports[0] == reports[1]


def test_a_file_that_changes_while_it_is_read_is_refused(registered):
    sgy.write("in.sgy", noise(40, 10))

    def grow(*_):
        with Path("in.sgy").open("ab") as file:
            file.write(b"more")

    with pytest.raises(DataError, match="changed while"):
        run_job(Job("in.sgy", "out.sgy", (Step(MixOptions()),)), Workers(1), grow)
    assert not Path("out.sgy").exists()


def test_flags_are_ignored_if_every_trace_has_one():
    made = make("hum", traces=6)
    figures = report("humfilter", sgy.write("in.sgy", made.data, trid=2), "out.sgy")
    assert figures["traces_affected"] == 6 and "flagged" in figures["warnings"][0]


def geometry(dx=None, binary=None, **fields):
    source = Source(sgy.write("in.sgy", noise(6, 10), binary=binary, **fields), Reading())
    stage = Stage(Mix(MixOptions(), Context(10, 0.002)), Rules(dx=dx))
    stage.method.conditioning = AS_RECORDED  # in the file's direction
    return stage.gathers(source.traces())[0]


def test_positions_come_from_offsets_then_coordinates_then_dx():
    steps = np.arange(6)
    assert geometry().positions is None
    assert np.array_equal(geometry(offset=steps * 5, gx=steps * 70).positions, steps * 5)
    assert np.allclose(geometry(gx=1000 + steps * 125, scalco=-10).positions, steps * 12.5)
    assert np.array_equal(geometry(dx=3).positions, steps * 3)
    assert geometry(offset=[25, 15, 5, 5, 15, 25]).positions.tolist() == [-25, -15, -5, 5, 15, 25]


def test_the_delay_scalar_counts_from_revision_1():
    assert geometry(delrt=250, time_scalar=-10).delays[0] == 0.25
    assert geometry(delrt=250, time_scalar=-10, binary={3501: ("B", 1)}).delays[0] == 0.025
