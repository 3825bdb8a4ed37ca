"""Small files that are run as large ones are: in many units, and with checkpoints."""

import json
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np

from seisproc.engine.workers import Workers
from seisproc.qc.injection.run import run_injection_test
from tests import sgy
from tests.helpers import noise, run

SAMPLES = 48
AS_IF_LARGE = {
    "seisproc.engine.scheduler._CHEAPLY_KEPT_BYTES": 0,
    "seisproc.tasks.process.writing.LARGE_SAMPLES": 0,
    "seisproc.engine.plan._MOST_SAMPLES": 50 * SAMPLES,
    "seisproc.engine.plan._BLENDED_SAMPLES": 170 * SAMPLES,
    "seisproc.engine.checkpoint.workspace._LEAST_SECONDS": 0,
    "seisproc.engine.checkpoint.workspace._MOST_SHARE": np.inf,
}
FLOW = """
[[step]]
command = "gain"
t-power = 1
[[step]]
command = "fxdecon"
removed = true
[[step]]
command = "bandpass"
corners = "5,10,150,200"
"""
QUICK_FLOW = FLOW.replace('"fxdecon"', '"gain"\nagc = 40')


def in_small_tiles(monkeypatch):
    monkeypatch.setattr("seisproc.engine.plan._BATCH_SAMPLES", 1)
    monkeypatch.setattr("seisproc.engine.cubes._MOST_LINES", 24)
    monkeypatch.setattr("seisproc.qc.injection.run.run_injection_test", _tried_once)


def _tried_once(method, gather, output, trials={}):  # noqa: B006
    """The QC trial is most of the work, and these tests ask it of the same tiles many times."""
    if (key := (gather.numbers.tobytes(), gather.data.tobytes(), output.tobytes())) not in trials:
        trials[key] = run_injection_test(method, gather, output)
    return trials[key]


@contextmanager
def in_order():
    """As when the workers cannot write, so that the main process does."""
    with mock.patch.object(Workers, "can_write", return_value=False):
        yield


def as_if_large(monkeypatch):
    for name, value in AS_IF_LARGE.items():
        monkeypatch.setattr(name, value)


def _layers(traces):
    return 2 * noise(1, SAMPLES, seed=1) + noise(traces, SAMPLES)


def _shots():
    """Of uneven lengths, with auxiliary traces that carry no key, and one shot of pure noise."""
    lengths = [30, 24, 41, 30, 8, 33, 30, 70, 30, 26]
    shots = np.repeat(np.arange(10) + 1, lengths)
    channels = np.concatenate([np.arange(n) for n in lengths])
    data = np.where(shots[:, None] == 3, noise(len(shots), SAMPLES, seed=2), _layers(len(shots)))
    headers = {"fldr": shots * (channels > 0), "trid": np.where(channels > 0, 1, 6)}
    return sgy.build(data, code=1, tracf=channels, offset=25 * channels, trailers=1, **headers)


def _section():
    """Of two components, so that its tiles interleave."""
    index = np.arange(2200)
    return sgy.build(_layers(2200), cdp=index // 2 + 1, trid=np.where(index % 2, 12, 14))


def _cube():
    """Sorted by crossline, with holes and dead traces."""
    crosslines, inlines = np.indices((42, 30)).reshape(2, -1) + 1
    kept, dead = (inlines + crosslines) > 6, np.arange(42 * 30) % 97 == 5
    headers = {"iline": inlines[kept], "xline": crosslines[kept], "trid": 1 + dead[kept]}
    return sgy.build(_layers(kept.sum()), **headers)


KINDS = {"shots": cache(_shots), "section": cache(_section), "cube": cache(_cube)}


def write(kind):
    Path("in.sgy").write_bytes(KINDS[kind]())
    Path("flow.toml").write_text(FLOW)


def run_flow(folder, *words):
    run("run", "flow.toml", "in.sgy", "--out-dir", folder, *(words or ("--jobs", 1)))
    return results(folder)


def results(folder):
    """(the bytes of each file of traces, the report)."""
    made = {path.name: path.read_bytes() for path in Path(folder).glob("*.sgy")}
    assert len(made) == 2
    return made, json.loads(Path(folder, "in.sgy.qc.json").read_text())


def findings(report):
    """Without what tells how and where it was run."""
    apart = "command", "outputs", "seconds", "written_by_workers", "resumed_at_pct"
    return {key: value for key, value in report.items() if key not in apart}
